//! The table of handlers: one for each operation, and one for each superinstruction.
//!
//! A superinstruction runs two instructions that follow each other with one dispatch. The second keeps its own
//! handler, so a jump to it needs no special care. For `#1 = #0.1` followed by `retain #1`, the first word gets the
//! handler of `Field` then `Retain`, and the second that of `Retain` and whatever comes after it.

use super::dispatch::{Handler, halt};
use super::selection::OperationId;
use crate::bytecode::Instruction;

/// Without sibling calls the build is not one for speed, and so many handlers would only make it take longer.
#[cfg(not(sibling_calls))]
const PAIRS: &[(OperationId, OperationId, Handler)] = &[];

#[cfg(sibling_calls)]
const PAIRS: &[(OperationId, OperationId, Handler)] = {
    use super::dispatch::{Dispatch, Then, handler};
    use super::selection::by_id;

    macro_rules! superinstructions {
        ($($first:ident: $($second:ident)*;)*) => {
            &[$($((
                OperationId::$first,
                OperationId::$second,
                handler::<Then<by_id::$first, Then<by_id::$second, Dispatch>>>,
            ),)*)*]
        };
    }
    include!("superinstructions.in")
};

const SINGLES: usize = OperationId::ALL.len();
pub const HALT: u16 = (SINGLES + PAIRS.len()) as u16;

/// The singles, the pairs, and last `halt`.
pub static HANDLERS: [Handler; HALT as usize + 1] = {
    let mut table: [Handler; HALT as usize + 1] = [halt; _];
    table.split_at_mut(SINGLES).0.copy_from_slice(OperationId::HANDLERS);
    let mut index = SINGLES;
    while index < HALT as usize {
        table[index] = PAIRS[index - SINGLES].2;
        index += 1;
    }
    table
};

/// The number of the handler for each pair of operations, or 0 where they have none.
static PAIR_HANDLERS: [[u16; SINGLES]; SINGLES] = {
    let (mut table, mut index) = ([[0; SINGLES]; SINGLES], SINGLES);
    while index < HALT as usize {
        let (first, second, _) = PAIRS[index - SINGLES];
        table[first as usize][second as usize] = index as u16;
        index += 1;
    }
    table
};

/// The first and the last operation that a handler runs. None for `halt`.
pub fn operations_of(handler: usize) -> Option<[OperationId; 2]> {
    let pair = || PAIRS.get(handler - SINGLES).map(|&(first, second, _)| [first, second]);
    OperationId::ALL.get(handler).map(|&single| [single; 2]).or_else(pair)
}

/// The number of the handler for each of a run of instructions.
pub fn choose<'a>(code: impl Iterator<Item = &'a Instruction>) -> Vec<u16> {
    let operations: Vec<usize> = code.map(|instruction| OperationId::of(instruction) as usize).collect();
    let handler = |(position, &first): (usize, &usize)| {
        let pair = operations.get(position + 1).map(|&second| PAIR_HANDLERS[first][second]);
        pair.filter(|&pair| pair != 0).unwrap_or(first as u16)
    };
    operations.iter().enumerate().map(handler).collect()
}
