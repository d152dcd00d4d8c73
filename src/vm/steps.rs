//! What each instruction does.
//!
//! A step is compiled twice. Its quick form calls nothing, so its handler saves no registers; where that is not
//! enough it gives up, before it has changed anything, and its slow form starts over. A quick form uses no iterator
//! or closure either: one that is not inlined takes the address of a local, and then dispatch is no longer a jump.

use super::machine::{CALL_WORDS, Machine, Next, first_word};
use super::tier::HotSpot;
use crate::bytecode::{FIRST_CELL, encoded};
use crate::runtime::{Array, Budget, BuiltinFn, Code, GlobalSlot, Object, Text};

pub trait Step {
    /// # Safety
    /// The machine must be at this instruction, in a verified function, with the frame that the function has built.
    unsafe fn run<const QUICK: bool>(machine: &mut Machine) -> Next;

    /// The instruction's length in words.
    ///
    /// # Safety
    /// `pc` must point to this instruction.
    unsafe fn words(pc: *const u64) -> usize;
}

/// For a step whose list of operands has whatever length the instruction says.
pub const ANY: usize = usize::MAX;

/// The operands that follow an instruction's fixed part, whose last unit is their number.
struct List<T>(*const T, usize);

impl<T: Copy> List<T> {
    /// # Safety
    /// `pc` must point to an instruction with the fixed part `I` and such a list, of length `N` unless that is `ANY`.
    #[inline(always)]
    unsafe fn after<I, const N: usize>(pc: *const u64) -> Self {
        // SAFETY: the encoder puts the items right after their number.
        unsafe {
            let items = pc.byte_add(size_of::<I>());
            Self(items.cast(), if N == ANY { usize::from(*items.cast::<u16>().sub(1)) } else { N })
        }
    }

    fn iter(self) -> impl Iterator<Item = T> {
        // SAFETY: `after` found that many.
        (0..self.1).map(move |index| unsafe { self.0.add(index).read() })
    }
}

macro_rules! steps {
    ($machine:ident, $quick:ident; $($name:ident $(<$list:ident: $item:ty>)? { $($field:ident),* } => $body:expr;)*) => {$(
        steps!(@declare $name $($list)?);
        steps!(@implement $machine, $quick, $name $(<$list: $item>)? { $($field),* } $body);
    )*};
    (@declare $name:ident) => { pub struct $name; };
    (@declare $name:ident $list:ident) => { pub struct $name<const N: usize>; };
    (@implement $machine:ident, $quick:ident, $name:ident { $($field:ident),* } $body:expr) => {
        impl Step for $name {
            #[inline(always)]
            unsafe fn run<const $quick: bool>($machine: &mut Machine) -> Next {
                // SAFETY: the verifier has checked the operands, and the compiler that they hold what is asked of them.
                unsafe {
                    let encoded::$name { $($field,)* .. } = *$machine.at.pc.cast();
                    $body
                }
            }

            #[inline(always)]
            unsafe fn words(_: *const u64) -> usize {
                size_of::<encoded::$name>().div_ceil(8)
            }
        }
    };
    (@implement $machine:ident, $quick:ident, $name:ident <$list:ident: $item:ty> { $($field:ident),* } $body:expr) => {
        impl<const N: usize> Step for $name<N> {
            #[inline(always)]
            unsafe fn run<const $quick: bool>($machine: &mut Machine) -> Next {
                // SAFETY: the verifier has checked the operands, and the compiler that they hold what is asked of them.
                unsafe {
                    let encoded::$name { $($field,)* .. } = *$machine.at.pc.cast();
                    let $list = List::<$item>::after::<encoded::$name, N>($machine.at.pc);
                    $body
                }
            }

            #[inline(always)]
            unsafe fn words(pc: *const u64) -> usize {
                // SAFETY: the caller says that this is the instruction.
                let list = unsafe { List::<$item>::after::<encoded::$name, N>(pc) };
                (size_of::<encoded::$name>() + list.1 * size_of::<$item>()).div_ceil(8)
            }
        }
    };
}

/// A loop over a list that is sure to be inlined, as an iterator is not.
macro_rules! each {
    ($item:pat, $index:ident in $list:ident => $body:expr) => {{
        let mut $index = 0;
        while $index < $list.1 {
            let $item = *$list.0.add($index);
            $body;
            $index += 1;
        }
    }};
}

/// Evaluates something that only the slow form may.
macro_rules! slowly {
    ($work:expr) => {{
        if QUICK {
            std::hint::cold_path();
            return Next::Slowly;
        }
        $work
    }};
}

/// The same, for something that may stop the run.
macro_rules! attempt {
    ($work:expr) => {
        match slowly!($work) {
            Ok(value) => value,
            Err(_) => return Next::Stopped,
        }
    };
}

macro_rules! fail {
    ($stop:expr) => {{
        slowly!($stop);
        return Next::Stopped;
    }};
}

/// An array and a position in it.
macro_rules! checked {
    ($m:ident, $array:ident, $index:ident) => {{
        let (array, index) = ($m.array($array), $m.word($index) as usize);
        if index >= array.length() {
            fail!($m.cx.out_of_range(index as i64, array.length()));
        }
        (array, index)
    }};
}

/// The same, with the array ready to be changed.
macro_rules! unshared {
    ($m:ident, $array:ident, $index:ident) => {{
        let (array, index) = checked!($m, $array, $index);
        (if array.object().is_unique() { array } else { attempt!($m.cx.unshare(array, true)) }, index)
    }};
}

macro_rules! push {
    ($m:ident, $dst:ident, $array:ident, $item:expr) => {{
        let array = $m.array($array);
        let array = if array.has_room() { array } else { attempt!($m.cx.reserve(array, 1)) };
        *array.item(array.length()) = $item;
        array.set_length(array.length() + 1);
        $m.set($dst, array)
    }};
}

macro_rules! divide {
    ($m:ident, $dst:ident, $left:expr, $right:expr, $operation:ident) => {{
        if $right == 0 {
            fail!($m.cx.divided_by_zero());
        }
        $m.set($dst, $left.$operation($right))
    }};
}

macro_rules! call {
    ($m:ident, $window:ident, $code:expr) => {{
        if $m.register($window) > $m.cx.frame_limit {
            fail!($m.cx.exhausted(Budget::Stack));
        }
        let code = $code;
        $m.at.pc = $m.at.pc.add(CALL_WORDS);
        $m.at = $m.at.call(usize::from($window), code);
        Next::Elsewhere
    }};
}

/// What to add to a dividend so that shifting it right rounds toward zero.
#[inline(always)]
fn rounding(dividend: i64, shift: u16) -> i64 {
    (dividend >> 63) & (1i64.wrapping_shl(u32::from(shift)) - 1)
}

/// # Safety
/// `closure` must be a closure.
#[inline(always)]
unsafe fn code_of(closure: Object) -> *const u64 {
    // SAFETY: its first slot is its code.
    unsafe { first_word(&*(*closure.slot(0) as *const Code)) }
}

steps! { m, QUICK;
    Move { dst, src } => m.set(dst, m.word(src));
    Int { dst, value } => m.set(dst, i64::from(value));
    WideInt { dst, value } => m.set(dst, value);

    Add { dst, left, right } => m.set(dst, m.int(left).wrapping_add(m.int(right)));
    Sub { dst, left, right } => m.set(dst, m.int(left).wrapping_sub(m.int(right)));
    Mul { dst, left, right } => m.set(dst, m.int(left).wrapping_mul(m.int(right)));
    Div { dst, left, right } => divide!(m, dst, m.int(left), m.int(right), wrapping_div);
    Rem { dst, left, right } => divide!(m, dst, m.int(left), m.int(right), wrapping_rem);
    WordDiv { dst, left, right } => divide!(m, dst, m.word(left), m.word(right), wrapping_div);
    WordRem { dst, left, right } => divide!(m, dst, m.word(left), m.word(right), wrapping_rem);
    And { dst, left, right } => m.set(dst, m.word(left) & m.word(right));
    Or { dst, left, right } => m.set(dst, m.word(left) | m.word(right));
    Xor { dst, left, right } => m.set(dst, m.word(left) ^ m.word(right));
    Shl { dst, left, right } => m.set(dst, m.word(left).wrapping_shl(m.word(right) as u32));
    Shr { dst, left, right } => m.set(dst, m.int(left).wrapping_shr(m.word(right) as u32));
    WordShr { dst, left, right } => m.set(dst, m.word(left).wrapping_shr(m.word(right) as u32));
    AddImm { dst, left, right } => m.set(dst, m.int(left).wrapping_add(right.into()));
    SubFromImm { dst, left, right } => m.set(dst, i64::from(left).wrapping_sub(m.int(right)));
    MulImm { dst, left, right } => m.set(dst, m.int(left).wrapping_mul(right.into()));
    AndImm { dst, left, right } => m.set(dst, m.int(left) & i64::from(right));
    XorImm { dst, left, right } => m.set(dst, m.int(left) ^ i64::from(right));
    ShlImm { dst, left, right } => m.set(dst, m.word(left).wrapping_shl(right.into()));
    ShrImm { dst, left, right } => m.set(dst, m.int(left).wrapping_shr(right.into()));
    WordShrImm { dst, left, right } => m.set(dst, m.word(left).wrapping_shr(right.into()));
    DivPow2 { dst, left, shift } => m.set(dst, (m.int(left) + rounding(m.int(left), shift)).wrapping_shr(shift.into()));
    RemPow2 { dst, left, shift } => {
        let rounding = rounding(m.int(left), shift);
        m.set(dst, ((m.int(left) + rounding) & (1i64.wrapping_shl(shift.into()) - 1)) - rounding)
    };
    DivConst { dst, left, by } => m.set(dst, by.quotient(m.int(left)));
    RemConst { dst, left, by } => m.set(dst, m.int(left) - by.quotient(m.int(left)) * by.value);
    Popcount { dst, src } => m.set(dst, u64::from(m.word(src).count_ones()));

    FloatAdd { dst, left, right } => m.set(dst, m.float(left) + m.float(right));
    FloatSub { dst, left, right } => m.set(dst, m.float(left) - m.float(right));
    FloatMul { dst, left, right } => m.set(dst, m.float(left) * m.float(right));
    FloatDiv { dst, left, right } => m.set(dst, m.float(left) / m.float(right));
    FloatNeg { dst, src } => m.set(dst, -m.float(src));
    FloatAbs { dst, src } => m.set(dst, m.float(src).abs());
    FloatSqrt { dst, src } => m.set(dst, m.float(src).sqrt());
    IntToFloat { dst, src } => m.set(dst, m.int(src) as f64);
    FloatToInt { dst, src } => m.set(dst, m.float(src) as i64);

    Eq { dst, left, right } => m.set(dst, m.word(left) == m.word(right));
    Ne { dst, left, right } => m.set(dst, m.word(left) != m.word(right));
    Lt { dst, left, right } => m.set(dst, m.int(left) < m.int(right));
    Le { dst, left, right } => m.set(dst, m.int(left) <= m.int(right));
    WordLt { dst, left, right } => m.set(dst, m.word(left) < m.word(right));
    WordLe { dst, left, right } => m.set(dst, m.word(left) <= m.word(right));
    FloatEq { dst, left, right } => m.set(dst, m.float(left) == m.float(right));
    FloatNe { dst, left, right } => m.set(dst, m.float(left) != m.float(right));
    FloatLt { dst, left, right } => m.set(dst, m.float(left) < m.float(right));
    FloatLe { dst, left, right } => m.set(dst, m.float(left) <= m.float(right));

    Jump { target } => m.jump(target as isize);
    Switch { src, low, otherwise, table } => {
        let (index, targets) = (m.int(src).wrapping_sub(low.into()) as u64, m.at.pc.byte_add(size_of::<encoded::Switch>()));
        m.jump(if index < u64::from(table) { targets.cast::<i32>().add(index as usize).read_unaligned() } else { otherwise } as isize)
    };
    IfEq { left, right, target } => m.branch(m.word(left) == m.word(right), target);
    IfNe { left, right, target } => m.branch(m.word(left) != m.word(right), target);
    IfLt { left, right, target } => m.branch(m.int(left) < m.int(right), target);
    IfLe { left, right, target } => m.branch(m.int(left) <= m.int(right), target);
    IfWordLt { left, right, target } => m.branch(m.word(left) < m.word(right), target);
    IfWordLe { left, right, target } => m.branch(m.word(left) <= m.word(right), target);
    IfEqImm { left, right, target } => m.branch(m.int(left) == i64::from(right), target);
    IfNeImm { left, right, target } => m.branch(m.int(left) != i64::from(right), target);
    IfLtImm { left, right, target } => m.branch(m.int(left) < i64::from(right), target);
    IfGeImm { left, right, target } => m.branch(m.int(left) >= i64::from(right), target);
    IfNoBits { left, right, target } => m.branch(m.int(left) & i64::from(right) == 0, target);
    IfAnyBit { left, right, target } => m.branch(m.int(left) & i64::from(right) != 0, target);
    IfFloatEq { left, right, target } => m.branch(m.float(left) == m.float(right), target);
    IfFloatNe { left, right, target } => m.branch(m.float(left) != m.float(right), target);
    IfFloatLt { left, right, target } => m.branch(m.float(left) < m.float(right), target);
    IfFloatLe { left, right, target } => m.branch(m.float(left) <= m.float(right), target);
    UnlessFloatLt { left, right, target } => m.branch(!m.float(left).lt(&m.float(right)), target);
    UnlessFloatLe { left, right, target } => m.branch(!m.float(left).le(&m.float(right)), target);
    IfCell { src, target } => m.branch(m.word(src) >= FIRST_CELL, target);
    UnlessCell { src, target } => m.branch(m.word(src) < FIRST_CELL, target);

    Tag { dst, src } => match Object::from_value(m.word(src)) {
        Some(cell) => m.set(dst, u64::from(cell.tag())),
        None => m.set(dst, m.word(src)),
    };
    Field { dst, src, slot } => m.set(dst, *m.object(src).slot(slot.into()));
    Unpack<fields: [u16; 2]> { src } => {
        let cell = m.object(src);
        each!([slot, dst], index in fields => m.set(dst, *cell.slot(slot.into())));
        Next::Following
    };
    New<fields: u16> { dst, shape } => {
        let cell = match m.cx.heap.take(fields.1 + 1) {
            Some(cell) => {
                *cell = Object::cell_header(shape);
                Object::from_bits(cell as u64)
            }
            None => attempt!(m.cx.new_cell(shape)),
        };
        each!(src, slot in fields => *cell.slot(slot) = m.word(src));
        m.set(dst, cell)
    };
    Retain { src } => {
        if let Some(object) = Object::from_value(m.word(src)) {
            object.retain();
        }
        Next::Following
    };
    Drop { src } => {
        if let Some(object) = Object::from_value(m.word(src)) && object.is_last_count() {
            slowly!(m.cx.destroy(object));
        }
        Next::Following
    };
    Release { src, kept, dropped } => {
        let cell = m.object(src);
        if !cell.is_unique() {
            cell.share_fields(kept);
        } else if dropped != 0 || !m.cx.heap.free_quickly(cell.words()) {
            slowly!(m.cx.drop_fields(cell, dropped));
            m.cx.heap.free(cell.words());
        }
        Next::Following
    };
    Claim { dst, src, kept, dropped, shape } => {
        let cell = m.object(src);
        if !cell.is_unique() {
            let shell = attempt!(m.cx.claim_shared(cell, kept, shape));
            return m.set(dst, shell);
        }
        if dropped != 0 {
            slowly!(m.cx.drop_fields(cell, dropped));
        }
        m.set(dst, cell)
    };
    Reuse<fields: [u16; 2]> { dst, shell, shape } => {
        let cell = m.object(shell);
        *cell.words() = Object::cell_header(shape);
        each!([slot, src], index in fields => *cell.slot(slot.into()) = m.word(src));
        m.set(dst, cell)
    };
    FreeShell { shell } => {
        if !m.cx.heap.free_quickly(m.object(shell).words()) {
            slowly!(m.cx.heap.free(m.object(shell).words()));
        }
        Next::Following
    };

    BuilderStart { dst, anchor } => {
        m.set(anchor, 0u64);
        m.set(dst, m.register(anchor) as u64)
    };
    BuilderLink { dst, at, cell, slot } => {
        let cell = m.object(cell);
        *(m.word(at) as *mut Object) = cell;
        m.set(dst, cell.slot(slot.into()) as u64)
    };
    BuilderFinish { dst, start, at, rest } => {
        *(m.word(at) as *mut u64) = m.word(rest);
        m.set(dst, *(m.word(start) as *const u64))
    };

    ArrayLength { dst, array } => m.set(dst, m.array(array).length());
    ArrayCheck { array, index } => {
        checked!(m, array, index);
        Next::Following
    };
    ArrayGet { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, *array.item::<u64>(index))
    };
    ByteGet { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, u64::from(*array.item::<u8>(index)))
    };
    ArrayTake { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, array.item::<u64>(index).replace(0))
    };
    ArraySet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        *array.item(index) = m.word(item);
        m.set(dst, array)
    };
    ByteSet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        *array.item(index) = m.word(item) as u8;
        m.set(dst, array)
    };
    CountedSet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        if let Some(old) = Object::from_value(*array.item(index)) && old.is_last_count() {
            slowly!(m.cx.destroy(old));
        }
        *array.item(index) = m.word(item);
        m.set(dst, array)
    };
    ArrayPut { dst, array, index, item } => {
        *m.array(array).item(m.word(index) as usize) = m.word(item);
        m.set(dst, m.word(array))
    };
    ArrayPush { dst, array, item } => push!(m, dst, array, m.word(item));
    BytePush { dst, array, item } => push!(m, dst, array, m.word(item) as u8);
    ArrayUnshare { dst, array, is_update } => {
        let array = m.array(array);
        let array: Array = if array.object().is_unique() { array } else { attempt!(m.cx.unshare(array, is_update != 0)) };
        m.set(dst, array)
    };
    Spill { array, index, src, counted } => {
        let old = slowly!(m.array(array).item::<u64>(index as usize).replace(m.word(src)));
        if counted != 0 {
            m.cx.drop_value(old);
        }
        Next::Following
    };
    Reload { dst, array, index, counted } => {
        let value = *m.array(array).item::<u64>(index as usize);
        if counted != 0 && let Some(object) = Object::from_value(value) {
            object.retain();
        }
        m.set(dst, value)
    };

    StringLength { dst, text } => m.set(dst, m.text(text).characters());
    StringBytes { dst, text } => m.set(dst, m.text(text).bytes());
    StringAt { dst, text, index } => {
        let (text, index) = (m.text(text), m.int(index));
        let character = match text.as_str().as_bytes().get(index as usize) {
            Some(&byte) if text.is_ascii() => u64::from(byte),
            _ => u64::from(attempt!(m.cx.character_at(text, index))),
        };
        m.set(dst, character)
    };

    Builtin { dst, args, builtin } => {
        let (function, operands) = (std::mem::transmute::<u64, BuiltinFn>(builtin), [m.word(args[0]), m.word(args[1]), m.word(args[2])]);
        let result = function(m.cx, operands[0], operands[1], operands[2]);
        if m.cx.is_stopped { Next::Stopped } else { m.set(dst, result) }
    };
    Extern<args: u16> { dst, index } => {
        let frame = m.at.fp;
        let result = attempt!(m.cx.call_extern(index as usize, args.iter().map(|reg| *frame.add(reg.into()))));
        m.set(dst, result)
    };

    Call { window, function } => call!(m, window, function as *const u64);
    CallClosure { window } => call!(m, window, code_of(m.object(window)));
    Global { dst, window, global } => {
        let slot = &*(global as *const GlobalSlot);
        match slot.get() {
            Some(value) => m.set(dst, value),
            None => slowly!(call!(m, window, first_word(&m.cx.world.image.codes[slot.fill.index()]))),
        }
    };
    TailCall { function } => {
        m.at.pc = function as *const u64;
        Next::Elsewhere
    };
    TailCallClosure {} => {
        m.at.pc = code_of(m.object(0));
        Next::Elsewhere
    };
    Return { src } => m.leave(m.word(src));
    PutResult { index, src } => {
        m.cx.results[usize::from(index as u8)] = m.word(src);
        Next::Following
    };
    GetResult { dst, index } => m.set(dst, m.cx.results[usize::from(index as u8)]);
    Crash { message } => {
        let message: Text = slowly!(m.text(message));
        m.cx.crash_with(message);
        Next::Stopped
    };
    BeginGlobal { global } => match attempt!(m.cx.begin_global(&*(global as *const GlobalSlot))) {
        Some(value) => m.leave(value),
        None => Next::Following,
    };
    EndGlobal { src, counted, global } => {
        slowly!(m.cx.end_global(&*(global as *const GlobalSlot), m.word(src), counted != 0));
        m.leave(m.word(src))
    };

    Enter {} => {
        if m.at.fp > m.cx.entry_limit {
            fail!(m.cx.exhausted(Budget::Stack));
        }
        Next::Following
    };
    Fuel {} => {
        if m.cx.fuel > 0 {
            m.cx.fuel -= 1;
        } else {
            slowly!(m.cx.fuel -= 1);
            attempt!(m.cx.refuel());
        }
        Next::Following
    };
    Heat { resume } => {
        let spot = &*(resume as *const HotSpot);
        if spot.count() {
            return Next::Following;
        }
        match slowly!(spot.take_over(m.cx, m.at)) {
            Some(Ok(value)) => m.leave(value),
            Some(Err(_)) => Next::Stopped,
            None => Next::Following,
        }
    };
}
