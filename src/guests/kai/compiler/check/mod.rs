//! Checks a body that is given to `compiler`, and resolves its free names once and for all.
//!
//! This file has the names and the statements, and `values` the values and conditions.

mod values;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::guests::DEEPEST_NESTING;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::symbol::Symbol;
use crate::guests::kai::tree::{Choice, Function, Number, Scalar, Signature, Statement};
use crate::guests::kai::unwind::{Outcome, Unwind, crash};
use crate::guests::kai::value::{Env, Meaning, Target, Value};
use crate::ir::Name;

/// A body is data, and may share its parts so often that it is far larger than it looks.
const MOST_FORMS: usize = 1_000_000;
/// What the IR nests one level deeper for: each `if`, and each operand of a long operation.
const MOST_LINKS: usize = 150_000;

/// What a name or a head stands for.
#[derive(Clone)]
enum Binding {
    Parameter(usize),
    Var(usize),
    /// The slot of each field.
    Record(Rc<FxHashMap<Symbol, usize>>),
    Itself,
    Free(Value),
}

pub struct Checker<'c, 'a> {
    kai: &'c mut Evaluator<'a>,
    env: &'c Env,
    name: Name,
    signature: Signature,
    /// Each name's bindings, innermost last, and the names in the order in which they were bound.
    bound: FxHashMap<Symbol, Vec<Binding>>,
    order: Vec<Symbol>,
    slots: Vec<(Name, Scalar)>,
    /// The slot of each `store` so far.
    stores: Vec<usize>,
    callees: Vec<Target>,
    depth: usize,
    forms: usize,
    links: usize,
}

/// Gives the function, and the lambdas and compiled functions that it calls.
pub fn check(
    kai: &mut Evaluator,
    env: &Env,
    name: Symbol,
    signature: &Signature,
    params: &[Symbol],
    body: &Value,
) -> Outcome<(Function, Vec<Target>)> {
    let (text, (bound, order, slots, stores, callees)) = (kai.name(name).into(), Default::default());
    let signature = signature.clone();
    let mut checker =
        Checker { kai, env, name: text, signature, bound, order, slots, stores, callees, depth: 0, forms: 0, links: 0 };
    checker.bind(name, Binding::Itself);
    for (index, &param) in params.iter().enumerate() {
        if params[..index].contains(&param) {
            return Err(checker.fault(format!("it has two parameters named `{}`", checker.kai.name(param))));
        }
        checker.bind(param, Binding::Parameter(index));
        checker.slots.push((checker.kai.name(param).into(), checker.signature.params[index]));
    }
    let (body, always_returns) = checker.branch(Some(body))?;
    if !always_returns && checker.signature.result.is_some() {
        return Err(checker.fault("it has a result, but does not `return` on every path"));
    }
    let Checker { name, signature, slots, callees, .. } = checker;
    Ok((Function { name, signature, slots, body }, callees))
}

/// A list, by what its head means.
enum Form<'v> {
    Builtin(&'static str, Vec<&'v Value>),
    /// The receiver, the name of the method, and the other operands.
    Method(&'v Value, Symbol, Vec<&'v Value>),
    Call(Binding, Vec<&'v Value>),
    Atom,
}

impl Checker<'_, '_> {
    fn fault(&self, reason: impl AsRef<str>) -> Unwind {
        crash(format!("cannot compile `{}`: {}", self.name, reason.as_ref()))
    }

    fn refuse(&mut self, expression: &Value, reason: &str) -> Unwind {
        let shown = self.kai.brief(expression);
        self.fault(format!("`{shown}` {reason}"))
    }

    fn bind(&mut self, name: Symbol, binding: Binding) {
        self.bound.entry(name).or_default().push(binding);
        self.order.push(name);
    }

    /// A new slot, which starts at zero.
    fn declare(&mut self, name: Name, scalar: Scalar, out: &mut Vec<Statement>) -> usize {
        out.push(Statement::Store(self.slots.len(), Number::zero(scalar)));
        self.slots.push((name, scalar));
        self.slots.len() - 1
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, result) = (self.order.len(), work(self));
        for name in self.order.split_off(outer) {
            self.bound.entry(name).or_default().pop();
        }
        result
    }

    fn resolve(&mut self, expression: &Value) -> Outcome<Binding> {
        let Value::Symbol(name) = expression else { return Ok(Binding::Free(expression.clone())) };
        match self.bound.get(name).and_then(|bindings| bindings.last()) {
            Some(binding) => Ok(binding.clone()),
            None => match self.kai.realm.lookup(self.env, *name) {
                Value::Nil => Err(self.refuse(expression, "is unbound")),
                value => Ok(Binding::Free(value)),
            },
        }
    }

    fn link(&mut self, count: usize) -> Outcome<()> {
        self.links += count;
        if self.links > MOST_LINKS { Err(self.fault("its body is too large")) } else { Ok(()) }
    }

    /// Has `check` look at one expression, and gives its faults their place.
    fn visit<'v, T>(
        &mut self,
        expression: &'v Value,
        check: impl FnOnce(&mut Self, Form<'v>) -> Outcome<T>,
    ) -> Outcome<T> {
        (self.depth, self.forms) = (self.depth + 1, self.forms + 1);
        let checked = match self.kai.step() {
            Ok(()) if self.depth > DEEPEST_NESTING => Err(self.fault("its body is nested too deeply")),
            Ok(()) if self.forms > MOST_FORMS => Err(self.fault("its body is too large")),
            stepped => stepped.and_then(|()| self.form(expression)).and_then(|form| check(self, form)),
        };
        self.depth -= 1;
        checked.map_err(|unwind| unwind.at(expression.as_cell().and_then(|cell| cell.span)))
    }

    fn form<'v>(&mut self, expression: &'v Value) -> Outcome<Form<'v>> {
        let Some(cell) = expression.as_cell() else { return Ok(Form::Atom) };
        let operands: Vec<&Value> = cell.tail.items().collect();
        let builtin = match cell.head {
            Value::Symbol(Symbol::CALL) => "call",
            Value::Symbol(Symbol::BLOCK) => "block",
            _ => match self.resolve(&cell.head)? {
                Binding::Free(Value::Builtin(index)) => self.kai.builtins[index].name,
                callee => return Ok(Form::Call(callee, operands)),
            },
        };
        if let ("call", &[receiver, message]) = (builtin, &operands[..])
            && let Some(message) = message.unquoted().and_then(Value::as_cell)
            && let Some(method) = message.head.as_symbol()
        {
            return Ok(Form::Method(receiver, method, message.tail.items().collect()));
        }
        Ok(Form::Builtin(builtin, operands))
    }

    /// A statement in a scope of its own, and whether it returns on every path.
    fn branch(&mut self, expression: Option<&Value>) -> Outcome<(Vec<Statement>, bool)> {
        let mut statements = Vec::new();
        let always_returns =
            expression.map_or(Ok(false), |body| self.scoped(|this| this.statement(body, &mut statements)))?;
        Ok((statements, always_returns))
    }

    /// Says whether it returns on every path.
    fn statement(&mut self, expression: &Value, out: &mut Vec<Statement>) -> Outcome<bool> {
        self.visit(expression, |this, form| {
            let statement = match form {
                Form::Builtin("block", parts) => {
                    return this.scoped(|this| {
                        parts.into_iter().try_fold(false, |any, part| Ok(this.statement(part, out)? || any))
                    });
                }
                Form::Builtin("if", parts) => this.choice(&parts)?,
                Form::Builtin("return", parts) => Statement::Return(match (&parts[..], this.signature.result) {
                    ([], None) => None,
                    ([value], Some(width)) => Some(this.number(value, width)?),
                    (_, None) => return Err(this.fault("it is void, so its `return` takes no argument")),
                    (_, Some(_)) => return Err(this.fault("it has a result, so its `return` takes one argument")),
                }),
                Form::Builtin("var", parts) => return this.var(&parts, out).map(|()| false),
                Form::Method(receiver, method, parts) if this.kai.name(method) == "store" => {
                    let (slot, &[value]) = this.slot(receiver, &parts)? else {
                        return Err(this.fault("`store` takes one argument, after the field of a record"));
                    };
                    this.stores.push(slot);
                    Statement::Store(slot, this.number(value, this.slots[slot].1)?)
                }
                form => Statement::Discard(this.value_of(expression, form)?.discarded()),
            };
            let returns = matches!(&statement, Statement::Return(_))
                || matches!(&statement, Statement::If(choice) if choice.always_returns);
            out.push(statement);
            Ok(returns)
        })
    }

    fn choice(&mut self, parts: &[&Value]) -> Outcome<Statement> {
        if !matches!(parts.len(), 2 | 3) {
            return Err(self.fault("`if` takes two or three arguments"));
        }
        self.link(1)?;
        let (condition, outer_slots, earlier_stores) = (self.condition(parts[0])?, self.slots.len(), self.stores.len());
        let ((yes, yes_returns), (no, no_returns)) =
            (self.branch(Some(parts[1]))?, self.branch(parts.get(2).copied())?);
        let mut stored = self.stores.split_off(earlier_stores);
        stored.retain(|&slot| slot < outer_slots);
        stored.sort_unstable();
        stored.dedup();
        self.stores.extend(&stored);
        Ok(Statement::If(Box::new(Choice {
            condition,
            branches: [yes, no],
            stored,
            always_returns: yes_returns && no_returns,
        })))
    }

    /// The type is evaluated now, by the interpreter.
    fn var(&mut self, parts: &[&Value], out: &mut Vec<Statement>) -> Outcome<()> {
        let (Some(name), &[_, ty]) = (parts.first().and_then(|name| name.unquoted()?.as_symbol()), parts) else {
            return Err(self.fault("the arguments of `var` are a quoted name and a type"));
        };
        let (env, is_local) = (self.env, !matches!(self.resolve(ty)?, Binding::Free(_)));
        let binding = match self.kai.without_blocks(|kai| kai.eval(ty, env))? {
            Value::Type(ref found) if !is_local && let Meaning::Number(scalar) = found.meaning => {
                Binding::Var(self.declare(self.kai.name(name).into(), scalar, out))
            }
            Value::Type(ref found) if !is_local && let Meaning::Record(fields) = &found.meaning => {
                self.link(fields.len())?;
                let slot = |&(field, scalar): &(Symbol, Scalar)| {
                    let title = format!("{}_{}", self.kai.name(name), self.kai.name(field));
                    (field, self.declare(title.into(), scalar, out))
                };
                Binding::Record(Rc::new(fields.iter().map(slot).collect()))
            }
            _ => {
                let reason = "is no argument for `var`, which takes the type (int 8), (int 16), (int 32) or (int 64); \
                    or with their modules, (float 64) or a record of those";
                return Err(self.refuse(ty, reason));
            }
        };
        self.bind(name, binding);
        Ok(())
    }

    /// The slot that a `load` or a `store` is about, and the operands that follow the name of a field.
    fn slot<'p, 'v>(&mut self, receiver: &Value, parts: &'p [&'v Value]) -> Outcome<(usize, &'p [&'v Value])> {
        match (self.resolve(receiver)?, parts) {
            (Binding::Var(slot), _) => Ok((slot, parts)),
            (Binding::Record(_), []) => Err(self.refuse(receiver, "is a record, so a field must be named")),
            (Binding::Record(fields), [field, rest @ ..]) => {
                match field.unquoted().unwrap_or(field).as_symbol().and_then(|name| fields.get(&name)) {
                    Some(&slot) => Ok((slot, rest)),
                    None => {
                        let reason = format!("has no field `{}`", self.kai.brief(field));
                        Err(self.refuse(receiver, &reason))
                    }
                }
            }
            _ => Err(self.refuse(receiver, "is no `var`, so it has no `load` or `store`")),
        }
    }
}
