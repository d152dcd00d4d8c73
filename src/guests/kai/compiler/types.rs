//! Compiled types. Any can be built and printed, but only numbers, and records and functions of them,
//! can be compiled.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::options::Module;
use crate::guests::kai::tree::{Scalar, Signature};
use crate::guests::kai::unwind::{Outcome, crash};
use crate::guests::kai::value::{Meaning, Type, Value};

fn make(text: String, meaning: Meaning) -> Value {
    Value::Type(Rc::new(Type { text, meaning }))
}

/// The types from argument `first` on, with commas between them.
fn listed(kai: &mut Evaluator, args: &Args, first: usize) -> Outcome<String> {
    let texts = (first..args.values.len()).map(|index| Ok(args.compiled_type(index)?.text.as_str()));
    let texts = texts.collect::<Outcome<Vec<&str>>>()?;
    kai.allocate(2 * texts.iter().map(|text| text.len()).sum::<usize>())?;
    Ok(texts.join(", "))
}

fn inner<'a>(kai: &mut Evaluator, args: &Args<'a>) -> Outcome<&'a Type> {
    let ty = args.compiled_type(0)?;
    kai.allocate(ty.text.len()).map(|()| ty)
}

pub fn void() -> Value {
    make("void".into(), Meaning::Void)
}

pub fn int(_: &mut Evaluator, args: &Args) -> Outcome {
    match args.integer(0)? {
        bits @ (8 | 16 | 32 | 64) => Ok(make(format!("i{bits}"), Meaning::Number(Scalar::Integer(bits as u32)))),
        bits @ 1..0x80_0000 => Ok(make(format!("i{bits}"), Meaning::Uncompilable)),
        _ => Err(args.wrong(0, "from 1 to 8388607")),
    }
}

pub fn float(kai: &mut Evaluator, args: &Args) -> Outcome {
    let text = match args.integer(0)? {
        32 => "float",
        64 if kai.realm.options.has(Module::Float) => return Ok(make("double".into(), Meaning::Number(Scalar::Float))),
        64 => "double",
        128 => "fp128",
        _ => return Err(args.wrong(0, "32, 64 or 128")),
    };
    Ok(make(text.into(), Meaning::Uncompilable))
}

pub fn pointer(kai: &mut Evaluator, args: &Args) -> Outcome {
    Ok(make(format!("{}*", inner(kai, args)?.text), Meaning::Uncompilable))
}

pub fn sequence(kai: &mut Evaluator, args: &Args, [open, close]: [char; 2], fewest: i32) -> Outcome {
    match (inner(kai, args)?, args.integer(1)?) {
        (_, count) if count < fewest => Err(args.wrong(1, &format!("at least {fewest}"))),
        (item, count) => Ok(make(format!("{open}{count} x {}{close}", item.text), Meaning::Uncompilable)),
    }
}

pub fn structure(kai: &mut Evaluator, args: &Args) -> Outcome {
    let text = if args.values.is_empty() { "{}".into() } else { format!("{{ {} }}", listed(kai, args, 0)?) };
    Ok(make(text, Meaning::Uncompilable))
}

fn scalar(args: &Args, index: usize) -> Option<Scalar> {
    if let Meaning::Number(scalar) = args.compiled_type(index).ok()?.meaning { Some(scalar) } else { None }
}

pub fn record(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (mut fields, mut texts, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for index in (0..args.values.len()).step_by(2) {
        let (name, ty) = (args.symbol(index)?, args.compiled_type(index + 1)?);
        if !seen.insert(name) {
            return Err(crash(format!("the arguments of `record` name the field `{}` twice", kai.name(name))));
        }
        kai.allocate(2 * (kai.name(name).len() + ty.text.len()))?;
        texts.push(format!("{}: {}", kai.name(name), ty.text));
        fields.push(scalar(args, index + 1).map(|scalar| (name, scalar)));
    }
    let text = if texts.is_empty() { "{}".into() } else { format!("{{ {} }}", texts.join(", ")) };
    Ok(make(text, fields.into_iter().collect::<Option<_>>().map_or(Meaning::Uncompilable, Meaning::Record)))
}

pub fn function(kai: &mut Evaluator, args: &Args) -> Outcome {
    let result = inner(kai, args)?;
    let text = format!("{} ({})", result.text, listed(kai, args, 1)?);
    let params: Option<Vec<Scalar>> = (1..args.values.len()).map(|index| scalar(args, index)).collect();
    let meaning = match (params, &result.meaning) {
        (Some(params), Meaning::Void | Meaning::Number(_)) => {
            Meaning::Function(Signature { params, result: scalar(args, 0) })
        }
        _ => Meaning::Uncompilable,
    };
    Ok(make(text, meaning))
}
