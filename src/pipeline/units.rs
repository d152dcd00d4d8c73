//! Compiles units, which an instance links in one at a time. `runtime::units` tells how they run together.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Compilation, Rejected, Tier, machine_code};
use crate::bytecode::{self, Instruction, Linkage, Module};
use crate::ir::{self, Extern, Sites};
use crate::modules::{Items, Mark};
use crate::runtime::{Grants, Image, Unit};
use crate::vm::Vm;

/// These change how a type or a global is represented, which is right only if they see all the code that uses it.
const WHOLE_PROGRAM_PASSES: [&str; 3] = ["unwrap-functions", "split-globals", "unbox-closure-results"];

/// The numbers that the units of one program have been given so far.
#[derive(Clone, Default)]
pub struct Linker {
    pub sites: Arc<Sites>,
    externs: Vec<Extern>,
    functions: u32,
    slots: u32,
    shared_slots: FxHashMap<String, u32>,
}

impl Linker {
    /// An impl holds in the whole program. So after a new one, later units must evaluate each global anew.
    pub fn notice_additions(&mut self, items: &Items, mark: Mark) {
        if items.impls_since(mark).any(|id| !items[items[id].module].is_library) {
            self.shared_slots.clear();
        }
    }

    fn renumber(&mut self, module: &mut Module, sites: &Sites, keys: &FxHashMap<ir::GlobalId, String>, is_open: bool) {
        module.linkage = Some(Linkage { first_function: self.functions, is_open });
        // A unit is known by the number of its first function, so even an empty one takes a number.
        self.functions += module.functions.len().max(1) as u32;
        for global in &mut module.globals {
            let key = keys.get(&ir::GlobalId(global.slot));
            global.slot = key.map_or(self.slots, |key| *self.shared_slots.entry(key.clone()).or_insert(self.slots));
            self.slots += u32::from(global.slot == self.slots);
        }
        let mut number_of = |function: &Extern| {
            self.externs.iter().position(|known| known == function).unwrap_or_else(|| {
                self.externs.push(function.clone());
                self.externs.len() - 1
            })
        };
        let externs: Vec<usize> = module.externs.iter().map(&mut number_of).collect();
        module.externs.clone_from(&self.externs);
        let (all_sites, mut copied) = (Arc::make_mut(&mut self.sites), FxHashMap::default());
        for step in module.functions.iter_mut().flat_map(|function| &mut function.code) {
            step.site = step.site.map(|site| all_sites.adopt(sites, site, &mut copied));
            if let Instruction::Extern { index, .. } = &mut step.instruction {
                *index = externs[*index as usize] as u32;
            }
        }
    }
}

impl Compilation {
    /// Optimises and loads a program as a unit. Globals with equal `keys` share a slot. Unless it `is_open`, the unit
    /// must be the only one of its linker.
    pub fn compile_unit(
        &mut self,
        linker: &mut Linker,
        (mut program, keys): (ir::Program, FxHashMap<ir::GlobalId, String>),
        is_open: bool,
        grants: Grants,
    ) -> Result<Arc<Unit>, Rejected> {
        self.verified("the IR", || ir::verify(&program))?;
        let passes = self.settings.passes;
        if is_open {
            self.settings.passes = passes.skip(WHOLE_PROGRAM_PASSES).expect("these are names of passes");
        }
        let optimised = self.optimise(&mut program, None);
        self.settings.passes = passes;
        optimised?;
        let tier = self.settings.tier.available();
        let options = bytecode::Options { metered: true, tiered: tier != Tier::Vm, ..Default::default() };
        let mut module = self.assemble(&program, options)?;
        linker.renumber(&mut module, &program.tables.sites, &keys, is_open);
        let image = Arc::new(Image::new(module));
        // Any unit may be called from another's interpreter, so the native tier is one whose functions are hot at once.
        let hot_after = if tier == Tier::Native { Some(0) } else { self.settings.hot_after };
        let executor = match tier {
            Tier::Vm => Arc::new(Vm::new(image.clone(), None)),
            _ => machine_code::executors(&image, grants, true, hot_after).0,
        };
        Ok(Unit::new(image, executor))
    }
}
