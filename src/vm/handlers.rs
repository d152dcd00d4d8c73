//! The table of handlers: one for each step, and one for each pair of common steps.
//!
//! A fused handler runs two instructions that follow each other with one dispatch. The second keeps its own
//! handler, so a jump to it needs no special care.

use super::dispatch::{Dispatch, Handler, Then, halt, handler};
use super::steps::{self, ANY};
use crate::bytecode::Instruction;

/// `common` steps fuse with each other. `closing` ones, which never go on to the next instruction or do too much
/// for a dispatch to matter, fuse only with a common one before them.
macro_rules! handlers {
    (
        common { $($common:ty: $is_common:pat $(if $common_guard:expr)?,)* }
        closing { $($closing:ty: $is_closing:pat,)* }
        rare { $($rare:ty: $is_rare:pat,)* }
    ) => {
        const COMMON: usize = [$(stringify!($common)),*].len();
        const SECOND: usize = COMMON + [$(stringify!($closing)),*].len();
        const SINGLE: usize = SECOND + [$(stringify!($rare)),*].len();

        /// The position of an instruction's step among all.
        fn step_of(instruction: &Instruction) -> usize {
            let mut position = 0;
            $(if matches!(instruction, $is_common $(if $common_guard)?) { return position; } position += 1;)*
            $(if matches!(instruction, $is_closing) { return position; } position += 1;)*
            $(if matches!(instruction, $is_rare) { return position; } position += 1;)*
            unreachable!("{instruction:?} has none of the {position} steps")
        }

        const SINGLES: [Handler; SINGLE] =
            [$(handler::<Then<$common, Dispatch>>,)* $(handler::<Then<$closing, Dispatch>>,)* $(handler::<Then<$rare, Dispatch>>,)*];

        #[cfg(sibling_calls)]
        const fn pairs_after<First: steps::Step>() -> [Handler; SECOND] {
            [$(handler::<Then<First, Then<$common, Dispatch>>>,)* $(handler::<Then<First, Then<$closing, Dispatch>>>,)*]
        }

        #[cfg(sibling_calls)]
        const PAIRS: &[[Handler; SECOND]] = &[$(pairs_after::<$common>()),*];
    };
}

/// Without sibling calls the build is not one for speed, and so many handlers would only slow it down.
#[cfg(not(sibling_calls))]
const PAIRS: &[[Handler; SECOND]] = &[];

use Instruction as I;

handlers! {
    common {
        steps::Move: I::Move { .. },
        steps::Int: I::Int { .. },
        steps::WideInt: I::WideInt { .. } | I::Float { .. } | I::Static { .. },
        steps::Add: I::Add { .. },
        steps::Sub: I::Sub { .. },
        steps::Mul: I::Mul { .. },
        steps::AddImm: I::AddImm { .. },
        steps::MulImm: I::MulImm { .. },
        steps::ShlImm: I::ShlImm { .. },
        steps::DivPow2: I::DivPow2 { .. },
        steps::RemConst: I::RemConst { .. },
        steps::FloatAdd: I::FloatAdd { .. },
        steps::FloatSub: I::FloatSub { .. },
        steps::FloatMul: I::FloatMul { .. },
        steps::IfEq: I::IfEq { .. },
        steps::IfNe: I::IfNe { .. },
        steps::IfLt: I::IfLt { .. },
        steps::IfLe: I::IfLe { .. },
        steps::IfEqImm: I::IfEqImm { .. },
        steps::IfNeImm: I::IfNeImm { .. },
        steps::IfLtImm: I::IfLtImm { .. },
        steps::IfGeImm: I::IfGeImm { .. },
        steps::IfAnyBit: I::IfAnyBit { .. },
        steps::IfCell: I::IfCell { .. },
        steps::UnlessCell: I::UnlessCell { .. },
        steps::Tag: I::Tag { .. },
        steps::Field: I::Field { .. },
        steps::Unpack<2>: I::Unpack { fields, .. } if fields.len() == 2,
        steps::Unpack<3>: I::Unpack { fields, .. } if fields.len() == 3,
        steps::New<1>: I::New { fields, .. } if fields.len() == 1,
        steps::New<2>: I::New { fields, .. } if fields.len() == 2,
        steps::New<3>: I::New { fields, .. } if fields.len() == 3,
        steps::Reuse<1>: I::Reuse { fields, .. } if fields.len() == 1,
        steps::Reuse<2>: I::Reuse { fields, .. } if fields.len() == 2,
        steps::Retain: I::Retain { .. },
        steps::Drop: I::Drop { .. },
        steps::Claim: I::Claim { .. },
        steps::BuilderLink: I::BuilderLink { .. },
        steps::ArrayLength: I::ArrayLength { .. },
        steps::ArrayGet: I::ArrayGet { .. },
        steps::ArraySet: I::ArraySet { .. },
        steps::ByteGet: I::ByteGet { .. },
        steps::ByteSet: I::ByteSet { .. },
        steps::Unpack<ANY>: I::Unpack { .. },
        steps::Reuse<ANY>: I::Reuse { .. },
    }
    closing {
        steps::Jump: I::Jump { .. },
        steps::Switch: I::Switch { .. },
        steps::Call: I::Call { .. },
        steps::CallClosure: I::CallClosure { .. },
        steps::TailCall: I::TailCall { .. },
        steps::Return: I::Return { .. },
        steps::Release: I::Release { .. },
    }
    rare {
        steps::Div: I::Div { .. },
        steps::Rem: I::Rem { .. },
        steps::WordDiv: I::WordDiv { .. },
        steps::WordRem: I::WordRem { .. },
        steps::And: I::And { .. },
        steps::Or: I::Or { .. },
        steps::Xor: I::Xor { .. },
        steps::Shl: I::Shl { .. },
        steps::Shr: I::Shr { .. },
        steps::WordShr: I::WordShr { .. },
        steps::SubFromImm: I::SubFromImm { .. },
        steps::AndImm: I::AndImm { .. },
        steps::XorImm: I::XorImm { .. },
        steps::ShrImm: I::ShrImm { .. },
        steps::WordShrImm: I::WordShrImm { .. },
        steps::RemPow2: I::RemPow2 { .. },
        steps::DivConst: I::DivConst { .. },
        steps::Popcount: I::Popcount { .. },
        steps::FloatDiv: I::FloatDiv { .. },
        steps::FloatNeg: I::FloatNeg { .. },
        steps::FloatAbs: I::FloatAbs { .. },
        steps::FloatSqrt: I::FloatSqrt { .. },
        steps::IntToFloat: I::IntToFloat { .. },
        steps::FloatToInt: I::FloatToInt { .. },
        steps::Eq: I::Eq { .. },
        steps::Ne: I::Ne { .. },
        steps::Lt: I::Lt { .. },
        steps::Le: I::Le { .. },
        steps::WordLt: I::WordLt { .. },
        steps::WordLe: I::WordLe { .. },
        steps::FloatEq: I::FloatEq { .. },
        steps::FloatNe: I::FloatNe { .. },
        steps::FloatLt: I::FloatLt { .. },
        steps::FloatLe: I::FloatLe { .. },
        steps::IfWordLt: I::IfWordLt { .. },
        steps::IfWordLe: I::IfWordLe { .. },
        steps::IfNoBits: I::IfNoBits { .. },
        steps::IfFloatEq: I::IfFloatEq { .. },
        steps::IfFloatNe: I::IfFloatNe { .. },
        steps::IfFloatLt: I::IfFloatLt { .. },
        steps::IfFloatLe: I::IfFloatLe { .. },
        steps::UnlessFloatLt: I::UnlessFloatLt { .. },
        steps::UnlessFloatLe: I::UnlessFloatLe { .. },
        steps::New<ANY>: I::New { .. },
        steps::FreeShell: I::FreeShell { .. },
        steps::BuilderStart: I::BuilderStart { .. },
        steps::BuilderFinish: I::BuilderFinish { .. },
        steps::ArrayCheck: I::ArrayCheck { .. },
        steps::ArrayTake: I::ArrayTake { .. },
        steps::CountedSet: I::CountedSet { .. },
        steps::ArrayPut: I::ArrayPut { .. },
        steps::ArrayPush: I::ArrayPush { .. },
        steps::BytePush: I::BytePush { .. },
        steps::ArrayUnshare: I::ArrayUnshare { .. },
        steps::Spill: I::Spill { .. },
        steps::Reload: I::Reload { .. },
        steps::StringLength: I::StringLength { .. },
        steps::StringBytes: I::StringBytes { .. },
        steps::StringAt: I::StringAt { .. },
        steps::Builtin: I::Builtin { .. },
        steps::Extern<ANY>: I::Extern { .. },
        steps::Global: I::Global { .. },
        steps::TailCallClosure: I::TailCallClosure { .. },
        steps::PutResult: I::PutResult { .. },
        steps::GetResult: I::GetResult { .. },
        steps::Crash: I::Crash { .. },
        steps::BeginGlobal: I::BeginGlobal { .. },
        steps::EndGlobal: I::EndGlobal { .. },
        steps::Enter: I::Enter { .. },
        steps::Fuel: I::Fuel { .. },
        steps::Heat: I::Heat { .. },
    }
}

pub const HALT: u16 = (SINGLE + PAIRS.len() * SECOND) as u16;

/// The singles, the pairs, and last `halt`.
pub static HANDLERS: [Handler; HALT as usize + 1] = {
    let mut table: [Handler; HALT as usize + 1] = [halt; _];
    let (singles, rest) = table.split_at_mut(SINGLE);
    singles.copy_from_slice(&SINGLES);
    rest.split_at_mut(PAIRS.len() * SECOND).0.copy_from_slice(PAIRS.as_flattened());
    table
};

/// The number of the handler for each of a run of instructions.
pub fn choose<'a>(code: impl Iterator<Item = &'a Instruction>) -> Vec<u16> {
    let steps: Vec<usize> = code.map(step_of).collect();
    let handler = |(position, &first): (usize, &usize)| match steps.get(position + 1) {
        Some(&second) if first < PAIRS.len() && second < SECOND => SINGLE + first * SECOND + second,
        _ => first,
    };
    steps.iter().enumerate().map(handler).map(|number| number as u16).collect()
}
