//! Gives a source location to the steps that can fail only by running out of heap or fuel. They have none of their own.

use rustc_hash::FxHashSet;

use crate::bytecode::format::{Function, Instruction};
use crate::ir::{Globals, SiteId, Sites};
use crate::source::FileId;

/// Each takes the site of the nearest step before it that comes from the user's code, or else the first such.
pub fn assign_budget_sites(functions: &mut [Function], globals: &Globals, sites: &Sites) {
    let written = globals.iter().filter(|(_, global)| !global.is_library);
    let own_files: FxHashSet<FileId> = written.map(|(_, global)| global.span.file).collect();
    let is_own = |site: &SiteId| sites.chain(*site).any(|site| own_files.contains(&site.span.file));
    for function in functions {
        let mut nearest = function.code.iter().find_map(|step| step.site.filter(is_own));
        for step in &mut function.code {
            nearest = step.site.filter(is_own).or(nearest);
            if matches!(
                step.instruction,
                Instruction::New { .. } | Instruction::Wrap { .. } | Instruction::Claim { .. } | Instruction::Fuel {}
            ) {
                step.site = nearest;
            }
        }
    }
}
