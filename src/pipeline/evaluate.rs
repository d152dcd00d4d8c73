//! Compile-time evaluation: the real interpreter, with no effects, on one small budget for the whole compilation.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::bytecode;
use crate::ir::{Expr, GlobalId, Globals, Literal, Root, RootKind, Tables};
use crate::opt::Evaluator;
use crate::runtime::{Console, Context, Grants, Image, Limits, World};
use crate::vm::Vm;

/// In calls and loop rounds. It lasts a few milliseconds.
const FUEL: u64 = 300_000;
/// One call that never ends should not use up the fuel of all the others.
const MOST_FUEL_AT_ONCE: u64 = 50_000;
/// What it costs to set a run up, and to compile each node of the IR that it reaches.
const SETUP_COST: u64 = 2_000;
const NODE_COST: u64 = 25;
const MEMORY_BYTES: usize = 1 << 20;

pub struct Sandbox {
    fuel: u64,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { fuel: FUEL }
    }
}

impl Sandbox {
    fn spend(&mut self, cost: u64) -> Option<()> {
        let left = self.fuel.checked_sub(cost);
        self.fuel = left.unwrap_or(0);
        left.map(|_| ())
    }

    fn pay_for_compiling(&mut self, globals: &Globals, root: GlobalId) -> Option<()> {
        self.spend(SETUP_COST)?;
        let (mut seen, mut pending) = (FxHashSet::default(), vec![&globals[root].body]);
        while let Some(expr) = pending.pop() {
            self.spend(NODE_COST)?;
            match expr {
                Expr::Global(id, _) if seen.insert(*id) => pending.push(&globals[*id].body),
                _ => expr.for_each_child(|child| pending.push(child)),
            }
        }
        Some(())
    }
}

impl Evaluator for Sandbox {
    fn evaluate(&mut self, globals: &Globals, tables: &mut Tables, thunk: GlobalId) -> Option<Literal> {
        let (_, result) = tables.types.signature(globals[thunk].ty).filter(|(params, _)| params.is_empty())?;
        self.pay_for_compiling(globals, thunk)?;
        let root = Root { kind: RootKind::Main, global: thunk, describe: None };
        let module =
            bytecode::compile(globals, tables, &[root], bytecode::Options { metered: true, ..Default::default() })
                .ok()?;
        let entry = module.entries[0].function;

        let (image, fuel) = (Arc::new(Image::new(module)), self.fuel.min(MOST_FUEL_AT_ONCE));
        let limits = Limits { stack: MEMORY_BYTES, heap: Some(MEMORY_BYTES), fuel: Some(fuel) };
        let world =
            World::new(image.clone(), Arc::new(Vm::new(image, None)), Console::silent(), limits, Grants::default());
        let value = Context::new(world.clone()).evaluate(entry, result, tables);
        self.fuel -= fuel.saturating_sub(world.fuel_left());
        value
    }
}
