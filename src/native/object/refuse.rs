//! Finds what cannot go into an object file, with the calls that lead from an export to it.

use rustc_hash::FxHashSet;

use super::{builtins, routines};
use crate::bytecode::{FunctionId, Instruction, Module, Static, StaticField};
use crate::ir::{Builtin, Purity, SiteId, Slot};

#[derive(Clone, Debug)]
pub struct Refusal {
    pub reason: String,
    /// The place, and then the calls that lead there.
    pub calls: Vec<SiteId>,
}

pub fn refusals(module: &Module) -> Vec<Refusal> {
    const MOST: usize = 200;
    let mut refusals = Vec::new();
    for entry in &module.entries {
        if let Some(symbol) = entry.kind.symbol()
            && calls_c_function(module, symbol)
        {
            let reason =
                format!("the export `{symbol}` would replace the C function of that name, which this code calls");
            refusals.push(Refusal { reason, calls: Vec::new() });
        }
    }
    // Functions are numbered as they are first mentioned, so each has its first caller before it.
    let mut callers: Vec<Option<(usize, Option<SiteId>)>> = vec![None; module.functions.len()];
    let mut seen_statics = FxHashSet::default();
    for (index, function) in module.functions.iter().enumerate() {
        for step in &function.code {
            for callee in mentioned(module, &step.instruction, &mut seen_statics)
                .into_iter()
                .filter(|callee| callee.index() > index)
            {
                callers[callee.index()].get_or_insert((index, step.site));
            }
            if let Some(reason) = reason(module, &step.instruction).filter(|_| refusals.len() < MOST) {
                let outer = std::iter::successors(callers[index], |&(caller, _)| callers[caller]).map(|(_, site)| site);
                refusals.push(Refusal { reason, calls: std::iter::once(step.site).chain(outer).flatten().collect() });
            }
        }
    }
    refusals
}

fn calls_c_function(module: &Module, symbol: &str) -> bool {
    let mut instructions = module.functions.iter().flat_map(|function| &function.code).map(|step| &step.instruction);
    let shows_float =
        |instruction: &_| matches!(instruction, Instruction::Builtin { builtin: Builtin::AppendFloat, .. });
    routines::C_FUNCTIONS.contains(&symbol)
        || module.externs.iter().any(|function| *function.symbol == *symbol)
        || symbol == routines::PARSE_FLOAT && instructions.any(shows_float)
}

fn mentioned(module: &Module, instruction: &Instruction, seen: &mut FxHashSet<u32>) -> Vec<FunctionId> {
    match *instruction {
        Instruction::Call { function, .. } | Instruction::TailCall { function, .. } => vec![function],
        Instruction::Global { global, .. } => vec![module.globals[global as usize].fill],
        Instruction::Static { index, .. } if seen.insert(index) => {
            let code = match &module.statics[index as usize] {
                Static::Cell(_, fields) if let [StaticField::Static(code)] = fields[..] => {
                    &module.statics[code as usize]
                }
                other => other,
            };
            if let Static::Code(function) = code { vec![*function] } else { Vec::new() }
        }
        _ => Vec::new(),
    }
}

fn reason(module: &Module, instruction: &Instruction) -> Option<String> {
    Some(match *instruction {
        Instruction::Extern { index, .. } if module.externs[index as usize].needs_runtime() => {
            format!("the types in the signature of \"{}\" need langc's runtime", module.externs[index as usize].symbol)
        }
        Instruction::Builtin { builtin, .. } if builtins::provides(builtin) => return None,
        Instruction::Builtin { builtin, .. }
            if builtin.needs_scheduler() || matches!(builtin, Builtin::Send | Builtin::Finish | Builtin::Watch) =>
        {
            "processes need langc's runtime".into()
        }
        Instruction::Builtin { builtin: Builtin::ParallelInit, .. } => "parallel work needs langc's runtime".into(),
        Instruction::Builtin { builtin, .. } => match builtin.signature() {
            signature if signature.purity == Purity::Effect => "input and output need langc's runtime".into(),
            signature if matches!(signature.result, Slot::Items | Slot::Array(_) | Slot::Bytes) => {
                "arrays live in langc's runtime".into()
            }
            _ => format!("the built-in `{}` lives in langc's runtime", builtin.name()),
        },
        Instruction::StringAt { .. } => "the built-in `string_at` lives in langc's runtime".into(),
        _ => return None,
    })
}
