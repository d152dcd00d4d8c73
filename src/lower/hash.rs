//! Generates `hash` for each type, as a function from a value and a state to the next state.
//!
//! The state is one word, which starts as the run's random seed. It is wrapped in a `Hasher` only for an impl. Values
//! that are equal pass the same words in the same order, and a tag or a length keeps different shapes apart.

use super::context::{Lower, Source};
use crate::ir::build::{arm, construct, int, switch};
use crate::ir::{Builtin, Expr, Literal, LocalId, Op, Type, TypeId};
use crate::modules::{GlobalId, TraitId};
use crate::source::Span;

const WORD: TypeId = TypeId::WORD;

fn word(value: u64) -> Expr {
    Expr::Literal(Literal::Word(value))
}

impl Lower<'_> {
    pub(super) fn hasher_type(&mut self) -> TypeId {
        self.env.items.prelude_type("Hasher").map_or(WORD, |id| self.named_type(id, Vec::new(), 1))
    }

    /// The state after the `value` of type `ty`. Both operands are evaluated now, in order.
    pub(super) fn hash(&mut self, value: Expr, state: Expr, ty: TypeId, span: Span) -> Expr {
        let (value, state) = (self.atom(value, ty), self.atom(state, WORD));
        if let Some(given) = self.given(TraitId::HASH, "hash", ty) {
            let hasher = self.hasher_type();
            let call =
                self.call_given(given, vec![(value, ty), (construct(hasher, 0, vec![state]), hasher)], hasher, span);
            let result = self.hold(call, hasher);
            return self.field(result, 0);
        }
        let bits = match ty {
            TypeId::STRING => return self.builtin(Builtin::StringHash, vec![value, state], WORD),
            TypeId::FLOAT => self.builtin(Builtin::FloatHashKey, vec![value], WORD),
            WORD => value,
            _ if self.is_bits(ty) => {
                let number = if ty == TypeId::INT { value } else { self.op(Op::ToInt, vec![value], TypeId::INT) };
                self.op(Op::IntToWord, vec![number], WORD)
            }
            _ => {
                let function =
                    self.instance(Source::Hash, vec![ty], |this| this.types().function(vec![ty, WORD], WORD));
                return self.call_global(function, vec![value, state], span);
            }
        };
        self.mix(state, bits)
    }

    /// The state after one word. Each multiplication carries low bits upward, and each shift brings them down again.
    /// The second factor is the secret state, so that no difference between two keys has a known effect.
    fn mix(&mut self, state: Expr, bits: Expr) -> Expr {
        /// The fraction of the golden ratio: odd, and with no pattern in its bits.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mut mixed = self.op(Op::Xor, vec![state.clone(), bits], WORD);
        for factor in [word(SPREAD), self.op(Op::Or, vec![state, word(1)], WORD)] {
            let product = self.op(Op::Mul, vec![mixed, factor], WORD);
            let product = self.atom(product, WORD);
            let high = self.op(Op::WordShr, vec![product.clone(), int(32)], WORD);
            mixed = self.op(Op::Xor, vec![product, high], WORD);
        }
        mixed
    }

    pub(super) fn hash_body(&mut self, value: LocalId, state: LocalId, to_list: Option<GlobalId>) -> Expr {
        let (ty, state, span) = (self.local_type(value), Expr::Local(state), self.span);
        if let Some(to_list) = to_list {
            let list = self.listed(value, to_list);
            return self.hash(Expr::Local(list), state, self.local_type(list), span);
        }
        if let Type::Array(item) = *self.types().get(ty) {
            return self.hash_array(value, state, item);
        }
        let count = self.types().constructors(ty).len() as u32;
        if count == 0 {
            return self.lacks_impl(TraitId::HASH, ty, span);
        }
        let arms = (0..count).map(|tag| {
            let fields = self.field_locals(ty, tag);
            // The last field is hashed by a tail call, so a long list takes no stack.
            let body = self.scoped(|this| {
                let first = if count > 1 { this.mix(state.clone(), word(tag.into())) } else { state.clone() };
                fields
                    .iter()
                    .fold(first, |state, &field| this.hash(Expr::Local(field), state, this.local_type(field), span))
            });
            arm(tag, fields, body)
        });
        switch(Expr::Local(value), arms.collect(), None)
    }

    fn hash_array(&mut self, array: LocalId, state: Expr, item: TypeId) -> Expr {
        let length = self.op(Op::ArrayLength, vec![Expr::Local(array)], TypeId::INT);
        let first = self.hash(length, state, TypeId::INT, self.span);
        self.repeat(vec![(first, WORD), (int(0), TypeId::INT)], |this, label, params| {
            let [state, index] = [0, 1].map(|position| Expr::Local(params[position]));
            let again = this.scoped(|this| {
                let value = this.op(Op::ArrayAt, vec![Expr::Local(array), index.clone()], item);
                let next = this.hash(value, state.clone(), item, this.span);
                Expr::Jump { label, args: vec![next, this.op(Op::Add, vec![index.clone(), int(1)], TypeId::INT)] }
            });
            Expr::if_else(this.is_within(index, array), again, state)
        })
    }
}
