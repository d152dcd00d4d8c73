//! Runs a compiled program on the tier that was asked for.

use std::sync::Arc;

use super::machine_code::{self, Executors};
use crate::bytecode::Module;
use crate::ir::Sites;
use crate::runtime::{self, Console, Grants, HeapStats, Image, Limits, Returned, Stop, World};
use crate::vm::Vm;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Tier {
    Vm,
    Native,
    /// Start on the interpreter, and compile what gets hot.
    #[default]
    Auto,
}

impl Tier {
    /// This tier, or the interpreter where there is no machine code.
    pub fn available(self) -> Self {
        if machine_code::IS_AVAILABLE { self } else { Self::Vm }
    }
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Executable {
    pub module: Module,
    pub sites: Sites,
    pub tier: Tier,
    pub hot_after: Option<u32>,
    /// A shared library with all the machine code, which then runs in place of any tier.
    pub library: Option<Vec<u8>>,
}

/// A program in memory, with its heap and its streams.
pub struct Run {
    pub world: Arc<World>,
    count_native: Box<dyn Fn() -> usize + Send + Sync>,
    pub sites: Sites,
}

impl Executable {
    pub fn load(self, console: Console, limits: Limits, grants: Grants) -> Run {
        let image = Arc::new(Image::new(self.module));
        let (executor, count_native): Executors = match self.tier {
            _ if let Some(library) = &self.library => machine_code::prebuilt(&image, grants, library),
            Tier::Vm => (Arc::new(Vm::new(image.clone(), None)), Box::new(|| 0)),
            Tier::Native | Tier::Auto => {
                machine_code::executors(&image, grants, self.tier == Tier::Auto, self.hot_after)
            }
        };
        Run { world: World::new(image, executor, console, limits, grants), sites: self.sites, count_native }
    }
}

impl Run {
    /// Runs the root at `index`, which takes no parameters, and the processes that it starts.
    pub fn entry(&self, index: usize) -> Result<Returned, Stop> {
        runtime::run(&self.world, move |context| context.run_entry(index))
    }

    /// Runs `main`, prints its result if it has one, and flushes the output.
    pub fn main(&self) -> Result<(), Stop> {
        let outcome = self.entry(0);
        let printed = match &outcome {
            Ok(Returned::Described(line)) => self.world.console.print(line, "\n"),
            _ => Ok(()),
        };
        let flushed = printed.and(self.world.console.close()).map_err(|error| Stop::from_output_error(&error));
        outcome.and(flushed)
    }

    pub fn heap_stats(&self) -> HeapStats {
        self.world.heap_stats()
    }

    /// How many functions have been compiled to machine code.
    pub fn native_functions(&self) -> usize {
        (self.count_native)()
    }
}
