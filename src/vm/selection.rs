//! Which operation carries out each instruction. The match is exhaustive, so an instruction without one does not compile.

use super::dispatch::{Dispatch, Handler, Then, handler};
use super::operations::{self, ANY};
use crate::bytecode::Instruction as I;

/// Each row names an operation, and gives the instructions that it serves. One that takes a list of operands has a
/// form for each common length, with its loop unrolled, and last a form for any length.
macro_rules! selection {
    ($($name:ident $(= $general:ident<$length:tt>)?: $instruction:pat $(if $guard:expr)?,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum OperationId {
            $($name,)*
        }

        /// The operations, by the names of their ids.
        pub mod by_id {
            use super::{ANY, operations};
            $(pub type $name = selection!(@type $name $($general $length)?);)*
        }

        impl OperationId {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The handler that runs each operation alone, in the order of `ALL`.
            pub const HANDLERS: &[Handler] = &[$(handler::<Then<by_id::$name, Dispatch>>,)*];

            pub fn of(instruction: &I) -> Self {
                match instruction {
                    $($instruction $(if $guard)? => Self::$name,)*
                }
            }
        }
    };
    (@type $name:ident) => { operations::$name };
    (@type $name:ident $general:ident $length:tt) => { operations::$general<$length> };
}

selection! {
    Move: I::Move { .. },
    Int: I::Int { .. },
    WideInt: I::WideInt { .. } | I::Float { .. } | I::Static { .. },
    Add: I::Add { .. },
    Sub: I::Sub { .. },
    Mul: I::Mul { .. },
    AddImm: I::AddImm { .. },
    MulImm: I::MulImm { .. },
    ShlImm: I::ShlImm { .. },
    DivPow2: I::DivPow2 { .. },
    RemConst: I::RemConst { .. },
    FloatAdd: I::FloatAdd { .. },
    FloatSub: I::FloatSub { .. },
    FloatMul: I::FloatMul { .. },
    IfEq: I::IfEq { .. },
    IfNe: I::IfNe { .. },
    IfLt: I::IfLt { .. },
    IfLe: I::IfLe { .. },
    IfEqImm: I::IfEqImm { .. },
    IfNeImm: I::IfNeImm { .. },
    IfLtImm: I::IfLtImm { .. },
    IfGeImm: I::IfGeImm { .. },
    IfAnyBit: I::IfAnyBit { .. },
    IfCell: I::IfCell { .. },
    UnlessCell: I::UnlessCell { .. },
    Tag: I::Tag { .. },
    Field: I::Field { .. },
    Unpack2 = Unpack<2>: I::Unpack { fields, .. } if fields.len() == 2,
    Unpack3 = Unpack<3>: I::Unpack { fields, .. } if fields.len() == 3,
    New1 = New<1>: I::New { fields, .. } if fields.len() == 1,
    New2 = New<2>: I::New { fields, .. } if fields.len() == 2,
    New3 = New<3>: I::New { fields, .. } if fields.len() == 3,
    Reuse1 = Reuse<1>: I::Reuse { fields, .. } if fields.len() == 1,
    Reuse2 = Reuse<2>: I::Reuse { fields, .. } if fields.len() == 2,
    Wrap: I::Wrap { .. },
    Unwrap: I::Unwrap { .. },
    Retain: I::Retain { .. },
    Drop: I::Drop { .. },
    Claim: I::Claim { .. },
    BuilderLink: I::BuilderLink { .. },
    ArrayLength: I::ArrayLength { .. },
    ArrayGet: I::ArrayGet { .. },
    ArraySet: I::ArraySet { .. },
    ByteGet: I::ByteGet { .. },
    ByteSet: I::ByteSet { .. },
    Jump: I::Jump { .. },
    Switch: I::Switch { .. },
    Call: I::Call { .. },
    CallClosure: I::CallClosure { .. },
    TailCall: I::TailCall { .. },
    Return: I::Return { .. },
    Release: I::Release { .. },
    Div: I::Div { .. },
    Rem: I::Rem { .. },
    WordDiv: I::WordDiv { .. },
    WordRem: I::WordRem { .. },
    And: I::And { .. },
    Or: I::Or { .. },
    Xor: I::Xor { .. },
    Shl: I::Shl { .. },
    Shr: I::Shr { .. },
    WordShr: I::WordShr { .. },
    SubFromImm: I::SubFromImm { .. },
    AndImm: I::AndImm { .. },
    XorImm: I::XorImm { .. },
    ShrImm: I::ShrImm { .. },
    WordShrImm: I::WordShrImm { .. },
    RemPow2: I::RemPow2 { .. },
    DivConst: I::DivConst { .. },
    Popcount: I::Popcount { .. },
    FloatDiv: I::FloatDiv { .. },
    FloatNeg: I::FloatNeg { .. },
    FloatAbs: I::FloatAbs { .. },
    FloatSqrt: I::FloatSqrt { .. },
    IntToFloat: I::IntToFloat { .. },
    FloatToInt: I::FloatToInt { .. },
    Eq: I::Eq { .. },
    Ne: I::Ne { .. },
    Lt: I::Lt { .. },
    Le: I::Le { .. },
    WordLt: I::WordLt { .. },
    WordLe: I::WordLe { .. },
    FloatEq: I::FloatEq { .. },
    FloatNe: I::FloatNe { .. },
    FloatLt: I::FloatLt { .. },
    FloatLe: I::FloatLe { .. },
    IfWordLt: I::IfWordLt { .. },
    IfWordLe: I::IfWordLe { .. },
    IfNoBits: I::IfNoBits { .. },
    IfFloatEq: I::IfFloatEq { .. },
    IfFloatNe: I::IfFloatNe { .. },
    IfFloatLt: I::IfFloatLt { .. },
    IfFloatLe: I::IfFloatLe { .. },
    UnlessFloatLt: I::UnlessFloatLt { .. },
    UnlessFloatLe: I::UnlessFloatLe { .. },
    FreeShell: I::FreeShell { .. },
    BuilderStart: I::BuilderStart { .. },
    BuilderFinish: I::BuilderFinish { .. },
    ArrayCheck: I::ArrayCheck { .. },
    ArrayTake: I::ArrayTake { .. },
    CountedSet: I::CountedSet { .. },
    ArrayPut: I::ArrayPut { .. },
    ArrayPush: I::ArrayPush { .. },
    BytePush: I::BytePush { .. },
    ArrayUnshare: I::ArrayUnshare { .. },
    Spill: I::Spill { .. },
    Reload: I::Reload { .. },
    StringLength: I::StringLength { .. },
    StringBytes: I::StringBytes { .. },
    StringAt: I::StringAt { .. },
    Builtin: I::Builtin { .. },
    Global: I::Global { .. },
    TailCallClosure: I::TailCallClosure { .. },
    PutResult: I::PutResult { .. },
    GetResult: I::GetResult { .. },
    Crash: I::Crash { .. },
    BeginGlobal: I::BeginGlobal { .. },
    EndGlobal: I::EndGlobal { .. },
    Enter: I::Enter { .. },
    Fuel: I::Fuel { .. },
    Heat: I::Heat { .. },
    Unpack = Unpack<ANY>: I::Unpack { .. },
    Reuse = Reuse<ANY>: I::Reuse { .. },
    New = New<ANY>: I::New { .. },
    Extern = Extern<ANY>: I::Extern { .. },
}
