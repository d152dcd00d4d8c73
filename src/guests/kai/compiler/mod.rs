//! The `compiler` form: a body is checked at once (`check`), and goes through the IR (`lower`) to the tiers when it is
//! first called. `crossing` takes calls from the interpreter to that code, and back. `automatic` compiles lambdas.

mod automatic;
mod check;
mod crossing;
mod listing;
mod lower;
pub mod types;

use jrsonnet_gcmodule::Cc;

use super::args::Args;
use super::eval::Evaluator;
use super::options::Module;
use super::tree::{Callee, Function, Number, Signature, Statement};
use super::unwind::{Outcome, crash};
use super::value::{Compiled, Loaded, Meaning, Target, Value};
use crate::ir::{self, Data, Name, Sites};
use crate::opt::Selection;
use crate::pipeline::{Compilation, Rejected, Settings, Stage, Tier, with_deep_stack};
use crate::runtime::{Console, Grants, NumberExport};

/// Loaded code holds address space and tables, which only the collector may ever free.
const LOADED_BYTES: usize = 32 << 10;

fn signature<'a>(kai: &Evaluator, args: &Args<'a>) -> Outcome<&'a Signature> {
    let Meaning::Function(signature) = &args.compiled_type(1)?.meaning else {
        let last = if kai.realm.options.has(Module::Float) { ", i64 or double" } else { " or i64" };
        return Err(
            args.wrong(1, &format!("the type of a function of i8, i16, i32{last}, which gives one of those or void"))
        );
    };
    Ok(signature)
}

pub fn compile(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (name, _, params, body) = (args.symbol(0)?, args.compiled_type(1)?, args.symbols(2)?, args.any(3)?);
    let signature = signature(kai, args)?;
    let params: Vec<_> = params.items().filter_map(Value::as_symbol).collect();
    if params.len() != signature.params.len() || params.len() > Data::MAX_FIELDS {
        let (name, named, typed) = (kai.name(name), params.len(), signature.params.len());
        let limit = if named == typed { format!(", and {} is the most", Data::MAX_FIELDS) } else { String::new() };
        return Err(crash(format!(
            "cannot compile `{name}`: it names {named} parameters, its type has {typed} arguments{limit}"
        )));
    }
    let (function, callees) = check::check(kai, args.env, name, signature, &params, body)?;
    Ok(Value::Compiled(Compiled::new(function, callees)))
}

/// A C function is a compiled function whose body calls it.
pub fn foreign(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (name, signature) = (Name::from(&*String::from_utf8_lossy(args.string(0)?)), signature(kai, args)?.clone());
    if signature.params.len() > Data::MAX_FIELDS {
        return Err(args.wrong(1, &format!("the type of a function of at most {} arguments", Data::MAX_FIELDS)));
    }
    let call = Number::Call(Callee::Other(0), (0..signature.params.len()).map(Number::Slot).collect(), None);
    let body = vec![if signature.result.is_some() { Statement::Return(Some(call)) } else { Statement::Discard(call) }];
    let slots = signature.params.iter().map(|&scalar| ("argument".into(), scalar)).collect();
    let compiled = Compiled::new(Function { name: name.clone(), signature, slots, body }, vec![Target::Foreign(name)]);
    if let Some(reason) = compiled.load(kai)?.export.missing_function() {
        return Err(crash(reason));
    }
    Ok(Value::Compiled(compiled))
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
    let (compiled, is_bytecode) = (args.compiled(0)?, kai.realm.settings.tier.available() == Tier::Vm);
    let stage = if is_bytecode { Stage::Bytecode } else { Stage::Native };
    let dump = with_deep_stack(|| {
        let (program, name) = (lower::lower(compiled).0, &compiled.function.name);
        stages(kai, name, compiled.is_optimised.get(), program, |compilation, program| {
            // Counting fuel is no part of the function.
            compilation.settings.is_interruptible = false;
            compilation.dump_program(stage, program)
        })
    })?;
    Ok(Value::string(if is_bytecode { dump } else { listing::instructions(&dump) }))
}

impl Compiled {
    fn new(function: Function, callees: Vec<Target>) -> Cc<Self> {
        let (is_optimised, plain, optimised) = Default::default();
        Cc::new(Self { function, callees, is_optimised, plain, optimised })
    }

    #[inline]
    fn loaded(&self, kai: &mut Evaluator) -> Outcome<&Loaded> {
        self.optimised.get().or_else(|| self.plain.get()).map_or_else(|| self.load(kai), Ok)
    }

    #[cold]
    #[inline(never)]
    fn load(&self, kai: &mut Evaluator) -> Outcome<&Loaded> {
        let loaded = with_deep_stack(|| -> Outcome<Loaded> {
            let (program, trampolines) = lower::lower(self);
            let (export, sites) = load(kai, &self.function.name, self.is_optimised.get(), program)?;
            Ok(Loaded { export, sites, trampolines })
        })?;
        let place = if self.is_optimised.get() { &self.optimised } else { &self.plain };
        Ok(place.get_or_init(|| loaded))
    }
}

/// Makes a program ready to be called, on the tier that the settings name. This needs a deep stack.
fn load(kai: &mut Evaluator, name: &str, is_optimised: bool, program: ir::Program) -> Outcome<(NumberExport, Sites)> {
    kai.allocate(LOADED_BYTES)?;
    let executable = stages(kai, name, is_optimised, program, |compilation, mut program| {
        compilation.optimise(&mut program, None)?;
        compilation.link(program)
    })?;
    let realm = &kai.realm;
    let grants = Grants { externs: realm.options.has(Module::Native), ..Grants::default() };
    let run = executable.load(Console::silent(), realm.meter.limits, grants);
    let export = NumberExport::new(run.world).expect("the one root is a function of numbers");
    export.stop_on(realm.meter.interrupt.clone());
    Ok((export, run.sites))
}

/// Has `rest` take a program on from the IR.
fn stages<T>(
    kai: &Evaluator,
    name: &str,
    is_optimised: bool,
    program: ir::Program,
    rest: impl FnOnce(&mut Compilation, ir::Program) -> Result<T, Rejected>,
) -> Outcome<T> {
    let settings = &kai.realm.settings;
    let passes = if is_optimised { settings.passes } else { Selection::NONE };
    let mut compilation = Compilation::new(Settings { passes, ..settings.clone() });
    let made = compilation.verified("the IR", || ir::verify(&program)).and_then(|()| rest(&mut compilation, program));
    made.map_err(|Rejected| {
        let reason = compilation.diagnostics.first().map_or("", |diagnostic| &diagnostic.title);
        crash(format!("cannot compile `{name}`: {reason}"))
    })
}
