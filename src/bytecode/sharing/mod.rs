//! Finds out why an update had to copy: what else held the old value, and where that is used afterwards.
//!
//! ```text
//! b = a.set(0, 1)        copies, because `a` is used later,
//! f(a, b)                here
//! ```
//!
//! The profiler gives the stack of calls at which a copy was made. Each frame is looked at in turn, from the update
//! outwards, for as long as the value may have come from the caller. The first variable that holds the value and is used
//! after the update or the call is the reason. Counts are precise, so a variable that is not used again holds nothing.
//!
//! A file imports only those before it in this list:
//!
//! - `later_use`: the next use of a variable
//! - `holders`: the variables of a function that may hold a value

mod holders;
mod later_use;

use rustc_hash::FxHashMap;

use holders::{Holders, Source, updated_by};
use later_use::{Point, later_use, step_at};

use super::cfg::Graph;
use super::format::{Instruction, Module, Reg};
use super::lower::lower;
use super::passes::dead_code;
use crate::ir::{Name, Program, SiteId, TypeId, Types};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    UsedLater {
        /// The variable's name, and then those of the records that it was read from, since the optimiser may have put
        /// a field in its record's place. Each says whether it has the value only as a part.
        names: Vec<(Name, bool)>,
        is_returned: bool,
        /// Whether the variable surely holds the value, as far as the code of one function can tell.
        is_sure: bool,
        site: Option<SiteId>,
    },
    /// One call or update is given the value twice.
    GivenTwice(SiteId),
    Global(Name),
    /// `Array.fill` has put it in every place of an array.
    Filled(Option<SiteId>),
    Unknown,
}

pub struct Sharing<'a> {
    module: Module,
    graphs: Vec<Graph>,
    types: &'a Types,
    /// The updates and calls at each site, by function.
    points: FxHashMap<SiteId, Vec<(usize, Point)>>,
    /// What has been found at a point, for a value of some type that is in some of its operands.
    findings: FxHashMap<(usize, Point, TypeId, Vec<Reg>), Finding>,
}

#[derive(Clone, Default)]
struct Finding {
    sure: Option<Reason>,
    /// Where the value comes from, if that explains the copy.
    origin: Option<Reason>,
    guess: Option<Reason>,
    /// The function's parameters that the value may have come in.
    params: Vec<usize>,
}

fn arguments(instruction: &Instruction) -> Option<&[Reg]> {
    use Instruction::{Call, CallClosure, TailCall, TailCallClosure};
    match instruction {
        Call { args, .. } | CallClosure { args, .. } | TailCall { args, .. } | TailCallClosure { args } => Some(args),
        _ => None,
    }
}

impl<'a> Sharing<'a> {
    /// `program` must be the one that ran, with detailed sites.
    pub fn new(program: &'a Program) -> Self {
        let (module, mut graphs) = lower(&program.globals, &program.tables, &program.roots);
        let mut points: FxHashMap<SiteId, Vec<(usize, Point)>> = FxHashMap::default();
        for (function, graph) in graphs.iter_mut().enumerate() {
            dead_code::remove(graph);
            for (block, steps) in graph.blocks.iter().map(|block| block.steps.len()).enumerate() {
                for point in (0..=steps).map(|position| Point { block, position }) {
                    if let Some(step) = step_at(graph, point)
                        && let Some(site) = step.site
                        && (updated_by(&step.instruction).is_some() || arguments(&step.instruction).is_some())
                    {
                        points.entry(site).or_default().push((function, point));
                    }
                }
            }
        }
        Self { module, graphs, types: &program.tables.types, points, findings: FxHashMap::default() }
    }

    /// `stack` has the site of the update, and then those of the calls that led to it.
    pub fn explain(&mut self, stack: &[SiteId]) -> Reason {
        let (mut origin, mut guess, mut library_guess, mut ty) = (None, None, None, None);
        // The functions of the frame before, each with the parameters that the value may have come in.
        let mut callees: Vec<(usize, Vec<usize>)> = Vec::new();
        for (depth, site) in stack.iter().enumerate() {
            let mut callers = Vec::new();
            for (function, point) in self.points.get(site).cloned().unwrap_or_default() {
                let graph = &self.graphs[function];
                let Some(step) = step_at(graph, point) else { continue };
                let operands = if depth == 0 {
                    let Some(updated) = updated_by(&step.instruction) else { continue };
                    ty = graph.vars[updated.index()].ty.or(ty);
                    vec![updated]
                } else {
                    passed(&step.instruction, &callees)
                };
                let (Some(ty), is_library) = (ty, graph.is_library) else { continue };
                let finding = self.finding(function, point, ty, operands);
                if let Some(reason) = finding.sure {
                    return reason;
                }
                origin = origin.or(finding.origin);
                // The library is written not to copy, so the user's code is the likelier cause.
                let slot = if is_library { &mut library_guess } else { &mut guess };
                *slot = slot.take().or(finding.guess);
                callers.extend((!finding.params.is_empty()).then_some((function, finding.params)));
            }
            if callers.is_empty() {
                break;
            }
            callees = callers;
        }
        origin.or(guess).or(library_guess).unwrap_or(Reason::Unknown)
    }

    fn finding(&mut self, function: usize, point: Point, ty: TypeId, operands: Vec<Reg>) -> Finding {
        let (graph, types, module) = (&self.graphs[function], self.types, &self.module);
        let found = self.findings.entry((function, point, ty, operands));
        found
            .or_insert_with_key(|(.., operands)| {
                examine(graph, point, &Holders::of(graph, types, ty, operands), module)
            })
            .clone()
    }
}

/// The arguments of a call that the value may be in. After a tail call the frame before is not the callee's, and then
/// it may be in any.
fn passed(call: &Instruction, callees: &[(usize, Vec<usize>)]) -> Vec<Reg> {
    let args = arguments(call).unwrap_or_default();
    let is_callee = |(callee, _): &&(usize, Vec<usize>)| match call {
        Instruction::Call { function, .. } | Instruction::TailCall { function, .. } => function.index() == *callee,
        _ => false,
    };
    match callees.iter().find(is_callee) {
        Some((_, params)) => params.iter().filter_map(|&param| args.get(param).copied()).collect(),
        None => args.to_vec(),
    }
}

fn examine(graph: &Graph, point: Point, holders: &Holders, module: &Module) -> Finding {
    let mut finding = Finding::default();
    for source in &holders.sources {
        match *source {
            Source::Param(position) => finding.params.push(position),
            Source::Global(index) => finding.origin = Some(Reason::Global(module.globals[index as usize].name.clone())),
            Source::Filled(site) => _ = finding.origin.get_or_insert(Reason::Filled(site)),
        }
    }
    for holder in &holders.variables {
        let slot = if holder.is_sure { &mut finding.sure } else { &mut finding.guess };
        if slot.is_none() {
            let is_container = |reg: Reg| graph.vars[reg.index()].ty != Some(holders.ty);
            let named = |&reg: &Reg| Some((graph.vars[reg.index()].name.clone()?, is_container(reg)));
            *slot = later_use(graph, point, holder.reg).map(|used| Reason::UsedLater {
                names: (named(&holder.reg).into_iter())
                    .chain(used.name.map(|name| (name, is_container(holder.reg))))
                    .chain(holder.records.iter().filter_map(named))
                    .collect(),
                is_returned: used.is_returned,
                is_sure: holder.is_sure,
                site: used.site,
            });
        }
    }
    if let Some(step) = step_at(graph, point) {
        let mut given = Vec::new();
        step.reads(|reg| given.extend(holders.variables.iter().find(|holder| holder.reg == reg).map(|_| reg)));
        let is_repeated = (1..given.len()).any(|position| given[..position].contains(&given[position]));
        finding.sure = finding.sure.or(step.site.filter(|_| is_repeated).map(Reason::GivenTwice));
    }
    finding
}
