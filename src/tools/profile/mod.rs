//! `langc run --profile`: turns the stacks that the runtime has recorded into tables and a flame graph.
//!
//! A frame stands for all the calls that were inlined into its site, so the optimiser's work does not show in the names.
//! What the library does is put down to the innermost line of the user's own code that led to it.

mod flame;
mod tables;

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::bytecode::{Reason, Sharing};
use crate::ir::{Name, Program, Site, SiteId};
use crate::runtime::{Costs, Frame, Profile};
use crate::source::{FileId, Sources, Span};

const COMPILING: &str = "(JIT compiler)";
const OMITTED: &str = "(outer calls)";
const RUNTIME: &str = "(runtime)";

/// A line of a file, and the function that it lies in.
type Place<'a> = (FileId, usize, &'a str);

pub struct Report<'a> {
    sources: &'a Sources,
    time: Duration,
    samples: u64,
    /// The samples in each function's own code, and those with it anywhere on the stack.
    functions: BTreeMap<&'a str, (u64, u64)>,
    /// None for what no line has led to.
    lines: BTreeMap<Option<Place<'a>>, Costs>,
    /// How many copies each update has made for each reason, and of how many bytes.
    copies: BTreeMap<(Option<Span>, Cause), (u64, u64)>,
    /// The samples of each stack of functions, which starts with the outermost.
    stacks: BTreeMap<Vec<&'a str>, u64>,
}

/// Why an update copied, as a clause, and the place that the clause points to.
type Cause = (String, Option<Span>);

impl<'a> Report<'a> {
    /// Ends the profile of a run of `program`.
    pub fn new(profile: &Profile, program: &'a Program, sources: &'a Sources) -> Self {
        let (functions, lines, copies, stacks) = Default::default();
        let mut report = Self { sources, time: Duration::ZERO, samples: 0, functions, lines, copies, stacks };
        let mut sharing = None;
        report.time = profile.finish(|frames, costs| {
            let sites = frames.iter().filter_map(|frame| if let Frame::At(site) = frame { Some(*site) } else { None });
            let sites: Vec<SiteId> = sites.collect();
            let site = own_site(&sites, program, sources);
            report.add_to_line(site.filter(|_| frames.first() != Some(&Frame::Compiling)), costs);
            if costs.samples > 0 {
                report.add_samples(function_names(frames, program), costs.samples);
            }
            if costs.copies > 0 {
                let reason = sharing.get_or_insert_with(|| Sharing::new(program)).explain(&sites);
                let key = (site.map(|site| site.span), cause(&reason, site, program, sources));
                let (count, bytes) = report.copies.entry(key).or_default();
                (*count, *bytes) = (*count + costs.copies, *bytes + costs.copied_bytes);
            }
        });
        report
    }

    fn add_to_line(&mut self, site: Option<&'a Site>, costs: Costs) {
        let line = |span: Span| self.sources.get(span.file).line_of(span.start as usize);
        let total = self.lines.entry(site.map(|site| (site.span.file, line(site.span), &*site.function))).or_default();
        total.samples += costs.samples;
        total.objects += costs.objects;
        total.allocated_bytes += costs.allocated_bytes;
    }

    fn add_samples(&mut self, mut names: Vec<&'a str>, samples: u64) {
        self.samples += samples;
        self.functions.entry(names[0]).or_default().0 += samples;
        for name in names.iter().collect::<FxHashSet<_>>() {
            self.functions.entry(name).or_default().1 += samples;
        }
        names.reverse();
        *self.stacks.entry(without_recursion(names)).or_default() += samples;
    }
}

/// The innermost site in the user's own code, or else the innermost of all.
fn own_site<'a>(stack: &[SiteId], program: &'a Program, sources: &Sources) -> Option<&'a Site> {
    let sites = &program.tables.sites;
    let any = || stack.iter().flat_map(|&id| sites.chain(id)).find(|site| sources.find(site.span.file).is_some());
    stack.iter().find_map(|&id| sites.own(id, sources)).or_else(any)
}

/// Innermost first, and never empty. A function that calls itself is named once.
fn function_names<'a>(frames: &[Frame], program: &'a Program) -> Vec<&'a str> {
    let mut names = Vec::new();
    for frame in frames {
        match *frame {
            Frame::At(site) => names.extend(program.tables.sites.chain(site).map(|site| &*site.function)),
            Frame::Compiling => names.push(COMPILING),
            Frame::Omitted => names.push(OMITTED),
        }
    }
    names.dedup();
    if names.is_empty() { vec![RUNTIME] } else { names }
}

/// Shortens a stack, outermost first, so that a recursion is one box and not a tower: `a, b, a, c` becomes `a, c`.
/// The library's functions are left to recur through the user's, or else one `map` inside another would hide its caller.
fn without_recursion(names: Vec<&str>) -> Vec<&str> {
    let is_library = |name: &str| name.starts_with("lang.");
    let mut stack: Vec<&str> = Vec::new();
    for name in names {
        let mut callers = stack.iter().enumerate().rev().take_while(|(_, each)| !is_library(name) || is_library(each));
        stack.truncate(callers.find(|(_, each)| **each == name).map_or(stack.len(), |(depth, _)| depth));
        stack.push(name);
    }
    stack
}

fn cause(reason: &Reason, update: Option<&Site>, program: &Program, sources: &Sources) -> Cause {
    let span = |site: Option<SiteId>| own_site(site.as_slice(), program, sources).map(|site| site.span);
    match reason {
        Reason::UsedLater { names, is_returned, is_sure, site } => {
            let subject = match name_at(*site, names, program, sources) {
                Some((name, false)) => format!("`{name}`"),
                Some((name, true)) => format!("`{name}` holds the old value, and"),
                None => "the old value".into(),
            };
            let is_here = span(*site) == update.map(|site| site.span);
            let what = match (is_returned, is_here) {
                (true, _) => "is returned later",
                (false, true) => "is used here again",
                (false, false) => "is used later",
            };
            (format!("{}because {subject} {what}", if *is_sure { "" } else { "probably " }), span(*site))
        }
        Reason::GivenTwice(site) => ("because one call is given the old value twice".into(), span(Some(*site))),
        Reason::Global(name) => (format!("because the global `{name}` holds the old value for the whole run"), None),
        Reason::Filled(site) => ("probably because `Array.fill` put the same value in every place".into(), span(*site)),
        Reason::Unknown => ("because other data or another process still holds the old value".into(), None),
    }
}

/// Of the names of a value, the one that is written on the line of its use. Inlined library code has names of its own,
/// which would mean nothing to the reader.
fn name_at<'a>(
    site: Option<SiteId>,
    names: &'a [(Name, bool)],
    program: &Program,
    sources: &Sources,
) -> Option<&'a (Name, bool)> {
    let Some(shown) = own_site(site.as_slice(), program, sources).map(|site| site.span) else { return names.first() };
    let file = sources.get(shown.file);
    let line = &file.text[file.line_range(file.line_of(shown.start as usize))];
    let is_written = |name: &str| line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
    let is_shown_itself = site.is_some_and(|site| program.tables.sites[site].span == shown);
    names.iter().find(|(name, _)| is_written(name)).or(names.first().filter(|_| is_shown_itself))
}
