//! A crash as a diagnostic: its message, the user's line, and the calls that led there.

use super::Run;
use crate::ir::{Site, SiteId, Sites};
use crate::runtime::Crash;
use crate::source::{Diagnostic, Sources};

/// The most inlined calls that are listed for one site.
const MOST_INLINED: usize = 12;

impl Run {
    pub fn describe_crash(&self, crash: &Crash, sources: &Sources) -> Diagnostic {
        describe_crash(crash, &self.sites, sources)
    }
}

pub fn describe_crash(crash: &Crash, table: &Sites, sources: &Sources) -> Diagnostic {
    let calls = &crash.calls;
    let is_known = |site: &&Site| sources.find(site.span.file).is_some();
    let all = || calls.innermost.iter().chain(&calls.outermost).flat_map(|&(id, _)| table.chain(id)).filter(is_known);
    let mut diagnostic = Diagnostic::crash(&crash.message);
    if let Some(site) = all().find(|site| !sources.get(site.span.file).is_library).or_else(|| all().next()) {
        diagnostic = diagnostic.at(site.span, format!("in `{}`", site.function));
    }
    diagnostic.help.extend(crash.budget.map(|budget| budget.advice().to_string()));

    let lines = |&(id, times): &(SiteId, u64)| {
        let sites: Vec<&Site> = table.chain(id).filter(is_known).collect();
        let line = |site: &&Site| format!("at {} ({})", site.function, sources.location(site.span));
        let mut lines: Vec<String> = sites.iter().take(MOST_INLINED).map(line).collect();
        lines.extend((sites.len() > MOST_INLINED).then(|| format!("... {} more calls", sites.len() - MOST_INLINED)));
        let repeated = if lines.len() == 1 { "that call".into() } else { format!("those {} lines", lines.len()) };
        lines.extend((times > 1).then(|| format!("... {repeated} {} more times", times - 1)));
        lines
    };
    diagnostic.notes.extend(calls.innermost.iter().flat_map(lines));
    diagnostic.notes.extend((calls.omitted > 0).then(|| format!("... {} more calls", calls.omitted)));
    diagnostic.notes.extend(calls.outermost.iter().flat_map(lines));
    diagnostic
}
