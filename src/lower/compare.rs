//! Generates `==` and `compare` for each type that has no impl of them.
//!
//! The last field of a constructor is compared by a tail call, so comparing long lists takes no stack.

use super::context::{Lower, Source};
use super::operator::scalar_operator;
use crate::ir::build::{arm, boolean, int, switch};
use crate::ir::{Builtin, Expr, Literal, LocalId, Op, Type, TypeId};
use crate::modules::{GlobalId, TraitId};
use crate::parse::ast::BinaryOp;
use crate::source::Span;

const LESS: Expr = Expr::Literal(Literal::Variant(TypeId::ORDERING, 0));
const EQUAL: Expr = Expr::Literal(Literal::Variant(TypeId::ORDERING, 1));
const GREATER: Expr = Expr::Literal(Literal::Variant(TypeId::ORDERING, 2));

/// Which question a generated function answers.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Equality,
    Order,
}

impl Goal {
    /// The answer for two values that are the same.
    fn same(self) -> Expr {
        if self == Self::Equality { boolean(true) } else { EQUAL }
    }
}

impl Lower<'_> {
    /// Whether values of `ty` are compared by their bits.
    pub(super) fn is_bits(&mut self, ty: TypeId) -> bool {
        let types = &self.out.program.tables.types;
        matches!(ty, TypeId::INT | TypeId::WORD | TypeId::CHAR)
            || *self.out.enums.entry(ty).or_insert_with(|| types.is_enum(ty))
                && self.given(TraitId::EQ, "equals", ty).is_none()
                && self.given(TraitId::ORD, "compare", ty).is_none()
    }

    fn call_generated(&mut self, source: Source, result: TypeId, args: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
        let function = self.instance(source, vec![ty], |this| this.types().function(vec![ty; args.len()], result));
        self.call_global(function, args, span)
    }

    /// Whether `compare` would find the two equal, so a NaN equals itself.
    pub(super) fn equal(&mut self, operands: [Expr; 2], ty: TypeId, span: Span) -> Expr {
        match ty {
            TypeId::STRING => self.builtin(Builtin::StringEq, operands.into(), TypeId::BOOL),
            _ if let Some(given) = self.given(TraitId::EQ, "equals", ty) => {
                self.call_given(given, operands.map(|operand| (operand, ty)).into(), TypeId::BOOL, span)
            }
            _ if ty == TypeId::FLOAT || self.given(TraitId::ORD, "compare", ty).is_some() => {
                let order = self.compare(operands, ty, span);
                self.op(Op::Eq, vec![order, EQUAL], TypeId::BOOL)
            }
            _ if self.is_bits(ty) => self.op(Op::Eq, operands.into(), TypeId::BOOL),
            _ => self.call_generated(Source::Equal, TypeId::BOOL, operands.into(), ty, span),
        }
    }

    pub(super) fn compare(&mut self, operands: [Expr; 2], ty: TypeId, span: Span) -> Expr {
        match ty {
            TypeId::STRING => self.builtin(Builtin::StringCompare, operands.into(), TypeId::ORDERING),
            TypeId::FLOAT => self.builtin(Builtin::FloatCompare, operands.into(), TypeId::ORDERING),
            _ if let Some(given) = self.given(TraitId::ORD, "compare", ty) => {
                self.call_given(given, operands.map(|operand| (operand, ty)).into(), TypeId::ORDERING, span)
            }
            _ if self.is_bits(ty) => {
                let operands = operands.map(|operand| self.atom(operand, ty));
                let [less, equal] = [BinaryOp::Less, BinaryOp::Equal]
                    .map(|op| self.prim(scalar_operator(op, ty), operands.to_vec(), TypeId::BOOL, span));
                Expr::if_else(less, LESS, Expr::if_else(equal, EQUAL, GREATER))
            }
            _ => self.call_generated(Source::Compare, TypeId::ORDERING, operands.into(), ty, span),
        }
    }

    /// `<`, `<=`, `>` or `>=`, by what `compare` says.
    pub(super) fn ordered(&mut self, op: BinaryOp, operands: [Expr; 2], ty: TypeId, span: Span) -> Expr {
        let sides = vec![self.compare(operands, ty, span), EQUAL];
        self.prim(scalar_operator(op, TypeId::ORDERING), sides, TypeId::BOOL, span)
    }

    fn decide(&mut self, goal: Goal, operands: [Expr; 2], ty: TypeId) -> Expr {
        match goal {
            Goal::Equality => self.equal(operands, ty, self.span),
            Goal::Order => self.compare(operands, ty, self.span),
        }
    }

    /// Decides by these two values, and if they are the same, goes on to `next`.
    fn decide_then(&mut self, goal: Goal, operands: [Expr; 2], ty: TypeId, next: Expr) -> Expr {
        self.scoped(|this| {
            let answer = this.decide(goal, operands, ty);
            match goal {
                Goal::Equality => Expr::if_else(answer, next, boolean(false)),
                Goal::Order => {
                    let arms = [LESS, next, GREATER].into_iter().zip(0..).map(|(body, tag)| arm(tag, Vec::new(), body));
                    switch(answer, arms.collect(), None)
                }
            }
        })
    }

    pub(super) fn comparison_body(
        &mut self,
        goal: Goal,
        left: LocalId,
        right: LocalId,
        to_list: Option<GlobalId>,
    ) -> Expr {
        let ty = self.local_type(left);
        if let Some(to_list) = to_list {
            let lists = [left, right].map(|collection| self.listed(collection, to_list));
            return self.decide(goal, lists.map(Expr::Local), self.local_type(lists[0]));
        }
        if let Type::Array(item) = *self.types().get(ty) {
            return self.compare_arrays(goal, [left, right], item);
        }
        let count = self.types().constructors(ty).len() as u32;
        if count == 0 {
            return self.lacks_impl(TraitId::EQ, ty, self.span);
        }
        let arms = (0..count).map(|tag| {
            let (mine, theirs) = (self.field_locals(ty, tag), self.field_locals(ty, tag));
            let same_constructor = arm(tag, theirs.clone(), self.compare_fields(goal, &mine, &theirs));
            let otherwise = (count > 1).then(|| match goal {
                Goal::Equality => boolean(false),
                Goal::Order if tag == 0 => LESS,
                Goal::Order if tag == count - 1 => GREATER,
                Goal::Order => {
                    let other = self.call_generated(Source::Tag, TypeId::INT, vec![Expr::Local(right)], ty, self.span);
                    Expr::if_else(self.op(Op::Lt, vec![int(tag.into()), other], TypeId::BOOL), LESS, GREATER)
                }
            });
            arm(tag, mine, switch(Expr::Local(right), vec![same_constructor], otherwise))
        });
        switch(Expr::Local(left), arms.collect(), None)
    }

    fn compare_fields(&mut self, goal: Goal, mine: &[LocalId], theirs: &[LocalId]) -> Expr {
        let mut rest = None;
        for (&left, &right) in mine.iter().zip(theirs).rev() {
            let (operands, ty) = ([left, right].map(Expr::Local), self.local_type(left));
            rest = Some(match rest {
                None => self.scoped(|this| this.decide(goal, operands, ty)),
                Some(next) => self.decide_then(goal, operands, ty, next),
            });
        }
        rest.unwrap_or(goal.same())
    }

    /// Compares the arrays item by item for as long as both have one, and then compares their lengths.
    fn compare_arrays(&mut self, goal: Goal, arrays: [LocalId; 2], item: TypeId) -> Expr {
        let lengths = arrays.map(|array| {
            let length = self.op(Op::ArrayLength, vec![Expr::Local(array)], TypeId::INT);
            self.atom(length, TypeId::INT)
        });
        let by_items = self.repeat(vec![(int(0), TypeId::INT)], |this, label, params| {
            let index = Expr::Local(params[0]);
            let [left_has, right_has] = arrays.map(|array| this.is_within(index.clone(), array));
            let items = arrays.map(|array| this.op(Op::ArrayAt, vec![Expr::Local(array), index.clone()], item));
            let again = Expr::Jump { label, args: vec![this.op(Op::Add, vec![index, int(1)], TypeId::INT)] };
            let by_item = this.decide_then(goal, items, item, again);
            let by_length = this.scoped(|this| this.decide(goal, lengths.clone(), TypeId::INT));
            Expr::if_else(Expr::if_else(left_has, right_has, boolean(false)), by_item, by_length)
        });
        if goal == Goal::Equality { self.decide_then(goal, lengths, TypeId::INT, by_items) } else { by_items }
    }

    /// The position of a value's constructor.
    pub(super) fn tag_body(&mut self, value: LocalId) -> Expr {
        let ty = self.local_type(value);
        let count = self.types().constructors(ty).len() as u32;
        let arms = (0..count).map(|tag| arm(tag, self.field_locals(ty, tag), int(tag.into())));
        switch(Expr::Local(value), arms.collect(), None)
    }
}
