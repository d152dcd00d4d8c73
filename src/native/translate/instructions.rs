//! The machine code of each instruction.
//!
//! The match below has no catch-all arm, so an instruction that is added to the table does not compile until it has a
//! translation. Anything longer than a line or two is a method in one of the neighbouring files.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I32, I64};

use super::arrays::Items;
use super::calls::result_offset;
use super::cells::slot_offset;
use super::translator::Translator;
use crate::bytecode::{FIRST_CELL, Instruction};
use crate::native::builder::{Build, Region};
use crate::runtime::{Array, Text};

impl Translator<'_, '_> {
    pub(super) fn instruction(&mut self, instruction: &Instruction) {
        use Instruction as I;
        /// Computes a value, and then writes it to a register.
        macro_rules! set {
            ($dst:ident = $value:expr) => {{
                let value = $value;
                self.set($dst, value)
            }};
        }
        /// Calls a method of the translator. Each `word` or `float` operand is a register that is read first.
        macro_rules! call {
            ($method:ident($($read:ident $reg:ident),* $(; $($other:expr),*)?)) => {{
                $(let $reg = self.$read($reg);)*
                self.$method($($reg),* $($(, $other)*)?)
            }};
        }
        /// The same for one Cranelift instruction, which may start with a type or end with a constant.
        macro_rules! apply {
            ($operation:ident$([$ty:ident])?($($read:ident $reg:ident),* $(; $constant:expr)?)) => {{
                $(let $reg = self.$read($reg);)*
                self.op().$operation($($ty,)? $($reg),* $(, i64::from($constant))?)
            }};
        }
        macro_rules! boolean {
            ($holds:expr) => {{
                let holds = $holds;
                self.op().uextend(I64, holds)
            }};
        }
        macro_rules! jump {
            ($target:ident $keyword:tt $condition:expr) => {{
                let condition = $condition;
                self.conditional_jump(condition, $target, jump!($keyword))
            }};
            (if) => {
                true
            };
            (unless) => {
                false
            };
        }
        let (equal, unequal) = (IntCC::Equal, IntCC::NotEqual);
        let (less, at_most) = (IntCC::SignedLessThan, IntCC::SignedLessThanOrEqual);
        let (below, above) = (IntCC::UnsignedLessThan, IntCC::UnsignedGreaterThan);
        let (float_less, float_at_most) = (FloatCC::LessThan, FloatCC::LessThanOrEqual);
        match *instruction {
            I::Move { dst, src } => set!(dst = self.get(src)),
            I::Int { dst, value } => set!(dst = self.int(value.into())),
            I::WideInt { dst, value } => set!(dst = self.int(value)),
            I::Float { dst, bits } => set!(dst = self.op().f64const(Ieee64::with_bits(bits))),
            I::Static { dst, index } => set!(dst = self.target.static_address(self.builder, index)),

            I::Add { dst, left, right } => set!(dst = apply!(iadd(word left, word right))),
            I::Sub { dst, left, right } => set!(dst = apply!(isub(word left, word right))),
            I::Mul { dst, left, right } => set!(dst = apply!(imul(word left, word right))),
            I::Div { dst, left, right } => set!(dst = self.divide(left, right, true, false)),
            I::Rem { dst, left, right } => set!(dst = self.divide(left, right, true, true)),
            I::WordDiv { dst, left, right } => set!(dst = self.divide(left, right, false, false)),
            I::WordRem { dst, left, right } => set!(dst = self.divide(left, right, false, true)),
            I::And { dst, left, right } => set!(dst = apply!(band(word left, word right))),
            I::Or { dst, left, right } => set!(dst = apply!(bor(word left, word right))),
            I::Xor { dst, left, right } => set!(dst = apply!(bxor(word left, word right))),
            I::Shl { dst, left, right } => set!(dst = apply!(ishl(word left, word right))),
            I::Shr { dst, left, right } => set!(dst = apply!(sshr(word left, word right))),
            I::WordShr { dst, left, right } => set!(dst = apply!(ushr(word left, word right))),
            I::AddImm { dst, left, right } => set!(dst = apply!(iadd_imm_s(word left; right))),
            I::SubFromImm { dst, left, right } => set!(dst = self.subtract_from(left, right)),
            I::MulImm { dst, left, right } => set!(dst = call!(multiply(word left; right.into()))),
            I::AndImm { dst, left, right } => set!(dst = apply!(band_imm_s(word left; right))),
            I::XorImm { dst, left, right } => set!(dst = apply!(bxor_imm_s(word left; right))),
            I::ShlImm { dst, left, right } => set!(dst = apply!(ishl_imm_s(word left; right))),
            I::ShrImm { dst, left, right } => set!(dst = apply!(sshr_imm_s(word left; right))),
            I::WordShrImm { dst, left, right } => set!(dst = apply!(ushr_imm_s(word left; right))),
            I::DivPow2 { dst, left, shift } => set!(dst = self.quotient_by_power_of_two(left, shift)),
            I::RemPow2 { dst, left, shift } => set!(dst = self.remainder_by_power_of_two(left, shift)),
            I::DivConst { dst, left, by } => set!(dst = self.quotient(left, by)),
            I::RemConst { dst, left, by } => set!(dst = self.remainder(left, by)),
            I::Popcount { dst, src } => set!(dst = apply!(popcnt(word src))),

            I::FloatAdd { dst, left, right } => set!(dst = apply!(fadd(float left, float right))),
            I::FloatSub { dst, left, right } => set!(dst = apply!(fsub(float left, float right))),
            I::FloatMul { dst, left, right } => set!(dst = apply!(fmul(float left, float right))),
            I::FloatDiv { dst, left, right } => set!(dst = apply!(fdiv(float left, float right))),
            I::FloatNeg { dst, src } => set!(dst = apply!(fneg(float src))),
            I::FloatAbs { dst, src } => set!(dst = apply!(fabs(float src))),
            I::FloatSqrt { dst, src } => set!(dst = apply!(sqrt(float src))),
            I::IntToFloat { dst, src } => set!(dst = apply!(fcvt_from_sint[F64](word src))),
            I::FloatToInt { dst, src } => set!(dst = apply!(fcvt_to_sint_sat[I64](float src))),

            I::Eq { dst, left, right } => set!(dst = boolean!(self.compare(equal, left, right))),
            I::Ne { dst, left, right } => set!(dst = boolean!(self.compare(unequal, left, right))),
            I::Lt { dst, left, right } => set!(dst = boolean!(self.compare(less, left, right))),
            I::Le { dst, left, right } => set!(dst = boolean!(self.compare(at_most, left, right))),
            I::WordLt { dst, left, right } => set!(dst = boolean!(self.compare(below, left, right))),
            I::WordLe { dst, left, right } => {
                set!(dst = boolean!(self.compare(IntCC::UnsignedLessThanOrEqual, left, right)))
            }
            I::FloatEq { dst, left, right } => set!(dst = boolean!(self.compare_floats(FloatCC::Equal, left, right))),
            I::FloatNe { dst, left, right } => {
                set!(dst = boolean!(self.compare_floats(FloatCC::NotEqual, left, right)))
            }
            I::FloatLt { dst, left, right } => set!(dst = boolean!(self.compare_floats(float_less, left, right))),
            I::FloatLe { dst, left, right } => set!(dst = boolean!(self.compare_floats(float_at_most, left, right))),

            I::Jump { target } => self.jump(target),
            I::Switch { src, low, otherwise, ref table } => self.switch(src, low, otherwise, table),
            I::IfEq { left, right, target } => jump!(target if self.compare(equal, left, right)),
            I::IfNe { left, right, target } => jump!(target if self.compare(unequal, left, right)),
            I::IfLt { left, right, target } => jump!(target if self.compare(less, left, right)),
            I::IfLe { left, right, target } => jump!(target if self.compare(at_most, left, right)),
            I::IfWordLt { left, right, target } => jump!(target if self.compare(below, left, right)),
            I::IfWordLe { left, right, target } => jump!(target unless self.compare(above, left, right)),
            I::IfEqImm { left, right, target } => jump!(target if self.compare_with(equal, left, right.into())),
            I::IfNeImm { left, right, target } => jump!(target if self.compare_with(unequal, left, right.into())),
            I::IfLtImm { left, right, target } => jump!(target if self.compare_with(less, left, right.into())),
            I::IfGeImm { left, right, target } => jump!(target unless self.compare_with(less, left, right.into())),
            I::IfNoBits { left, right, target } => jump!(target unless apply!(band_imm_s(word left; right))),
            I::IfAnyBit { left, right, target } => jump!(target if apply!(band_imm_s(word left; right))),
            I::IfFloatEq { left, right, target } => jump!(target if self.compare_floats(FloatCC::Equal, left, right)),
            I::IfFloatNe { left, right, target } => {
                jump!(target unless self.compare_floats(FloatCC::Equal, left, right))
            }
            I::IfFloatLt { left, right, target } => jump!(target if self.compare_floats(float_less, left, right)),
            I::IfFloatLe { left, right, target } => jump!(target if self.compare_floats(float_at_most, left, right)),
            I::UnlessFloatLt { left, right, target } => {
                jump!(target unless self.compare_floats(float_less, left, right))
            }
            I::UnlessFloatLe { left, right, target } => {
                jump!(target unless self.compare_floats(float_at_most, left, right))
            }
            I::IfCell { src, target } => jump!(target unless self.compare_with(below, src, FIRST_CELL as i64)),
            I::UnlessCell { src, target } => jump!(target if self.compare_with(below, src, FIRST_CELL as i64)),

            I::Tag { dst, src, without_cell } => set!(dst = self.tag(dst, src, without_cell)),
            I::Field { dst, src, slot } => call!(unpack(word src; &[(slot, dst)])),
            I::Unpack { src, ref fields } => call!(unpack(word src; fields)),
            I::New { dst, shape, ref fields } => set!(dst = self.new_cell(shape, fields)),
            I::Wrap { dst, src, tag } => set!(dst = self.wrap(src, tag)),
            I::Unwrap { dst, src } => set!(dst = call!(unwrap(word src))),
            I::Retain { src, is_cell } => call!(retain(word src; is_cell)),
            I::Drop { src, is_cell } => call!(drop(word src; is_cell)),
            I::Release { src, kept, dropped } => call!(release(word src; kept, dropped)),
            I::Claim { dst, src, kept, dropped, shape } => set!(dst = call!(claim(word src; kept, dropped, shape))),
            I::Reuse { dst, shell, shape, ref fields } => set!(dst = call!(reuse(word shell; shape, fields))),
            I::FreeShell { shell } => call!(free(word shell)),

            I::BuilderStart { dst, .. } => {
                let start = self.frame_words(1);
                self.write_int(Region::Field, start, 0, 0);
                self.set(dst, start);
            }
            I::BuilderLink { dst, at, cell, slot } => {
                let (at, cell) = (self.word(at), self.word(cell));
                self.write(Region::Field, at, 0, cell);
                set!(dst = self.add(cell, slot_offset(slot) as i64));
            }
            I::BuilderFinish { dst, start, at, rest } => {
                let (start, at) = (self.word(start), self.word(at));
                self.write_from(Region::Field, at, 0, rest);
                self.read_into(Region::Field, dst, start, 0);
            }

            I::ArrayLength { dst, array } => {
                let array = self.word(array);
                self.read_into(Region::Size, dst, array, Array::LENGTH);
            }
            I::ArrayCheck { array, index } => _ = self.checked(array, index),
            I::ArrayGet { dst, array, index } => _ = self.get_item(dst, array, index, Items::Words),
            I::ByteGet { dst, array, index } => _ = self.get_item(dst, array, index, Items::Bytes),
            I::ArrayTake { dst, array, index } => {
                let place = self.get_item(dst, array, index, Items::Counted);
                self.write_int(Region::Item, place, Array::ITEMS, 0);
            }
            I::ArraySet { dst, array, index, item } => set!(dst = self.set_item(array, index, item, Items::Words)),
            I::ByteSet { dst, array, index, item } => set!(dst = self.set_item(array, index, item, Items::Bytes)),
            I::CountedSet { dst, array, index, item } => set!(dst = self.set_item(array, index, item, Items::Counted)),
            I::ArrayPut { dst, array, index, item } => set!(dst = call!(put_back(word array, word index; item))),
            I::ArrayPush { dst, array, item } => set!(dst = call!(push(word array; item, Items::Words))),
            I::BytePush { dst, array, item } => set!(dst = call!(push(word array; item, Items::Bytes))),
            I::ArrayUnshare { dst, array, is_update } => set!(dst = call!(unshared(word array; is_update))),
            I::Spill { array, index, src, counted } => call!(spill(word array; index, src, counted)),
            I::Reload { dst, array, index, counted } => call!(reload(word array; index, dst, counted)),

            I::StringLength { dst, text } => {
                let text = self.word(text);
                set!(dst = self.read_widened(Region::Text, I32, text, Text::CHARACTERS));
            }
            I::StringBytes { dst, text } => {
                let text = self.word(text);
                set!(dst = self.read_widened(Region::Text, I32, text, Text::BYTES));
            }
            I::StringAt { dst, text, index } => set!(dst = call!(character_at(word text, word index))),

            I::Builtin { dst, ref args, builtin } => set!(dst = self.builtin(builtin, args)),
            I::Extern { dst, index, ref args } => set!(dst = self.call_extern(index, args)),

            I::Call { dst, function, ref args, .. } => {
                let (callee, args) = (self.target.callee(self.builder, function), self.words(args));
                set!(dst = self.invoke(callee, &args));
            }
            I::CallClosure { dst, ref args, .. } => {
                let (callee, args) = (self.code_of(args[0]), self.words(args));
                set!(dst = self.invoke(callee, &args));
            }
            I::Global { dst, global, .. } => set!(dst = self.global(global)),
            I::TailCall { function, ref args } => {
                let callee = self.target.callee(self.builder, function);
                self.tail_call(callee, args);
            }
            I::TailCallClosure { ref args } => {
                let callee = self.code_of(args[0]);
                self.tail_call(callee, args);
            }
            I::Return { src } => {
                let value = self.word(src);
                self.op().return_(&[value]);
            }
            I::PutResult { index, src } => {
                let context = self.context();
                self.store_from(context, result_offset(index), src);
            }
            I::GetResult { dst, index } => {
                let context = self.context();
                self.load_into(dst, context, result_offset(index));
            }
            I::Crash { message } => call!(crash(word message)),
            I::BeginGlobal { global } => self.begin_global(global),
            I::EndGlobal { src, counted, global } => self.end_global(global, src, counted),

            I::Enter {} => self.check_stack(),
            I::Fuel {} => self.spend_fuel(),
            // Only the interpreter counts how hot the code is.
            I::Heat { .. } => {}
        }
    }
}
