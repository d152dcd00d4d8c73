//! The variables of a function that may hold a given array or string, as a whole or as a part.
//!
//! The search first goes back, to what the value was read from. From each of those it goes forward, to what they were
//! stored in. It passes only through variables whose type can contain the value. A step through a call, or out of a
//! container by another way than it went in, makes the rest a guess.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Instruction, Reg, Step};
use crate::ir::{Builtin, SiteId, Type, TypeId, Types};

/// The search stops at so many, which keeps it quick in a huge function.
const MOST_HOLDERS: usize = 500;

/// The operand that an instruction changes in place if it can.
pub fn updated_by(instruction: &Instruction) -> Option<Reg> {
    use Instruction::{ArrayPush, ArrayPut, ArraySet, ArrayUnshare, BytePush, ByteSet, CountedSet};
    match *instruction {
        ArraySet { array, .. } | ByteSet { array, .. } | CountedSet { array, .. } | ArrayPut { array, .. } => {
            Some(array)
        }
        ArrayPush { array, .. } | BytePush { array, .. } | ArrayUnshare { array, .. } => Some(array),
        Instruction::Builtin { builtin, ref args, .. } if builtin.signature().params.first()?.1 => {
            args.first().copied()
        }
        _ => None,
    }
}

pub struct Holder {
    pub reg: Reg,
    pub is_sure: bool,
    /// The record that it is a field of, the record that that is a field of, and so on.
    pub records: Vec<Reg>,
}

/// Where the value may have entered the function.
#[derive(PartialEq)]
pub enum Source {
    Param(usize),
    Global(u32),
    Filled(Option<SiteId>),
}

pub struct Holders {
    pub ty: TypeId,
    /// The nearest come first.
    pub variables: Vec<Holder>,
    pub sources: Vec<Source>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Visit {
    reg: Reg,
    goes_back: bool,
    is_sure: bool,
    /// A variable of this block or a later one held the value only in an earlier round of the loop that starts there.
    stale_from: usize,
}

const NONE_STALE: usize = usize::MAX;

/// What each variable comes from and goes into.
#[derive(Default)]
struct Links<'a> {
    /// The block that defines it, and the step unless it is a parameter.
    definitions: FxHashMap<Reg, (usize, Option<&'a Step>)>,
    readers: FxHashMap<Reg, Vec<&'a Step>>,
    /// Each argument of a parameter, and whether its jump starts another round.
    arguments: FxHashMap<Reg, Vec<(Reg, bool)>>,
    parameters: FxHashMap<Reg, Vec<Reg>>,
}

impl<'a> Links<'a> {
    fn of(graph: &'a Graph) -> Self {
        let mut links = Self::default();
        for (id, block) in graph.blocks.iter().enumerate() {
            links.definitions.extend(block.params.iter().map(|&param| (param, (id, None))));
            let mut call = None;
            for step in &block.steps {
                // A call's further results count as coming from the call.
                let source = if matches!(step.instruction, Instruction::GetResult { .. }) { call } else { Some(step) };
                step.instruction.writes(|reg| _ = links.definitions.insert(reg, (id, source)));
                source.inspect(|source| source.reads(|reg| links.readers.entry(reg).or_default().push(step)));
                call = source;
            }
            if let Exit::Jump(target, args) = &block.exit {
                for (&arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                    links.arguments.entry(param).or_default().push((arg, *target as usize <= id));
                    links.parameters.entry(arg).or_default().push(param);
                }
            }
        }
        links
    }

    fn records_of(&self, reg: Reg) -> Vec<Reg> {
        let record = |reg: &Reg| match self.definitions.get(reg)?.1?.instruction {
            Instruction::Field { src, .. } => Some(src),
            _ => None,
        };
        std::iter::successors(record(&reg), record).take(MOST_HOLDERS).collect()
    }
}

impl Holders {
    /// For a value of type `ty` that is in one of `operands`.
    pub fn of(graph: &Graph, types: &Types, ty: TypeId, operands: &[Reg]) -> Self {
        let (links, mut holders) = (Links::of(graph), Self { ty, variables: Vec::new(), sources: Vec::new() });
        let start = |&reg: &Reg| Visit { reg, goes_back: true, is_sure: true, stale_from: NONE_STALE };
        let (mut pending, mut seen): (VecDeque<Visit>, _) =
            (operands.iter().map(start).collect(), FxHashSet::default());
        while let Some(visit) = pending.pop_front().filter(|_| seen.len() < MOST_HOLDERS) {
            let (reg, var) = (visit.reg, &graph.vars[visit.reg.index()]);
            let can_hold = var.ty.map_or(var.class.is_counted(), |outer| can_contain(types, outer, ty));
            let Some(&(block, step)) = links.definitions.get(&reg).filter(|_| can_hold && seen.insert(visit)) else {
                continue;
            };
            if block < visit.stale_from {
                holders.variables.push(Holder { reg, is_sure: visit.is_sure, records: links.records_of(reg) });
            }
            let is_the_value = var.ty == Some(ty);
            if visit.goes_back {
                holders.go_back(graph, &links, visit, (block, step), is_the_value, &mut pending);
            }
            let onward = Visit { goes_back: false, ..visit };
            for &reg in links.parameters.get(&reg).into_iter().flatten() {
                // What a loop's parameter is given is what it holds in the next round.
                let is_head = links.definitions.get(&reg).is_some_and(|&(block, _)| block == visit.stale_from);
                pending.push_back(Visit {
                    reg,
                    stale_from: if is_head { NONE_STALE } else { visit.stale_from },
                    ..onward
                });
            }
            for reader in links.readers.get(&reg).into_iter().flatten() {
                let instruction = &reader.instruction;
                // An update gives an array that nothing else holds.
                if !(is_the_value && updated_by(instruction) == Some(reg)) {
                    let is_stored = matches!(instruction, Instruction::New { .. } | Instruction::Move { .. })
                        || updated_by(instruction).is_some_and(|updated| updated != reg && !is_builtin(instruction));
                    instruction
                        .writes(|reg| pending.push_back(Visit { reg, is_sure: visit.is_sure && is_stored, ..onward }));
                }
            }
        }
        holders
    }

    fn go_back(
        &mut self,
        graph: &Graph,
        links: &Links,
        visit: Visit,
        (block, step): (usize, Option<&Step>),
        is_the_value: bool,
        pending: &mut VecDeque<Visit>,
    ) {
        let mut add_source = |source: Source| {
            if !self.sources.contains(&source) {
                self.sources.push(source);
            }
        };
        let Some(step) = step else {
            graph.blocks[0]
                .params
                .iter()
                .position(|&param| param == visit.reg)
                .map(Source::Param)
                .into_iter()
                .for_each(add_source);
            for &(reg, is_next_round) in links.arguments.get(&visit.reg).into_iter().flatten() {
                let stale_from = if is_next_round { block.min(visit.stale_from) } else { visit.stale_from };
                pending.push_back(Visit { reg, stale_from, ..visit });
            }
            return;
        };
        match step.instruction {
            Instruction::Field { src: reg, .. }
            | Instruction::Move { src: reg, .. }
            | Instruction::ArrayGet { array: reg, .. } => {
                pending.push_back(Visit { reg, ..visit });
            }
            // The array has given the item up, but may be a copy of one that still has it.
            Instruction::ArrayTake { array, .. } => {
                let made_by = links.definitions.get(&array).and_then(|(_, step)| *step);
                pending
                    .extend(made_by.and_then(|step| updated_by(&step.instruction)).map(|reg| Visit { reg, ..visit }));
            }
            Instruction::Global { global, .. } => add_source(Source::Global(global)),
            Instruction::Builtin { builtin: Builtin::ArrayFill, .. } if !is_the_value => {
                add_source(Source::Filled(step.site))
            }
            _ if is_the_value && (updated_by(&step.instruction).is_some() || is_builtin(&step.instruction)) => {}
            _ => step.reads(|reg| pending.push_back(Visit { reg, is_sure: false, ..visit })),
        }
    }
}

fn is_builtin(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Builtin { .. })
}

/// A closure may have captured anything.
fn can_contain(types: &Types, outer: TypeId, part: TypeId) -> bool {
    let (mut pending, mut seen) = (vec![outer], FxHashSet::default());
    while let Some(ty) = pending.pop() {
        match types.get(ty) {
            _ if ty == part => return true,
            _ if !seen.insert(ty) => {}
            Type::Function(..) => return true,
            Type::Array(item) => pending.push(*item),
            _ => pending.extend(types.constructors(ty).iter().flat_map(|each| &each.fields).map(|field| field.ty)),
        }
    }
    false
}
