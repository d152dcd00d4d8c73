//! The instruction table. It declares each instruction once, and yields its type, encoding and printed form,
//! and the operand roles that the verifier and the other passes work from.
//!
//! An instruction is one 8-byte word: a 16-bit opcode and three 16-bit units. Operands that need more units
//! continue in the words after it. Every instruction reads all its operands before it writes its result.

use super::encoder::Encoder;
use super::ids::{Reg, Role};
use super::operand::{self, Kind};

/// What an instruction does besides writing its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// Nothing: it may be removed if the result is not used.
    Pure,
    /// Changes memory. Only an exhausted budget makes it crash.
    Writes,
    /// May crash, in which case it has taken over none of its operands.
    Fails,
    /// Runs other bytecode, in a frame that starts at its window.
    Calls,
    /// Continues at its target or with the next instruction.
    Branches,
    /// Continues at one of its targets.
    Jumps,
    /// Leaves the function.
    Leaves,
}

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $kind:ident),* } $flow:ident $text:literal;)*) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        pub enum Instruction {
            $($(#[$doc])* $name { $($field: <operand::$kind as Kind>::Value),* },)*
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u16)]
        pub enum Opcode {
            $($name,)*
        }

        /// Each instruction as it lies in memory.
        pub mod encoded {
            use super::operand::{self, Kind};
            $(
                #[derive(Clone, Copy)]
                #[repr(C, packed(2))]
                #[allow(dead_code, reason = "some operands matter only to machine code")]
                pub struct $name {
                    pub opcode: u16,
                    $(pub $field: <operand::$kind as Kind>::Encoded,)*
                }
            )*
        }

        impl Instruction {
            pub fn opcode(&self) -> Opcode {
                match self {
                    $(Self::$name { .. } => Opcode::$name,)*
                }
            }

            pub fn flow(&self) -> Flow {
                match self {
                    $(Self::$name { .. } => Flow::$flow,)*
                }
            }

            pub fn regs(&self, mut visit: impl FnMut(Reg, Role)) {
                self.visit_regs(&mut (&mut visit as &mut dyn FnMut(Reg, Role)));
            }

            fn visit_regs(&self, visit: &mut &mut dyn FnMut(Reg, Role)) {
                match self {
                    $(Self::$name { $($field),* } => { $(operand::$kind::regs($field, visit);)* })*
                }
            }

            pub fn regs_mut(&mut self, visit: &mut dyn FnMut(&mut Reg, Role)) {
                let visit = &mut &mut *visit;
                match self {
                    $(Self::$name { $($field),* } => { $(operand::$kind::regs_mut($field, visit);)* })*
                }
            }

            pub fn targets(&self, visit: &mut dyn FnMut(u32)) {
                let visit = &mut &mut *visit;
                match self {
                    $(Self::$name { $($field),* } => { $(operand::$kind::targets($field, visit);)* })*
                }
            }

            pub fn targets_mut(&mut self, visit: &mut dyn FnMut(&mut u32)) {
                let visit = &mut &mut *visit;
                match self {
                    $(Self::$name { $($field),* } => { $(operand::$kind::targets_mut($field, visit);)* })*
                }
            }

            pub(super) fn encode_operands(&self, out: &mut Encoder) {
                match self {
                    $(Self::$name { $($field),* } => { $(operand::$kind::encode($field, out);)* })*
                }
            }

            pub fn show(&self) -> String {
                match self {
                    $(Self::$name { $($field),* } => {
                        fill($text, &[$((concat!("{", stringify!($field), "}"), operand::$kind::show($field))),*])
                    })*
                }
            }
        }
    };
}

fn fill(template: &str, operands: &[(&str, String)]) -> String {
    operands.iter().fold(template.to_string(), |text, (name, shown)| text.replace(name, shown))
}

instructions! {
    Move { dst: Out, src: In } Pure "{dst} = {src}";
    Int { dst: Out, value: I32 } Pure "{dst} = {value}";
    WideInt { dst: Out, value: I64 } Pure "{dst} = {value}";
    Float { dst: Out, bits: F64 } Pure "{dst} = {bits}";
    Static { dst: Out, index: StaticRef } Pure "{dst} = {index}";

    Add { dst: Out, left: In, right: In } Pure "{dst} = {left} + {right}";
    Sub { dst: Out, left: In, right: In } Pure "{dst} = {left} - {right}";
    Mul { dst: Out, left: In, right: In } Pure "{dst} = {left} * {right}";
    Div { dst: Out, left: In, right: In } Fails "{dst} = {left} / {right}";
    Rem { dst: Out, left: In, right: In } Fails "{dst} = {left} % {right}";
    WordDiv { dst: Out, left: In, right: In } Fails "{dst} = {left} /u {right}";
    WordRem { dst: Out, left: In, right: In } Fails "{dst} = {left} %u {right}";
    And { dst: Out, left: In, right: In } Pure "{dst} = {left} & {right}";
    Or { dst: Out, left: In, right: In } Pure "{dst} = {left} | {right}";
    Xor { dst: Out, left: In, right: In } Pure "{dst} = {left} ^ {right}";
    Shl { dst: Out, left: In, right: In } Pure "{dst} = {left} << {right}";
    Shr { dst: Out, left: In, right: In } Pure "{dst} = {left} >> {right}";
    WordShr { dst: Out, left: In, right: In } Pure "{dst} = {left} >>u {right}";
    AddImm { dst: Out, left: In, right: I16 } Pure "{dst} = {left} + {right}";
    SubFromImm { dst: Out, left: I16, right: In } Pure "{dst} = {left} - {right}";
    MulImm { dst: Out, left: In, right: I16 } Pure "{dst} = {left} * {right}";
    AndImm { dst: Out, left: In, right: I16 } Pure "{dst} = {left} & {right}";
    XorImm { dst: Out, left: In, right: I16 } Pure "{dst} = {left} ^ {right}";
    ShlImm { dst: Out, left: In, right: U16 } Pure "{dst} = {left} << {right}";
    ShrImm { dst: Out, left: In, right: U16 } Pure "{dst} = {left} >> {right}";
    WordShrImm { dst: Out, left: In, right: U16 } Pure "{dst} = {left} >>u {right}";
    DivPow2 { dst: Out, left: In, shift: U16 } Pure "{dst} = {left} / 2^{shift}";
    RemPow2 { dst: Out, left: In, shift: U16 } Pure "{dst} = {left} % 2^{shift}";
    /// Division by a constant, as a multiplication.
    DivConst { dst: Out, left: In, by: By } Pure "{dst} = {left} / {by}";
    RemConst { dst: Out, left: In, by: By } Pure "{dst} = {left} % {by}";
    Popcount { dst: Out, src: In } Pure "{dst} = popcount {src}";

    FloatAdd { dst: Out, left: In, right: In } Pure "{dst} = {left} +. {right}";
    FloatSub { dst: Out, left: In, right: In } Pure "{dst} = {left} -. {right}";
    FloatMul { dst: Out, left: In, right: In } Pure "{dst} = {left} *. {right}";
    FloatDiv { dst: Out, left: In, right: In } Pure "{dst} = {left} /. {right}";
    FloatNeg { dst: Out, src: In } Pure "{dst} = -. {src}";
    FloatAbs { dst: Out, src: In } Pure "{dst} = abs {src}";
    FloatSqrt { dst: Out, src: In } Pure "{dst} = sqrt {src}";
    IntToFloat { dst: Out, src: In } Pure "{dst} = to float {src}";
    FloatToInt { dst: Out, src: In } Pure "{dst} = to int {src}";

    Eq { dst: Out, left: In, right: In } Pure "{dst} = {left} == {right}";
    Ne { dst: Out, left: In, right: In } Pure "{dst} = {left} != {right}";
    Lt { dst: Out, left: In, right: In } Pure "{dst} = {left} < {right}";
    Le { dst: Out, left: In, right: In } Pure "{dst} = {left} <= {right}";
    WordLt { dst: Out, left: In, right: In } Pure "{dst} = {left} <u {right}";
    WordLe { dst: Out, left: In, right: In } Pure "{dst} = {left} <=u {right}";
    FloatEq { dst: Out, left: In, right: In } Pure "{dst} = {left} ==. {right}";
    FloatNe { dst: Out, left: In, right: In } Pure "{dst} = {left} !=. {right}";
    FloatLt { dst: Out, left: In, right: In } Pure "{dst} = {left} <. {right}";
    FloatLe { dst: Out, left: In, right: In } Pure "{dst} = {left} <=. {right}";

    Jump { target: Far } Jumps "jump {target}";
    /// Entry `src - low` of the table, or `otherwise` if it has none.
    Switch { src: In, low: I32, otherwise: Far, table: Table } Jumps "switch {src} from {low}: [{table}] else {otherwise}";
    IfEq { left: In, right: In, target: Near } Branches "if {left} == {right}: jump {target}";
    IfNe { left: In, right: In, target: Near } Branches "if {left} != {right}: jump {target}";
    IfLt { left: In, right: In, target: Near } Branches "if {left} < {right}: jump {target}";
    IfLe { left: In, right: In, target: Near } Branches "if {left} <= {right}: jump {target}";
    IfWordLt { left: In, right: In, target: Near } Branches "if {left} <u {right}: jump {target}";
    IfWordLe { left: In, right: In, target: Near } Branches "if {left} <=u {right}: jump {target}";
    IfEqImm { left: In, right: I16, target: Near } Branches "if {left} == {right}: jump {target}";
    IfNeImm { left: In, right: I16, target: Near } Branches "if {left} != {right}: jump {target}";
    IfLtImm { left: In, right: I16, target: Near } Branches "if {left} < {right}: jump {target}";
    IfGeImm { left: In, right: I16, target: Near } Branches "if {left} >= {right}: jump {target}";
    IfNoBits { left: In, right: I16, target: Near } Branches "if {left} & {right} == 0: jump {target}";
    IfAnyBit { left: In, right: I16, target: Near } Branches "if {left} & {right} != 0: jump {target}";
    IfFloatEq { left: In, right: In, target: Near } Branches "if {left} ==. {right}: jump {target}";
    IfFloatNe { left: In, right: In, target: Near } Branches "if {left} !=. {right}: jump {target}";
    IfFloatLt { left: In, right: In, target: Near } Branches "if {left} <. {right}: jump {target}";
    IfFloatLe { left: In, right: In, target: Near } Branches "if {left} <=. {right}: jump {target}";
    UnlessFloatLt { left: In, right: In, target: Near } Branches "unless {left} <. {right}: jump {target}";
    UnlessFloatLe { left: In, right: In, target: Near } Branches "unless {left} <=. {right}: jump {target}";
    /// A constructor without fields is its tag, not a cell. An `Immediate` counts as a cell here.
    IfCell { src: In, target: Near } Branches "if {src} is a cell: jump {target}";
    UnlessCell { src: In, target: Near } Branches "unless {src} is a cell: jump {target}";

    /// `without_cell` has a bit for each tag that a value other than a cell may have, or all if one is above 15.
    Tag { dst: Out, src: In, without_cell: U16 } Pure "{dst} = tag of {src}";
    /// A counted field is lent: its count does not change.
    Field { dst: Out, src: In, slot: U16 } Pure "{dst} = {src}.{slot}";
    Unpack { src: In, fields: Loads } Pure "({fields}) = {src}";
    New { dst: Out, shape: Form, fields: Gives } Writes "{dst} = new {shape} ({fields})";
    /// Builds a constructor that is an `Immediate`, or a cell if the number is too large for that.
    Wrap { dst: Out, src: In, tag: U16 } Writes "{dst} = wrap {src} in tag {tag}";
    Unwrap { dst: Out, src: In } Pure "{dst} = unwrap {src}";
    Retain { src: In, is_cell: Flag } Writes "retain {src}";
    Drop { src: Give, is_cell: Flag } Writes "drop {src}";
    /// Drops a cell, but leaves one count on each `kept` field. A unique cell hands those over untouched.
    Release { src: Give, kept: Slots, dropped: Slots } Writes "release {src} keeping {kept}";
    /// Like `Release`, but keeps the memory as a shell (a reuse token) with the same contents. That is the cell itself
    /// if it is unique, and otherwise a copy.
    Claim { dst: Out, src: Give, kept: Slots, dropped: Slots, shape: Form } Writes "{dst} = claim {src} keeping {kept}";
    /// Makes a shell a cell again, writing only the fields that differ.
    Reuse { dst: Out, shell: In, shape: Form, fields: Stores } Writes "{dst} = reuse {shell} as {shape} ({fields})";
    FreeShell { shell: In } Writes "free {shell}";

    /// A destination in the frame, for a value that is built from the outside in.
    BuilderStart { dst: Out, anchor: Place } Writes "{dst} = address of {anchor}";
    BuilderLink { dst: Out, at: In, cell: Give, slot: U16 } Writes "*{at} = {cell}; {dst} = address of {cell}.{slot}";
    BuilderFinish { dst: Out, start: In, at: In, rest: Give } Writes "*{at} = {rest}; {dst} = *{start}";

    ArrayLength { dst: Out, array: In } Pure "{dst} = length of {array}";
    ArrayCheck { array: In, index: In } Fails "check {array}[{index}]";
    /// A counted item is lent.
    ArrayGet { dst: Out, array: In, index: In } Fails "{dst} = {array}[{index}]";
    ByteGet { dst: Out, array: In, index: In } Fails "{dst} = byte {array}[{index}]";
    /// Moves a counted item out of an unshared array.
    ArrayTake { dst: Out, array: In, index: In } Fails "{dst} = take {array}[{index}]";
    ArraySet { dst: Out, array: Give, index: In, item: In } Fails "{dst} = {array} with [{index}] = {item}";
    ByteSet { dst: Out, array: Give, index: In, item: In } Fails "{dst} = {array} with byte [{index}] = {item}";
    CountedSet { dst: Out, array: Give, index: In, item: Give } Fails "{dst} = {array} with counted [{index}] = {item}";
    /// Fills the place that `ArrayTake` has just left empty.
    ArrayPut { dst: Out, array: Give, index: In, item: Give } Writes "{dst} = {array} with {item} put back at {index}";
    ArrayPush { dst: Out, array: Give, item: Give } Writes "{dst} = {array} with {item} pushed";
    BytePush { dst: Out, array: Give, item: In } Writes "{dst} = {array} with byte {item} pushed";
    /// `is_update` says whether a copy counts among the array copies of `--stats`.
    ArrayUnshare { dst: Out, array: Give, is_update: Flag } Writes "{dst} = unshare {array}";
    /// Keeps a variable in an array, in a function with too many for its registers.
    Spill { array: In, index: U32, src: Give, counted: Flag } Writes "spill {src} to {array}[{index}]";
    Reload { dst: Out, array: In, index: U32, counted: Flag } Pure "{dst} = reload {array}[{index}]";

    StringLength { dst: Out, text: In } Pure "{dst} = characters of {text}";
    StringBytes { dst: Out, text: In } Pure "{dst} = bytes of {text}";
    StringAt { dst: Out, text: In, index: In } Fails "{dst} = character {text}[{index}]";

    Builtin { dst: Out, args: Three, builtin: BuiltinRef } Fails "{dst} = {builtin}({args})";
    Extern { dst: Out, index: U32, args: Ins } Fails "{dst} = @C{index}({args})";

    /// The three calls have the same length and start alike, so a return can find its `dst`.
    Call { dst: Out, window: Place, function: FunctionRef, args: Args } Calls "{dst} = {function}({args})";
    /// The closure is the first argument.
    CallClosure { dst: Out, window: Place, padding: I64, args: Args } Calls "{dst} = closure({args})";
    /// Reads a global, calling the function that fills it if it is empty.
    Global { dst: Out, window: Place, global: GlobalRef } Calls "{dst} = {global}";
    TailCall { function: FunctionRef, args: Args } Leaves "tail call {function}({args})";
    TailCallClosure { args: Args } Leaves "tail call closure({args})";
    Return { src: Give } Leaves "return {src}";
    /// Results after the first travel outside the frame.
    PutResult { index: U16, src: Give } Writes "result {index} = {src}";
    GetResult { dst: Out, index: U16 } Writes "{dst} = result {index}";
    Crash { message: Give } Leaves "crash {message}";
    /// Claims a global for this thread to fill, or returns its value if another thread has filled it.
    BeginGlobal { global: GlobalRef } Fails "begin {global}";
    /// Stores the value, makes it immortal, and returns it.
    EndGlobal { src: Give, counted: Flag, global: GlobalRef } Leaves "return {global} = {src}";

    /// Checks the stack a little before a call would, at a point where the arguments can be cleaned up.
    Enter {} Fails "check stack";
    Fuel {} Fails "spend fuel";
    /// Counts one more call or round. Once the function is hot, the rest of it runs as machine code from `resume`,
    /// which is on-stack replacement.
    Heat { resume: Resume } Branches "when hot: go native at {resume}";
}

impl Instruction {
    /// The branch that is taken exactly when this one is not. Any other instruction is returned as it is.
    pub fn negated(self) -> Self {
        macro_rules! opposites {
            (same: $($a:ident $b:ident),*; swapped: $($c:ident $d:ident),*) => {
                match self {
                    $(Self::$a { left, right, target } => Self::$b { left, right, target },)*
                    $(Self::$b { left, right, target } => Self::$a { left, right, target },)*
                    $(Self::$c { left, right, target } => Self::$d { left: right, right: left, target },)*
                    $(Self::$d { left, right, target } => Self::$c { left: right, right: left, target },)*
                    Self::IfCell { src, target } => Self::UnlessCell { src, target },
                    Self::UnlessCell { src, target } => Self::IfCell { src, target },
                    other => other,
                }
            };
        }
        opposites! {
            same: IfEq IfNe, IfEqImm IfNeImm, IfLtImm IfGeImm, IfNoBits IfAnyBit,
                IfFloatEq IfFloatNe, IfFloatLt UnlessFloatLt, IfFloatLe UnlessFloatLe;
            swapped: IfLt IfLe, IfWordLt IfWordLe
        }
    }

    pub fn reads(&self, mut visit: impl FnMut(Reg)) {
        self.regs(|reg, role| {
            if role != Role::Written {
                visit(reg);
            }
        });
    }

    pub fn writes(&self, mut visit: impl FnMut(Reg)) {
        self.regs(|reg, role| {
            if role == Role::Written {
                visit(reg);
            }
        });
    }
}
