//! Checks values and conditions. A constant has no width until something requires one.

use super::{Binding, Checker, Form};
use crate::guests::kai::tree::{Callee, Condition, Number, Signature, Width};
use crate::guests::kai::unwind::Outcome;
use crate::guests::kai::value::{Target, Value};
use crate::ir::{Data, Op};
use crate::source::Span;

const ARITHMETIC: [Op; 5] = [Op::Add, Op::Sub, Op::Mul, Op::IntDiv, Op::IntRem];
const COMPARISONS: [Op; 5] = [Op::Eq, Op::Lt, Op::Gt, Op::Le, Op::Ge];

pub enum Typed {
    Constant(i64),
    Sized(Number, Width),
    /// A call that gives nothing.
    Void(Number),
}

impl Typed {
    pub fn discarded(self) -> Number {
        match self {
            Self::Constant(number) => Number::Constant(number),
            Self::Sized(number, _) | Self::Void(number) => number,
        }
    }

    fn width(&self) -> Option<Width> {
        if let Self::Sized(_, width) = self { Some(*width) } else { None }
    }
}

impl Checker<'_, '_> {
    fn value(&mut self, expression: &Value) -> Outcome<Typed> {
        self.visit(expression, |this, form| this.value_of(expression, form))
    }

    pub(super) fn number(&mut self, expression: &Value, width: Width) -> Outcome<Number> {
        let typed = self.value(expression)?;
        self.fit(expression, typed, width)
    }

    fn fit(&mut self, expression: &Value, typed: Typed, wanted: Width) -> Outcome<Number> {
        let found = match typed {
            Typed::Constant(number) => return Ok(Number::Constant(wanted.wrap(number))),
            Typed::Sized(number, width) if width == wanted => return Ok(number),
            Typed::Sized(_, width) => format!("i{}", width.0),
            Typed::Void(_) => "void".into(),
        };
        let reason = format!("is an argument of the wrong width: its type is {found}, where i{} is needed", wanted.0);
        Err(self.refuse(expression, &reason).at(expression.as_cell().and_then(|cell| cell.span)))
    }

    /// The first two operands of an operator, at the width that they agree on.
    fn pair(&mut self, left: &Value, right: &Value) -> Outcome<([Number; 2], Width)> {
        let (one, other) = (self.value(left)?, self.value(right)?);
        let width = one.width().or(other.width()).unwrap_or(Width::INTERPRETED);
        Ok(([self.fit(left, one, width)?, self.fit(right, other, width)?], width))
    }

    fn operator(&self, form: &Form, among: [Op; 5]) -> Option<Op> {
        let Form::Method(_, method, _) = form else { return None };
        among.into_iter().find(|op| op.symbol() == Some(self.kai.name(*method)))
    }

    pub(super) fn value_of(&mut self, expression: &Value, form: Form) -> Outcome<Typed> {
        let span = expression.as_cell().and_then(|cell| cell.span);
        match (self.operator(&form, ARITHMETIC), form) {
            (Some(op), Form::Method(receiver, _, parts)) => {
                if parts.is_empty() || parts.len() > 1 && matches!(op, Op::IntDiv | Op::IntRem) {
                    return Err(self.refuse(expression, "has the wrong number of arguments"));
                }
                self.link(parts.len() - 1)?;
                let (first, width) = self.pair(receiver, parts[0])?;
                let operands = first.into_iter().map(Ok).chain(parts[1..].iter().map(|part| self.number(part, width)));
                Ok(Typed::Sized(Number::Arithmetic(op, width, operands.collect::<Outcome<_>>()?, span), width))
            }
            (_, Form::Method(receiver, method, parts)) if parts.is_empty() && self.kai.name(method) == "load" => {
                self.slot(receiver).map(|slot| Typed::Sized(Number::Slot(slot), self.slots[slot].1))
            }
            (_, Form::Call(callee, args)) => self.call(expression, callee, &args, span),
            (_, Form::Atom) => match self.resolve(expression)? {
                Binding::Parameter(slot) => Ok(Typed::Sized(Number::Slot(slot), self.slots[slot].1)),
                Binding::Free(Value::Integer(number)) => Ok(Typed::Constant(number)),
                Binding::Var(_) => Err(self.refuse(expression, "is a `var`, whose value is read with `load`")),
                _ => Err(self.refuse(expression, "is not an integer")),
            },
            _ => Err(self.refuse(expression, "is not a value that can be compiled: one is a name, an integer, a `load`, arithmetic, or a call of a lambda or a compiled function")),
        }
    }

    fn call(&mut self, expression: &Value, callee: Binding, args: &[&Value], span: Option<Span>) -> Outcome<Typed> {
        let (other, signature) = match callee {
            Binding::Itself => (None, Some(self.signature.clone())),
            Binding::Free(Value::Compiled(ref compiled)) => {
                (Some(Target::Compiled(compiled.clone())), Some(compiled.function.signature.clone()))
            }
            Binding::Free(Value::Lambda(lambda)) if args.len() <= Data::MAX_FIELDS => {
                (Some(Target::Lambda(lambda)), None)
            }
            Binding::Free(Value::Lambda(_)) => return Err(self.refuse(expression, "has too many arguments")),
            _ => return Err(self.refuse(expression, "calls neither a lambda nor a compiled function")),
        };
        let (args, result) = match signature {
            Some(Signature { params, .. }) if params.len() != args.len() => {
                return Err(
                    self.refuse(expression, &format!("has the wrong number of arguments: it needs {}", params.len()))
                );
            }
            Some(Signature { params, result }) => {
                (args.iter().zip(params).map(|(arg, width)| self.number(arg, width)).collect::<Outcome<_>>()?, result)
            }
            None => (args.iter().map(|arg| self.any_width(arg)).collect::<Outcome<_>>()?, Some(Width::INTERPRETED)),
        };
        let callee = if other.is_some() { Callee::Other(self.callees.len()) } else { Callee::Itself };
        self.callees.extend(other);
        let call = Number::Call(callee, args, span);
        Ok(match result {
            Some(width) => Typed::Sized(call, width),
            None => Typed::Void(call),
        })
    }

    fn any_width(&mut self, expression: &Value) -> Outcome<Number> {
        let typed = self.value(expression)?;
        let width = typed.width().unwrap_or(Width::INTERPRETED);
        self.fit(expression, typed, width)
    }

    pub(super) fn condition(&mut self, expression: &Value) -> Outcome<Condition> {
        self.visit(expression, |this, form| match (this.operator(&form, COMPARISONS), form) {
            (Some(op), Form::Method(left, _, parts)) if parts.len() == 1 => {
                Ok(Condition::Compare(op, this.pair(left, parts[0])?.0))
            }
            (_, Form::Builtin("not", parts)) if parts.len() == 1 => {
                Ok(Condition::Not(Box::new(this.condition(parts[0])?)))
            }
            (_, Form::Builtin(name @ ("and" | "or"), parts)) => {
                this.link(parts.len())?;
                let each = parts.into_iter().map(|part| this.condition(part)).collect::<Outcome<_>>()?;
                Ok(if name == "and" { Condition::All(each) } else { Condition::Any(each) })
            }
            (_, form) => {
                // An unbound name is the likelier mistake.
                if matches!(form, Form::Atom) {
                    this.resolve(expression)?;
                }
                Err(this.refuse(
                    expression,
                    "is not a condition: one compares two arguments, or is a `not`, `and` or `or` of conditions",
                ))
            }
        })
    }
}
