//! Generates the code that turns values into the bytes of Kempe's data stack, and back.
//!
//! Values are packed with no alignment. A sum value is its fields, padding, and then its tag. The bytes are held in
//! little-endian words, so all of this is shifts and masks.

use super::ground::Ground;
use super::values::Value;
use super::{Lowering, Service};
use crate::guests::kempe::base::Base;
use crate::ir::build::{int, switch};
use crate::ir::{Arm, Binding, Expr, GlobalId, Literal, Op, Pattern, TypeId};

/// The type of each word that it takes to hold so many bytes.
pub fn words_for(bytes: usize) -> Vec<Ground> {
    vec![Base::Word.into(); bytes.div_ceil(8)]
}

fn word(bits: u64) -> Expr {
    Expr::Literal(Literal::Word(bits))
}

impl Lowering<'_> {
    fn shifted(&mut self, op: Op, value: Expr, bytes: usize, ty: TypeId) -> Expr {
        if bytes == 0 { value } else { self.op(op, [value, int(8 * bytes as i64)], ty) }
    }

    /// The eight bytes from `offset` on, or as many as there are.
    fn word_at(&mut self, words: &[Value], offset: usize) -> Expr {
        let low = self.shifted(Op::WordShr, words[offset / 8].0.clone(), offset % 8, TypeId::WORD);
        let Some((next, _)) = words.get(offset / 8 + 1).filter(|_| !offset.is_multiple_of(8)) else { return low };
        let high = self.shifted(Op::Shl, next.clone(), 8 - offset % 8, TypeId::WORD);
        self.op(Op::Or, [low, high], TypeId::WORD)
    }

    fn byte_at(&mut self, words: &[Value], offset: usize) -> Expr {
        let bits = self.word_at(&words[..=offset / 8], offset);
        self.op(Op::And, [bits, word(0xff)], TypeId::WORD)
    }

    /// The values that lie one after another in `words`. Each expression is to be used once.
    pub fn unpack(&mut self, words: &[Value], grounds: &[Ground]) -> Vec<Value> {
        let mut end = 0;
        let next = |&ground: &Ground| {
            let offset = end;
            end += self.grounds[ground].bytes;
            (self.unpack_at(words, offset, ground), ground)
        };
        grounds.iter().map(next).collect()
    }

    fn unpack_at(&mut self, words: &[Value], offset: usize, ground: Ground) -> Expr {
        match ground.base() {
            Some(Base::Word) => self.word_at(words, offset),
            Some(Base::Int) => {
                let bits = self.word_at(words, offset);
                self.op(Op::ToInt, [bits], TypeId::INT)
            }
            Some(Base::Int8) => {
                let whole = self.unpack_at(&words[..=offset / 8], offset, Base::Int.into());
                let high = self.shifted(Op::Shl, whole, 7, TypeId::INT);
                self.shifted(Op::IntShr, high, 7, TypeId::INT)
            }
            Some(Base::Bool) => {
                let byte = self.byte_at(words, offset);
                self.op(Op::Ne, [byte, word(0)], TypeId::BOOL)
            }
            None => {
                let starts = (offset..offset + self.grounds[ground].bytes).step_by(8);
                let (own, unpacker) =
                    (starts.map(|at| self.word_at(words, at)).collect(), self.service(Service::Unpack, ground));
                self.call(unpacker, own)
            }
        }
    }

    pub fn generate_unpack(&mut self, sum: Ground) -> GlobalId {
        let (bytes, variants, ty) = (self.grounds[sum].bytes, self.grounds[sum].variants.clone(), self.grounds[sum].ty);
        let (params, words) = self.locals(&words_for(bytes));
        let arms = variants.iter().enumerate().map(|(tag, fields)| {
            let fields = self.unpack(&words, fields).into_iter().map(|(field, _)| field).collect();
            Arm { pattern: Pattern::Literal(Literal::Word(tag as u64)), body: self.construct(sum, tag, fields) }
        });
        let (arms, name) = (arms.collect(), self.program.tables.types.show(ty));
        let default = Some(self.crash(format!("a value from C has a tag that `{name}` does not")));
        let body = switch(self.byte_at(&words, bytes - 1), arms, default);
        self.generate("kempe.unpack".into(), params, ty, body)
    }

    /// The values one after another, padded with zeros to `bytes`. Each expression is to be used once.
    pub fn pack(&mut self, values: Vec<Value>, bytes: usize, bindings: &mut Vec<Binding>) -> Vec<Value> {
        let (mut words, mut offset) = (vec![word(0); bytes.div_ceil(8)], 0);
        for value in values {
            let (size, shift) = (self.grounds[value.1].bytes, offset % 8);
            for (index, piece) in (offset / 8..).zip(self.own_words(value, bindings)) {
                let low = self.shifted(Op::Shl, piece.clone(), shift, TypeId::WORD);
                self.merge(&mut words[index], low);
                if let Some(next) = words.get_mut(index + 1).filter(|_| shift > 0) {
                    let high = self.shifted(Op::WordShr, piece, 8 - shift, TypeId::WORD);
                    self.merge(next, high);
                }
            }
            offset += size;
        }
        words.into_iter().zip(words_for(bytes)).collect()
    }

    fn merge(&mut self, into: &mut Expr, bits: Expr) {
        *into = if *into == word(0) { bits } else { self.op(Op::Or, [std::mem::take(into), bits], TypeId::WORD) };
    }

    /// Locals that hold the bytes of one value, and zeros after them.
    fn own_words(&mut self, (value, ground): Value, bindings: &mut Vec<Binding>) -> Vec<Expr> {
        let result = match ground.base() {
            Some(Base::Word) => value,
            Some(Base::Int) => self.op(Op::IntToWord, [value], TypeId::WORD),
            Some(Base::Int8) => {
                let bits = self.op(Op::IntToWord, [value], TypeId::WORD);
                self.op(Op::And, [bits, word(0xff)], TypeId::WORD)
            }
            Some(Base::Bool) => Expr::if_else(value, word(1), word(0)),
            None => {
                let packer = self.service(Service::Pack, ground);
                self.call(packer, vec![value])
            }
        };
        self.receive(result, &words_for(self.grounds[ground].bytes), bindings)
            .into_iter()
            .map(|(each, _)| each)
            .collect()
    }

    pub fn generate_pack(&mut self, sum: Ground) -> GlobalId {
        let (bytes, value) = (self.grounds[sum].bytes, self.local(self.grounds[sum].ty));
        let body = self.match_all((Expr::Local(value), sum), |this, tag, fields| {
            let mut bindings = Vec::new();
            let mut words = this.pack(fields, bytes, &mut bindings);
            this.merge(&mut words[(bytes - 1) / 8].0, word((tag as u64) << (8 * ((bytes - 1) % 8))));
            Expr::with_bindings(bindings, this.result(words))
        });
        let result = self.result_type(self.types_of(&words_for(bytes)));
        self.generate("kempe.pack".into(), vec![value], result, body)
    }
}
