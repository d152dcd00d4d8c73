//! The `compiler` form: a body is checked at once (`check`), and goes through the IR (`lower`) to machine code when
//! it is first called. `crossing` takes calls from the interpreter to that code, and back.

mod check;
mod crossing;
mod lower;
pub mod types;

use jrsonnet_gcmodule::Cc;

use super::args::Args;
use super::eval::Evaluator;
use super::unwind::{Outcome, Unwind, crash};
use super::value::{Compiled, Loaded, Meaning, Trampoline, Value};
use crate::ir::{self, Data};
use crate::opt::Selection;
use crate::pipeline::{Compilation, Rejected, Settings, Stage, Tier, with_deep_stack};
use crate::runtime::{Console, Grants, IntegerExport};

/// Loaded code holds address space and tables, which only the collector may ever free.
const LOADED_BYTES: usize = 32 << 10;

pub fn compile(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (name, ty, params, body) = (args.symbol(0)?, args.compiled_type(1)?, args.symbols(2)?, args.any(3)?);
    let Meaning::Function(signature) = &ty.meaning else {
        return Err(args.wrong(1, "the type of a function of i8, i16, i32 or i64, which gives one of those or void"));
    };
    let params: Vec<_> = params.items().filter_map(Value::as_symbol).collect();
    if params.len() != signature.params.len() || params.len() > Data::MAX_FIELDS {
        let (name, named, typed) = (kai.name(name), params.len(), signature.params.len());
        let limit = if named == typed { format!(", and {} is the most", Data::MAX_FIELDS) } else { String::new() };
        return Err(crash(format!(
            "cannot compile `{name}`: it names {named} parameters, its type has {typed} arguments{limit}"
        )));
    }
    let (function, callees) = check::check(kai, args.env, name, signature, &params, body)?;
    let (is_optimised, plain, optimised) = Default::default();
    Ok(Value::Compiled(Cc::new(Compiled { function, callees, is_optimised, plain, optimised })))
}

pub fn optimize(kai: &mut Evaluator, args: &Args) -> Outcome {
    let compiled = args.compiled(0)?;
    compiled.is_optimised.set(true);
    if compiled.optimised.get().is_none() {
        compiled.load(kai)?;
    }
    args.any(0).cloned()
}

pub fn code(kai: &mut Evaluator, args: &Args) -> Outcome {
    let listing = args.compiled(0)?.stages(kai, |compilation, program| {
        let stage = if compilation.settings.tier == Tier::Vm { Stage::Bytecode } else { Stage::Native };
        compilation.dump_program(stage, program)
    });
    Ok(Value::string(listing?.0))
}

impl Compiled {
    #[inline]
    fn loaded(&self, kai: &mut Evaluator) -> Outcome<&Loaded> {
        self.optimised.get().or_else(|| self.plain.get()).map_or_else(|| self.load(kai), Ok)
    }

    #[cold]
    #[inline(never)]
    fn load(&self, kai: &mut Evaluator) -> Outcome<&Loaded> {
        kai.allocate(LOADED_BYTES)?;
        let (executable, trampolines) = self.stages(kai, |compilation, mut program| {
            compilation.optimise(&mut program, None)?;
            compilation.link(program)
        })?;
        let run = executable.load(Console::silent(), kai.realm.meter.limits, Grants::default());
        let export = IntegerExport::new(run.world).expect("the one root is a function of integers");
        let place = if self.is_optimised.get() { &self.optimised } else { &self.plain };
        Ok(place.get_or_init(|| Loaded { export, sites: run.sites, trampolines }))
    }

    /// Lowers the function, and has `rest` take it from there.
    fn stages<T>(
        &self,
        kai: &Evaluator,
        rest: impl FnOnce(&mut Compilation, ir::Program) -> Result<T, Rejected>,
    ) -> Outcome<(T, Vec<Trampoline>)> {
        let settings = &kai.realm.settings;
        let passes = if self.is_optimised.get() { settings.passes } else { Selection::NONE };
        let tier = if settings.tier == Tier::Vm { Tier::Vm } else { Tier::Native.available() };
        let mut compilation = Compilation::new(Settings { passes, tier, ..settings.clone() });
        let made = with_deep_stack(|| {
            let (program, trampolines) = lower::lower(self);
            compilation.verified("the IR", || ir::verify(&program))?;
            Ok((rest(&mut compilation, program)?, trampolines))
        });
        made.map_err(|Rejected| self.rejected(&compilation))
    }

    fn rejected(&self, compilation: &Compilation) -> Unwind {
        let reason = compilation.diagnostics.first().map_or("", |diagnostic| &diagnostic.title);
        crash(format!("cannot compile `{}`: {reason}", self.function.name))
    }
}
