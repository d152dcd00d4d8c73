//! The builtins of tables, scopes and method calls.

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::{Evaluator, send};
use crate::guests::kai::unwind::{Outcome, crash};
use crate::guests::kai::value::{Table, Value};

pub fn call(kai: &mut Evaluator, args: &Args) -> Outcome {
    let receiver = args.any(0)?;
    let Some((message, name)) = args.any(1)?.as_cell().and_then(|cell| Some((cell, cell.head.as_symbol()?))) else {
        return Err(args.wrong(1, "a list that starts with the name of a method"));
    };
    send(kai, receiver, name, message, args.span, args.env)
}

pub fn update(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (name, value) = (args.symbol(0)?, args.any(1)?);
    let fault = match args.env.chain().find(|scope| kai.realm.member(scope, name).is_some()) {
        Some(Value::Table(table)) => {
            kai.realm.set(table, name, value.clone());
            return Ok(value.clone());
        }
        Some(scope) => format!("the scope that has it is {}, not a table", scope.kind()),
        None => "no scope has it".into(),
    };
    Err(crash(format!("cannot update `{}`: {fault}", kai.name(name))))
}

pub fn new_table(_: &mut Evaluator, args: &Args) -> Outcome {
    args.any(0)?;
    let table = Table::new(Value::Nil);
    for index in (1..args.values.len()).step_by(2) {
        table.set(args.symbol(index)?, args.any(index + 1)?.clone());
    }
    Ok(Value::Table(table))
}

pub fn set(kai: &mut Evaluator, args: &Args) -> Outcome {
    kai.realm.set(args.table(0)?, args.symbol(1)?, args.any(2)?.clone());
    args.any(2).cloned()
}

pub fn get(kai: &mut Evaluator, args: &Args) -> Outcome {
    args.table(0)?;
    Ok(kai.realm.member(args.any(0)?, args.symbol(1)?).unwrap_or_default())
}

pub fn set_prototype(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (table, prototype) = (args.table(0)?, args.not_nil(1)?);
    let next = |holder: &Value| Some(kai.realm.prototype(holder)).filter(|next| !next.is_nil());
    let mut chain = std::iter::successors(Some(prototype.clone()), next);
    if chain.any(|holder| matches!(&holder, Value::Table(other) if std::ptr::eq(&**other, table))) {
        return Err(crash("this argument of `prototype=` would close a cycle of prototypes"));
    }
    kai.realm.automation.changes += 1;
    table.prototype.replace(prototype.clone());
    Ok(prototype.clone())
}

pub fn each_entry(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (table, function) = (args.table(0)?, args.callee(1)?);
    for (key, value) in table.in_order(&kai.realm.symbols) {
        kai.eval(&Value::list([function.clone(), Value::Symbol(key), value]), args.env)?;
    }
    Ok(Value::Nil)
}
