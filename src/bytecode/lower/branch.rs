//! Lowers matches to branches and jump tables.

use super::body::Body;
use super::expr::Continuation;
use super::value::Value;
use crate::bytecode::cfg::{BlockId, Exit};
use crate::bytecode::format::{Class, Immediate, Instruction, Layout};
use crate::ir::{Builtin, Expr, Match, Op, Pattern, TypeId};

impl<'a> Body<'a, '_> {
    pub fn match_on(&mut self, test: &'a Match, next: Continuation) {
        let Some(ty) = self.shared.tables.type_of(&test.subject, self.shared.globals) else {
            return self.tail(&test.subject, Continuation::Jump(0));
        };
        let subject = self.value(&test.subject);
        self.move_to(test.site);
        let here = self.here;
        let is_complete = test.arms.len() == self.types.constructors(ty).len() && !test.arms.is_empty();
        let default = test.default.as_ref().filter(|_| !is_complete);
        let ways: Vec<(Option<&Pattern>, &Expr)> = test
            .arms
            .iter()
            .map(|arm| (Some(&arm.pattern), &arm.body))
            .chain(default.map(|body| (None, body)))
            .collect();
        if let [(pattern, body)] = ways[..] {
            self.enter_arm(pattern, subject, ty);
            return self.tail(body, next);
        }
        let blocks: Vec<BlockId> = ways.iter().map(|_| self.new_block()).collect();
        let tested = ways[..ways.len() - 1].iter().filter_map(|(pattern, _)| *pattern).zip(blocks.iter().copied());
        self.choose(subject, ty, tested.collect(), ways[ways.len() - 1].0, blocks[blocks.len() - 1]);
        for ((pattern, body), block) in ways.into_iter().zip(blocks) {
            self.start(block);
            self.here = here;
            self.enter_arm(pattern, subject, ty);
            self.tail(body, next);
        }
    }

    fn enter_arm(&mut self, pattern: Option<&Pattern>, subject: Value, ty: TypeId) {
        let Some(Pattern::Variant(tag, locals)) = pattern else { return };
        if self.types.constructors(ty).len() == 1 {
            if !locals.is_empty() {
                self.unpack_record(locals, subject, ty);
            }
            return;
        }
        if !self.class(ty).is_counted() {
            return;
        }
        let src = self.reg(subject);
        if Immediate::suits(ty, *tag, self.types) {
            let dst = self.bind(locals[0]);
            return self.emit(Instruction::Unwrap { dst, src });
        }
        let layout = Layout::of(ty, *tag, self.types);
        // A known shape holds from the start of a block, so this needs a block of its own.
        if !self.current().steps.is_empty() || self.current().known_shape.is_some() {
            let block = self.new_block();
            self.jump(block, &[]);
            self.start(block);
        }
        self.current().known_shape = Some((src, (!locals.is_empty()).then_some(layout.shape)));
        for (&local, slot) in locals.iter().zip(layout.slots) {
            let dst = self.bind(local);
            self.emit(Instruction::Field { dst, src, slot });
        }
    }

    /// Goes to the block of the first pattern that fits, or else to `otherwise`, whose pattern is `last`.
    fn choose(
        &mut self,
        subject: Value,
        ty: TypeId,
        arms: Vec<(&Pattern, BlockId)>,
        last: Option<&Pattern>,
        otherwise: BlockId,
    ) {
        if ty == TypeId::STRING {
            return self.choose_string(subject, arms, otherwise);
        }
        let mut keyed: Vec<(i64, BlockId)> = arms.iter().map(|&(pattern, block)| (key(pattern), block)).collect();
        let mut subject = subject;
        if self.class(ty).is_counted() {
            let src = self.reg(subject);
            let cells = self.types.constructors(ty).iter().filter(|each| !each.fields.is_empty()).count();
            match (&arms[..], last) {
                (&[(pattern, _)], _) if pattern.fields().is_empty() => {}
                (&[(_, target)], _) if cells == 1 => {
                    return self.branch(Instruction::IfCell { src, target: 0 }, target, otherwise);
                }
                (&[(_, block)], Some(last)) if last.fields().is_empty() => {
                    return self.choose_number(subject, &[(key(last), otherwise)], block);
                }
                _ => {
                    let dst = self.graph.new_var(Class::Bits);
                    self.emit(Instruction::Tag { dst, src, without_cell: self.tags_without_cell(ty) });
                    subject = Value::Var(dst);
                }
            }
        }
        keyed.sort_unstable();
        match keyed[..] {
            [(key, block)] if ty == TypeId::BOOL => {
                let (yes, no) = if key == 1 { (block, otherwise) } else { (otherwise, block) };
                let (branch, holds) = self.condition(subject);
                self.branch(branch, if holds { yes } else { no }, if holds { no } else { yes });
            }
            _ => self.choose_number(subject, &keyed, otherwise),
        }
    }

    fn tags_without_cell(&self, ty: TypeId) -> u16 {
        let tags = 0..self.types.constructors(ty).len() as u32;
        let tags = tags.filter(|&tag| self.types.fields(ty, tag).is_empty() || Immediate::suits(ty, tag, self.types));
        tags.fold(0, |set, tag| set | 1u16.checked_shl(tag).unwrap_or(u16::MAX))
    }

    fn choose_string(&mut self, subject: Value, arms: Vec<(&Pattern, BlockId)>, otherwise: BlockId) {
        let subject = self.reg(subject);
        for (pattern, block) in arms {
            let Pattern::Literal(text) = pattern else { continue };
            let text = self.shared.literal(text);
            let (args, left) = (vec![subject, self.reg(text)], self.graph.new_var(Class::Bits));
            self.emit(Instruction::Builtin { dst: left, args, builtin: Builtin::StringEq });
            let rest = self.new_block();
            self.branch(Instruction::IfNeImm { left, right: 0, target: 0 }, block, rest);
            self.start(rest);
        }
        self.jump(otherwise, &[]);
    }

    /// Uses a jump table if the sorted keys are dense. Otherwise it makes a binary search, down to runs that are.
    fn choose_number(&mut self, subject: Value, arms: &[(i64, BlockId)], otherwise: BlockId) {
        let (low, high) = (arms[0].0, arms[arms.len() - 1].0);
        if let [(key, block)] = *arms {
            let branch = self.comparison(Op::Eq, subject, Value::Bits(key));
            return self.branch(branch, block, otherwise);
        }
        let src = self.reg(subject);
        if let Ok(start) = i32::try_from(low)
            && high.abs_diff(low) < 3 * arms.len() as u64 + 16
        {
            let mut table = vec![otherwise; high.abs_diff(low) as usize + 1];
            arms.iter().for_each(|&(key, block)| table[key.abs_diff(low) as usize] = block);
            return self.end(Exit::Switch(Instruction::Switch { src, low: start, otherwise, table }));
        }
        let (below, above) = arms.split_at(arms.len() / 2);
        let sides = [self.new_block(), self.new_block()];
        let branch = self.comparison(Op::Lt, Value::Var(src), Value::Bits(above[0].0));
        self.branch(branch, sides[0], sides[1]);
        for (side, arms) in sides.into_iter().zip([below, above]) {
            // A branch's target may have no other way in, so each side gets its own way to `otherwise`.
            let missed = self.new_block();
            self.start(side);
            self.choose_number(Value::Var(src), arms, missed);
            self.start(missed);
            self.jump(otherwise, &[]);
        }
    }

    fn branch(&mut self, mut branch: Instruction, taken: BlockId, otherwise: BlockId) {
        branch.targets_mut(&mut |target| *target = taken);
        self.end(Exit::Branch(branch, otherwise));
    }
}

/// The number that a pattern other than a string tests for.
fn key(pattern: &Pattern) -> i64 {
    match pattern {
        Pattern::Variant(tag, _) => i64::from(*tag),
        Pattern::Literal(literal) => literal.bits().unwrap_or(0),
    }
}
