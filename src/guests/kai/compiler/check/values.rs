//! Checks values and conditions. A constant has no width until something requires one.

use super::{Binding, Checker, Form};
use crate::guests::kai::tree::{Callee, Condition, Number, Scalar, Signature};
use crate::guests::kai::unwind::Outcome;
use crate::guests::kai::value::{Target, Value};
use crate::ir::{Data, Op};
use crate::source::Span;

const ARITHMETIC: [Op; 5] = [Op::Add, Op::Sub, Op::Mul, Op::IntDiv, Op::IntRem];
const COMPARISONS: [Op; 5] = [Op::Eq, Op::Lt, Op::Gt, Op::Le, Op::Ge];
const ON_FLOATS: [Op; 9] = [
    Op::FloatAdd,
    Op::FloatSub,
    Op::FloatMul,
    Op::FloatDiv,
    Op::FloatEq,
    Op::FloatLt,
    Op::FloatGt,
    Op::FloatLe,
    Op::FloatGe,
];

pub enum Typed {
    Constant(i64),
    Sized(Number, Scalar),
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

    fn width(&self) -> Option<Scalar> {
        if let Self::Sized(_, width) = self { Some(*width) } else { None }
    }
}

impl Checker<'_, '_> {
    fn value(&mut self, expression: &Value) -> Outcome<Typed> {
        self.visit(expression, |this, form| this.value_of(expression, form))
    }

    pub(super) fn number(&mut self, expression: &Value, width: Scalar) -> Outcome<Number> {
        let typed = self.value(expression)?;
        self.fit(expression, typed, width)
    }

    fn fit(&mut self, expression: &Value, typed: Typed, wanted: Scalar) -> Outcome<Number> {
        let found = match typed {
            Typed::Constant(number) if wanted != Scalar::Float => return Ok(Number::Constant(wanted.wrap(number))),
            Typed::Sized(number, width) if width == wanted => return Ok(number),
            // A lambda gives a float where one is needed.
            Typed::Sized(call @ Number::Call(Callee::Other(index), ..), _)
                if wanted == Scalar::Float
                    && let Target::Lambda(_, result) = &mut self.callees[index] =>
            {
                *result = wanted;
                return Ok(call);
            }
            Typed::Constant(_) => Some(Scalar::INTERPRETED),
            Typed::Sized(_, width) => Some(width),
            Typed::Void(_) => None,
        };
        let aspect = if [found, Some(wanted)].contains(&Some(Scalar::Float)) { "kind" } else { "width" };
        let (found, wanted) = (found.map_or("void".into(), Scalar::name), wanted.name());
        let reason = format!("is an argument of the wrong {aspect}: its type is {found}, where {wanted} is needed");
        Err(self.refuse(expression, &reason).at(expression.as_cell().and_then(|cell| cell.span)))
    }

    /// The first two operands of an operator, at the width that they agree on.
    fn pair(&mut self, left: &Value, right: &Value) -> Outcome<([Number; 2], Scalar)> {
        let (one, other) = (self.value(left)?, self.value(right)?);
        let width = other.width().filter(|&width| width == Scalar::Float).or(one.width()).or(other.width());
        let width = width.unwrap_or(Scalar::INTERPRETED);
        Ok(([self.fit(left, one, width)?, self.fit(right, other, width)?], width))
    }

    fn operator(&self, form: &Form, among: [Op; 5]) -> Option<Op> {
        let Form::Method(_, method, _) = form else { return None };
        among.into_iter().find(|op| op.symbol() == Some(self.kai.name(*method)))
    }

    /// The operation that does for this type what `op` does for integers.
    fn at_type(&mut self, expression: &Value, op: Op, scalar: Scalar) -> Outcome<Op> {
        let on_floats = ON_FLOATS.into_iter().find(|other| other.symbol() == op.symbol());
        let found = if scalar == Scalar::Float { on_floats } else { Some(op) };
        found.ok_or_else(|| self.refuse(expression, "has floats as arguments, and those have no `%`"))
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
                let op = self.at_type(expression, op, width)?;
                let operands = first.into_iter().map(Ok).chain(parts[1..].iter().map(|part| self.number(part, width)));
                Ok(Typed::Sized(Number::Arithmetic(op, width, operands.collect::<Outcome<_>>()?, span), width))
            }
            (_, Form::Method(receiver, method, parts)) if self.kai.name(method) == "load" => match self.slot(receiver, &parts)? {
                (slot, []) => Ok(Typed::Sized(Number::Slot(slot), self.slots[slot].1)),
                _ => Err(self.refuse(expression, "has too many arguments")),
            },
            (_, Form::Builtin("toFloat", parts)) if let [operand] = parts[..] => {
                let typed = self.value(operand)?;
                let width = typed.width().filter(|&width| width != Scalar::Float).unwrap_or(Scalar::INTERPRETED);
                Ok(Typed::Sized(Number::ToFloat(self.fit(operand, typed, width)?.into()), Scalar::Float))
            }
            (_, Form::Builtin("toInteger", parts)) if let [operand] = parts[..] => {
                Ok(Typed::Sized(Number::ToInteger(self.number(operand, Scalar::Float)?.into()), Scalar::INTERPRETED))
            }
            (_, Form::Call(callee, args)) => self.call(expression, callee, &args, span),
            (_, Form::Atom) => match self.resolve(expression)? {
                Binding::Parameter(slot) => Ok(Typed::Sized(Number::Slot(slot), self.slots[slot].1)),
                Binding::Free(Value::Integer(number)) => Ok(Typed::Constant(number)),
                Binding::Free(Value::Float(bits)) => Ok(Typed::Sized(Number::Float(bits), Scalar::Float)),
                Binding::Var(_) | Binding::Record(_) => Err(self.refuse(expression, "is a `var`, whose value is read with `load`")),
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
                (Some(Target::Lambda(lambda, Scalar::INTERPRETED)), None)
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
            None => (args.iter().map(|arg| self.any_width(arg)).collect::<Outcome<_>>()?, Some(Scalar::INTERPRETED)),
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
        let width = typed.width().unwrap_or(Scalar::INTERPRETED);
        self.fit(expression, typed, width)
    }

    pub(super) fn condition(&mut self, expression: &Value) -> Outcome<Condition> {
        self.visit(expression, |this, form| match (this.operator(&form, COMPARISONS), form) {
            (Some(op), Form::Method(left, _, parts)) if parts.len() == 1 => {
                let (operands, scalar) = this.pair(left, parts[0])?;
                Ok(Condition::Compare(this.at_type(expression, op, scalar)?, operands))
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
