//! The compiler, stage by stage: load, check, lower, optimise, assemble, and then run.
//!
//! A [`Compilation`] gathers what the stages leave behind: sources, diagnostics and timings. The stages recurse as
//! deep as programs nest, so call them inside [`with_deep_stack`].

mod additions;
mod bundle;
pub mod clang;
mod crash;
mod dump;
mod evaluate;
mod execute;
mod machine_code;
mod object;
mod only;
mod units;

use std::io;
use std::time::{Duration, Instant};

pub use bundle::Bundle;
pub use crash::describe_crash;
pub use dump::Stage;
pub use execute::{Executable, Run, Tier};
pub use only::Only;
pub use units::Linker;

use crate::lower::{self, Roots};
use crate::modules;
use crate::opt::{self, Selection};
use crate::project::Search;
use crate::runtime::Limits;
use crate::source::{Diagnostic, FileId, Sources, cannot_read};
use crate::system::stack;
use crate::typeck::{self, Checked};
use crate::{bytecode, ir};

const DEEP_STACK_BYTES: usize = 2 << 30;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub passes: Selection,
    /// Check the IR after every pass. Bytecode is always checked.
    pub verify: bool,
    pub tier: Tier,
    pub limits: Limits,
    /// Meter the code even without a budget of fuel, so that it can be stopped.
    pub is_interruptible: bool,
    /// Under `Tier::Auto`, compile a function after this many calls and loop rounds instead of the usual number.
    /// Tests lower it to change tiers in short programs.
    pub hot_after: Option<u32>,
    /// Have clang compile all the code beforehand, for such processors. The tier then does not matter.
    pub llvm: Option<clang::Cpu>,
}

impl Settings {
    fn is_metered(&self) -> bool {
        self.is_interruptible || self.limits.fuel.is_some()
    }
}

/// A stage has refused the program. The compilation's diagnostics say why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejected;

#[derive(Default)]
pub struct Compilation {
    pub settings: Settings,
    /// The functions that dumps show.
    pub only: Only,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub timings: Vec<(&'static str, Duration)>,
    pub optimised: opt::Report,
}

/// Is shown the round, the name of a pass that changed something, and the program that it left.
pub type PassObserver<'a> = &'a mut dyn FnMut(u32, &str, &ir::Program);

/// Runs `work` on a stack that fits the deepest program that the front end accepts. Only what is used takes memory.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stack::with_room(DEEP_STACK_BYTES / 2, DEEP_STACK_BYTES, work)
}

/// The same, but always on a new stack. The size of the present one cannot be known in a host that has coroutines.
pub fn with_new_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stack::with_new_stack(DEEP_STACK_BYTES, work)
}

impl Compilation {
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// Adds the entry file as it was read.
    pub fn open(&mut self, name: &str, bytes: Vec<u8>) -> Result<FileId, Rejected> {
        self.sources.add_bytes(name, bytes).map_err(|error| self.reject([*error]))
    }

    /// Adds the entry file, or says why it could not be read.
    pub fn open_read(&mut self, name: &str, read: io::Result<Vec<u8>>) -> Result<FileId, Rejected> {
        let bytes = read.map_err(|error| self.reject([cannot_read(name, &error)]))?;
        self.open(name, bytes)
    }

    pub fn check(&mut self, entry: FileId, search: &Search) -> Result<Checked, Rejected> {
        let mut checked = self.timed("check", |this| typeck::check(modules::load(&mut this.sources, entry, search)));
        self.diagnostics.extend(checked.diagnostics.take());
        if checked.has_errors() { Err(Rejected) } else { Ok(checked) }
    }

    pub fn lower(&mut self, checked: &mut Checked, roots: Roots) -> Result<ir::Program, Rejected> {
        self.lowered(|| lower::lower(checked, roots))
    }

    /// Takes the IR that a front end makes.
    pub fn lowered(
        &mut self,
        lower: impl FnOnce() -> Result<ir::Program, Vec<Diagnostic>>,
    ) -> Result<ir::Program, Rejected> {
        let program = self.timed("lower", |_| lower()).map_err(|errors| self.reject(errors))?;
        self.verified("the IR", || ir::verify(&program))?;
        Ok(program)
    }

    /// Checks and lowers.
    pub fn translate(&mut self, entry: FileId, search: &Search, roots: Roots) -> Result<ir::Program, Rejected> {
        let mut checked = self.check(entry, search)?;
        self.lower(&mut checked, roots)
    }

    pub fn optimise(&mut self, program: &mut ir::Program, mut observer: Option<PassObserver>) -> Result<(), Rejected> {
        let (verify, is_watched) = (self.settings.verify, observer.is_some());
        let mut after_pass = |round: u32, pass: &str, program: &ir::Program| {
            observer.iter_mut().for_each(|observer| observer(round, pass, program));
            let fault = verify.then(|| ir::verify(program).err()).flatten();
            fault.map_or(Ok(()), |fault| Err(broken(&format!("the IR after `{pass}`"), &fault)))
        };
        let report = self.timed("optimise", |this| {
            let observer = (verify || is_watched).then_some(&mut after_pass as opt::Observer<Box<Diagnostic>>);
            opt::optimise(program, &this.settings.passes, &mut evaluate::Sandbox::default(), observer)
        });
        self.optimised = report.map_err(|error: Box<Diagnostic>| self.reject([*error]))?;
        Ok(())
    }

    pub fn assemble(
        &mut self,
        program: &ir::Program,
        options: bytecode::Options,
    ) -> Result<bytecode::Module, Rejected> {
        let module =
            self.timed("bytecode", |_| bytecode::compile(&program.globals, &program.tables, &program.roots, options));
        module.map_err(|fault| self.reject([*broken("the bytecode", &fault)]))
    }

    /// Assembles a program for the settings' tier and budgets.
    pub fn link(&mut self, program: ir::Program) -> Result<Executable, Rejected> {
        let (mut tier, metered) = (self.settings.tier.available(), self.settings.is_metered());
        let options = |tier| bytecode::Options { metered, tiered: tier == Tier::Auto, described: false };
        if let Some(cpu) = self.settings.llvm {
            let module = self.assemble(&program, options(Tier::Native))?;
            let units = self.timed("llvm", |_| machine_code::llvm_units(&module));
            let units = units.map_err(|fault| self.reject([Diagnostic::error(fault)]))?;
            let library = Some(self.with_clang(&units, cpu, clang::Product::SharedLibrary)?);
            return Ok(Executable { module, sites: program.tables.sites, tier, hot_after: None, library });
        }
        let mut module = self.assemble(&program, options(tier))?;
        if tier == Tier::Native && machine_code::oversized(&module).is_some() {
            tier = Tier::Auto;
            module = self.assemble(&program, options(tier))?;
        }
        Ok(Executable { module, sites: program.tables.sites, tier, hot_after: self.settings.hot_after, library: None })
    }

    fn with_clang(
        &mut self,
        units: &[clang::Unit],
        cpu: clang::Cpu,
        product: clang::Product,
    ) -> Result<Vec<u8>, Rejected> {
        self.timed("clang", |_| clang::compile(units, cpu, product)).map_err(|error| self.reject([*error]))
    }

    pub fn reject(&mut self, errors: impl IntoIterator<Item = Diagnostic>) -> Rejected {
        self.diagnostics.extend(errors);
        Rejected
    }

    pub fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = Instant::now();
        let result = work(self);
        self.timings.push((phase, start.elapsed()));
        result
    }

    pub fn verified(&mut self, what: &str, verify: impl FnOnce() -> Result<(), String>) -> Result<(), Rejected> {
        let fault = self.settings.verify.then(verify).and_then(Result::err);
        fault.map_or(Ok(()), |fault| Err(self.reject([*broken(what, &fault)])))
    }
}

fn broken(what: &str, fault: &str) -> Box<Diagnostic> {
    Box::new(
        Diagnostic::error(format!("{what} is malformed {fault}")).note("this is a fault in langc, not in the program"),
    )
}
