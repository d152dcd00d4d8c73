//! Compiled types. Any can be built and printed, but only integers and functions of them can be compiled.

use std::rc::Rc;

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::tree::{Signature, Width};
use crate::guests::kai::unwind::Outcome;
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
        bits @ (8 | 16 | 32 | 64) => Ok(make(format!("i{bits}"), Meaning::Integer(Width(bits as u32)))),
        bits @ 1..0x80_0000 => Ok(make(format!("i{bits}"), Meaning::Uncompilable)),
        _ => Err(args.wrong(0, "from 1 to 8388607")),
    }
}

pub fn float(_: &mut Evaluator, args: &Args) -> Outcome {
    let text = match args.integer(0)? {
        32 => "float",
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

pub fn function(kai: &mut Evaluator, args: &Args) -> Outcome {
    let result = inner(kai, args)?;
    let text = format!("{} ({})", result.text, listed(kai, args, 1)?);
    let width =
        |index| if let Meaning::Integer(width) = args.compiled_type(index).ok()?.meaning { Some(width) } else { None };
    let params: Option<Vec<Width>> = (1..args.values.len()).map(width).collect();
    let meaning = match (params, &result.meaning) {
        (Some(params), Meaning::Void | Meaning::Integer(_)) => {
            Meaning::Function(Signature { params, result: width(0) })
        }
        _ => Meaning::Uncompilable,
    };
    Ok(make(text, meaning))
}
