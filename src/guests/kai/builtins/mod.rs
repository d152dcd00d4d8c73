//! The builtins, listed by the table that holds them. A method's receiver is its first argument.

mod big;
mod control;
mod data;
mod floats;
mod install;
mod objects;
mod patterns;

pub use install::install;

use std::cmp::Ordering;

use super::compiler::{self, types};
use super::eval::{Action, Builtin};
use super::unwind::{Outcome, crash};
use super::value::Value;
use super::{args, eval};
use crate::ir::Op;

macro_rules! members {
    ($table:ident $owner:literal { $($name:literal $kind:ident $action:expr;)* }) => {
        static $table: &[Builtin] = &[$(Builtin { name: $name, owner: $owner, action: Action::$kind($action) }),*];
    };
}

members!(GLOBAL "Kai" {
    "this" Eager |_, args| Ok(args.env.value.clone());
    "update" Eager objects::update;
    "if" Raw control::conditional;
    "when" Raw control::when;
    "or" Raw control::or;
    "and" Raw control::and;
    "not" Eager |_, args| Ok(Value::truth(args.any(0)?.is_nil()));
    "list" Raw |_, call, _| Ok(call.operands());
    "with" Raw |kai, call, env| control::with(kai, call, env, false);
    "wrap" Eager |_, args| control::wrap(args, false);
    "unwrap" Eager |_, args| control::wrap(args, true);
    "benchmark" Eager control::benchmark;
    "lambda" Eager control::lambda;
    "block" Raw eval::block;
    "return" Eager control::leave;
    "trace" Raw control::trace;
    "compiler" Eager compiler::compile;
    "var" Raw |_, _, _| Err(crash("`var` declares a slot of a compiled function, and means nothing outside one"));
    "void" Eager |_, _| Ok(types::void());
    "int" Eager types::int;
    "float" Eager types::float;
    "pointer" Eager types::pointer;
    "array" Eager |kai, args| types::sequence(kai, args, ['[', ']'], 0);
    "vector" Eager |kai, args| types::sequence(kai, args, ['<', '>'], 1);
    "struct" Eager types::structure;
    "function" Eager types::function;
});

members!(VALUE "Value" {
    "value" Raw |_, call, _| call.operands().items().next().cloned().ok_or_else(|| args::missing("value", 0));
    "call" Eager objects::call;
    "lookup" Raw |kai, call, env| control::with(kai, call, env, true);
    "toString" Eager |kai, args| kai.printed(args.any(0)?).map(Value::string);
    "toBoolean" Eager |_, args| Ok(Value::truth(!args.any(0)?.is_nil()));
    "prototype" Eager |kai, args| Ok(kai.realm.prototype(args.not_nil(0)?));
    "<=>" Eager |kai, args| Ok(Value::integer(kai.compare(args.any(0)?, args.any(1)?)? as i32));
    "==" Eager |kai, args| Ok(Value::truth(kai.are_equal(args.any(0)?, args.any(1)?)?));
    "sleep" Eager control::sleep;
});

members!(TABLE "Table" {
    "new" Eager objects::new_table;
    "set" Eager objects::set;
    "get" Eager objects::get;
    "prototype=" Eager objects::set_prototype;
    "each" Eager objects::each_entry;
});

// Each tries 32 bits first. If that fails, `big` finds either a big argument or the same fault.
members!(INTEGER "Integer" {
    "+" Eager |kai, args| data::fold(args, i32::wrapping_add).or_else(|_| big::fold(kai, args, Op::Add));
    "-" Eager |kai, args| data::fold(args, i32::wrapping_sub).or_else(|_| big::fold(kai, args, Op::Sub));
    "*" Eager |kai, args| data::fold(args, i32::wrapping_mul).or_else(|_| big::fold(kai, args, Op::Mul));
    "/" Eager |kai, args| data::divide(args, i32::wrapping_div).or_else(|_| big::fold(kai, args, Op::IntDiv));
    "%" Eager |kai, args| data::divide(args, i32::wrapping_rem).or_else(|_| big::fold(kai, args, Op::IntRem));
    "<" Eager |_, args| order(args).map(|order| Value::truth(order.is_lt()));
    ">" Eager |_, args| order(args).map(|order| Value::truth(order.is_gt()));
    "<=" Eager |_, args| order(args).map(|order| Value::truth(order.is_le()));
    ">=" Eager |_, args| order(args).map(|order| Value::truth(order.is_ge()));
});

#[inline]
fn order(args: &args::Args) -> Outcome<Ordering> {
    args.pair().map(|(a, b)| a.cmp(&b)).or_else(|_| big::order(args))
}

members!(STRING "String" {
    "+" Eager data::concatenate;
    "size" Eager |_, args| Ok(Value::integer(args.string(0)?.len() as i32));
    "at" Eager data::byte_at;
});

members!(SYMBOL "Symbol" {
    "hash" Eager |kai, args| Ok(Value::integer(kai.realm.symbols.hash(args.symbol(0)?)));
});

members!(CELL "Cell" {
    "new" Eager |_, args| Ok(Value::cons(args.any(1)?.clone(), args.any(2)?.clone()));
    "head" Eager |_, args| Ok(args.cell(0)?.head.clone());
    "tail" Eager |_, args| Ok(args.cell(0)?.tail.clone());
    "each" Eager data::each_tail;
});

members!(EXPRESSIONS "Expressions" {
    "parse" Eager data::parse;
});

members!(COMPILED "CompiledFunction" {
    "optimize" Eager compiler::optimize;
    "code" Eager compiler::code;
});

// The rest are there only with their modules.

members!(FLOAT "Float" {
    "+" Eager |_, args| floats::fold(args, |a, b| a + b);
    "-" Eager |_, args| floats::fold(args, |a, b| a - b);
    "*" Eager |_, args| floats::fold(args, |a, b| a * b);
    "/" Eager |_, args| Ok(Value::float(args.float(0)? / args.float(1)?));
    "<" Eager |_, args| Ok(Value::truth(args.float(0)? < args.float(1)?));
    ">" Eager |_, args| Ok(Value::truth(args.float(0)? > args.float(1)?));
    "<=" Eager |_, args| Ok(Value::truth(args.float(0)? <= args.float(1)?));
    ">=" Eager |_, args| Ok(Value::truth(args.float(0)? >= args.float(1)?));
});

members!(GLOBAL_FLOAT "Kai" {
    "toFloat" Eager floats::to_float;
    "toInteger" Eager |_, args| Ok(Value::integer(args.float(0)? as i32));
});

members!(GLOBAL_RECORDS "Kai" {
    "record" Eager types::record;
});

members!(GLOBAL_NATIVE "Kai" {
    "extern" Eager compiler::foreign;
});

members!(GLOBAL_BIG "Kai" {
    "big" Eager big::new;
});

members!(STRING_REGEX "String" {
    "match" Eager patterns::first_match;
});
