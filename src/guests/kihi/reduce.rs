//! What each operator makes of its operands. They are on a stack, with the nearest on top.

use std::rc::Rc;

use super::term::{Abstraction, Operator, Value};

/// What a redex becomes.
pub enum Reduct {
    Nothing,
    Once(Value),
    Twice(Value),
    Body(Abstraction),
}

/// How many bytes of strings the operator would read or write.
#[inline(always)]
pub fn bytes_touched(operator: Operator, stack: &[Value]) -> usize {
    match (operator, stack) {
        (Operator::Append | Operator::Equal | Operator::Less, [.., Value::String(b), Value::String(a)]) => {
            a.len() + b.len()
        }
        (Operator::Length, [.., Value::String(text)]) => text.len(),
        _ => 0,
    }
}

/// The commonest redexes, whose operand need not go through a stack. Gives it back for any other.
#[inline(always)]
pub fn reduce_at_once(operator: Operator, operand: Value) -> Result<Reduct, Value> {
    match (operator, operand) {
        (Operator::Copy, value) => Ok(Reduct::Twice(value)),
        (Operator::Drop, _) => Ok(Reduct::Nothing),
        (Operator::Apply, Value::Quote(body)) => Ok(Reduct::Body(body)),
        (_, value) => Err(value),
    }
}

/// Takes the operands, unless they make no redex.
#[inline(always)]
pub fn reduce(operator: Operator, stack: &mut Vec<Value>) -> Option<Reduct> {
    Some(match operator {
        Operator::Copy => Reduct::Twice(stack.pop()?),
        Operator::Drop => stack.pop().map(|_| Reduct::Nothing)?,
        Operator::Apply => Reduct::Body(pop_abstraction(stack)?),
        Operator::Left | Operator::Right if stack.len() < 2 => return None,
        Operator::Left | Operator::Right => {
            Reduct::Once(Value::Quote(pop_abstraction(stack)?.enclosing(operator, stack.pop()?)))
        }
        Operator::If => {
            let [.., Value::Integer(condition), Value::Quote(_), Value::Quote(_)] = stack[..] else { return None };
            let (yes, no, _) = (pop_abstraction(stack)?, pop_abstraction(stack)?, stack.pop());
            Reduct::Body(if condition == 0 { no } else { yes })
        }
        Operator::Append | Operator::Length | Operator::Decimal => Reduct::Once(on_strings(operator, stack)?),
        _ => {
            let result = match &stack[..] {
                &[.., Value::Integer(b), Value::Integer(a)] => on_integers(operator, a, b)?,
                [.., Value::String(b), Value::String(a)] if operator == Operator::Equal => (a == b).into(),
                // UTF-8 has the order of its code points.
                [.., Value::String(b), Value::String(a)] if operator == Operator::Less => (a < b).into(),
                _ => return None,
            };
            _ = (stack.pop(), stack.pop());
            Reduct::Once(Value::Integer(result))
        }
    })
}

#[inline(always)]
fn pop_abstraction(stack: &mut Vec<Value>) -> Option<Abstraction> {
    if let Value::Quote(top) = stack.pop_if(|top| matches!(top, Value::Quote(_)))? { Some(top) } else { None }
}

#[inline(always)]
fn on_integers(operator: Operator, a: i64, b: i64) -> Option<i64> {
    Some(match operator {
        Operator::Add => a.wrapping_add(b),
        Operator::Subtract => a.wrapping_sub(b),
        Operator::Multiply => a.wrapping_mul(b),
        Operator::Divide if b != 0 => a.wrapping_div(b),
        Operator::Remainder if b != 0 => a.wrapping_rem(b),
        Operator::Equal => (a == b).into(),
        Operator::Less => (a < b).into(),
        _ => return None,
    })
}

fn on_strings(operator: Operator, stack: &mut Vec<Value>) -> Option<Value> {
    let result = match (operator, &mut stack[..]) {
        (Operator::Length, [.., Value::String(text)]) => Value::Integer(text.chars().count() as i64),
        (Operator::Decimal, [.., Value::Integer(number)]) => Value::String(number.to_string().into()),
        (Operator::Append, [.., Value::String(b), Value::String(a)]) => {
            // A string that nothing else holds grows in place.
            match Rc::get_mut(a) {
                Some(only) => only.push_str(b),
                None => *a = [a.as_str(), b].concat().into(),
            }
            Value::String(a.clone())
        }
        _ => return None,
    };
    stack.truncate(stack.len() - usize::from(operator.operands()));
    Some(result)
}
