//! Runs a body on a stack of locals, so that `dup`, `drop`, `swap` and `dip` leave no code.
//!
//! A last call becomes a tail call when its outputs are the whole stack. Around any cycle of last calls that is so
//! for each of them, since the depth must come back to what it was. So no loop takes space.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::ground::Ground;
use super::values::Value;
use crate::guests::kempe::Fallible;
use crate::guests::kempe::base::Base;
use crate::guests::kempe::builtin::Builtin;
use crate::guests::kempe::check::{Body, Test, TypedAtom, TypedAtoms};
use crate::guests::kempe::syntax::{self};
use crate::guests::kempe::types::{Kind, Ty, Types};
use crate::ir::{Arm, Binding, Expr, Literal, Match, Op, Pattern, SiteId, TypeId};
use crate::source::Span;

struct Specialiser<'l, 'a> {
    out: &'l mut Lowering<'a>,
    types: &'l Types,
    /// The type of each variable of the signature.
    args: &'l [Ground],
    grounded: FxHashMap<Ty, Ground>,
}

struct Frame {
    stack: Vec<Value>,
    bindings: Vec<Binding>,
}

impl Frame {
    /// The checker has seen to it that there are enough.
    fn take(&mut self, count: usize) -> Vec<Value> {
        self.stack.split_off(self.stack.len() - count)
    }

    fn pop(&mut self) -> Value {
        self.take(1).remove(0)
    }
}

/// An expression, and the types of the values that it gives.
type Outcome = (Expr, Vec<Ground>);

impl Lowering<'_> {
    pub fn body(&mut self, body: &Body, args: &[Ground], inputs: Vec<Value>) -> Fallible<Expr> {
        let mut specialiser = Specialiser { out: self, types: &body.types, args, grounded: FxHashMap::default() };
        Ok(specialiser.block(&body.steps, inputs)?.0)
    }
}

impl Specialiser<'_, '_> {
    fn ground(&mut self, ty: Ty) -> Fallible<Ground> {
        match self.types.kind(ty) {
            Kind::Base(base) => Ok((*base).into()),
            Kind::Rigid(index) => Ok(self.args[*index]),
            Kind::Unknown => Ok(Base::Int.into()),
            Kind::Data(..) if let Some(&known) = self.grounded.get(&self.types.find(ty)) => Ok(known),
            Kind::Data(data, args) => {
                let args = self.ground_all(args)?;
                let ground = self.out.sum(*data, args)?;
                self.grounded.insert(self.types.find(ty), ground);
                Ok(ground)
            }
        }
    }

    fn ground_all(&mut self, types: &[Ty]) -> Fallible<Vec<Ground>> {
        types.iter().map(|&ty| self.ground(ty)).collect()
    }

    /// Gives the whole stack that the steps leave.
    fn block(&mut self, steps: &TypedAtoms, stack: Vec<Value>) -> Fallible<Outcome> {
        let mut frame = Frame { stack, bindings: Vec::new() };
        for (index, (step, span)) in steps.iter().enumerate() {
            let is_last = index + 1 == steps.len();
            match self.step(step, *span, is_last, &mut frame)? {
                Some((result, grounds)) if is_last && frame.stack.is_empty() => {
                    return Ok((Expr::with_bindings(frame.bindings, result), grounds));
                }
                outcome => self.push(outcome, &mut frame),
            }
        }
        let grounds = frame.stack.iter().map(|&(_, ground)| ground).collect();
        Ok((Expr::with_bindings(frame.bindings, self.out.result(frame.stack)), grounds))
    }

    fn push(&mut self, outcome: Option<Outcome>, frame: &mut Frame) {
        if let Some((result, grounds)) = outcome {
            frame.stack.extend(self.out.receive(result, &grounds, &mut frame.bindings));
        }
    }

    /// What is to be pushed, unless the step only moves values about.
    fn step(&mut self, step: &TypedAtom, span: Span, is_last: bool, frame: &mut Frame) -> Fallible<Option<Outcome>> {
        self.out.span = span;
        self.out.charge(usize::from(!self.args.is_empty()))?;
        match step {
            TypedAtom::Push(syntax::Literal(base, bits)) => {
                let literal = match base {
                    Base::Int | Base::Int8 => Literal::Int(*bits as i64),
                    Base::Word => Literal::Word(*bits),
                    Base::Bool => Literal::bool(*bits != 0),
                };
                frame.stack.push((Expr::Literal(literal), (*base).into()));
                Ok(None)
            }
            TypedAtom::Builtin(builtin) => {
                Ok(self.builtin(*builtin, frame).map(|(result, base)| (result, vec![base.into()])))
            }
            TypedAtom::Call(word, args) => {
                let args = self.ground_all(args)?;
                let callee = self.out.instance(*word, args)?;
                let args = self.out.arguments(frame.take(callee.inputs.len()));
                Ok(Some((self.out.call(callee.global, args), callee.outputs)))
            }
            TypedAtom::Construct(ty, tag) => {
                let sum = self.ground(*ty)?;
                let fields = frame.take(self.out.grounds[sum].variants[*tag].len()).into_iter().map(|(field, _)| field);
                Ok(Some((self.out.construct(sum, *tag, fields.collect()), vec![sum])))
            }
            TypedAtom::Dip(steps) => {
                let top = frame.pop();
                for (step, span) in steps {
                    let outcome = self.step(step, *span, false, frame)?;
                    self.push(outcome, frame);
                }
                frame.stack.push(top);
                Ok(None)
            }
            TypedAtom::Branch { reach, arms } => {
                let subject = frame.pop();
                let stack = frame.take(if is_last { frame.stack.len() } else { *reach });
                self.branch(subject, arms, &stack).map(Some)
            }
        }
    }

    fn branch(&mut self, (subject, ground): Value, arms: &[(Test, TypedAtoms)], stack: &[Value]) -> Fallible<Outcome> {
        let variants = self.out.grounds[ground].variants.clone();
        let (mut test, mut results) =
            (Match { subject, arms: Vec::new(), default: None, site: SiteId::NONE }, Vec::new());
        for (case, steps) in arms {
            let mut stack = stack.to_vec();
            let pattern = match *case {
                Test::Tag(tag) => {
                    let (locals, fields) = self.out.locals(variants.get(tag).map_or(&[], |fields| fields));
                    stack.extend(fields);
                    Some(Pattern::Variant(tag as u32, locals))
                }
                Test::Int(value) => Some(Pattern::Literal(Literal::Int(value))),
                Test::Any => None,
            };
            let body;
            (body, results) = self.block(steps, stack)?;
            match pattern {
                Some(pattern) => test.arms.push(Arm { pattern, body }),
                None if test.arms.is_empty() => return Ok((body, results)),
                None => test.default = Some(body),
            }
        }
        let constructors = self.out.program.tables.types.constructors(self.out.grounds[ground].ty).len();
        test.default = test.default.filter(|_| test.arms.len() != constructors);
        Ok((Expr::Match(Box::new(test)), results))
    }

    fn builtin(&mut self, builtin: Builtin, frame: &mut Frame) -> Option<(Expr, Base)> {
        let top = frame.pop();
        let ty = |base: Base| self.out.grounds[base.into()].ty;
        match builtin {
            Builtin::Dup => frame.stack.extend([top.clone(), top]),
            Builtin::Drop => {}
            Builtin::Swap => frame.stack.insert(frame.stack.len() - 1, top),
            Builtin::Unary(op, _, result) => return Some((self.out.op(op, [top.0], ty(result)), result)),
            Builtin::Binary(op, _, result) => {
                return Some((self.out.op(op, [frame.pop().0, top.0], ty(result)), result));
            }
            Builtin::Shift(op, shifted) => return Some((self.shift(op, frame.pop().0, shifted, top), shifted)),
        }
        None
    }

    fn shift(&mut self, op: Op, value: Expr, shifted: Base, (count, counted_in): Value) -> Expr {
        let out = &mut *self.out;
        let count = match count {
            Expr::Literal(Literal::Word(bits)) => Expr::Literal(Literal::Int(bits as i64)),
            _ if counted_in.base() == Some(Base::Word) => out.op(Op::ToInt, [count], TypeId::INT),
            _ => count,
        };
        if (op, shifted) != (Op::WordShr, Base::Int) {
            return out.op(op, [value, count], out.grounds[shifted.into()].ty);
        }
        let word = out.op(Op::IntToWord, [value], TypeId::WORD);
        let word = out.op(op, [word, count], TypeId::WORD);
        out.op(Op::ToInt, [word], TypeId::INT)
    }
}
