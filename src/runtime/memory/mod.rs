//! Memory and the layout of what lies in it. Nothing here knows of running code.
//!
//! The `supply` cuts address space into pages. A program's `pool` holds those and its large objects within its
//! `budget`, and each of its threads has a `heap` that hands out the cells of a `page`, and a `stack` for each tier.

mod array;
mod budget;
mod heap;
mod large;
mod object;
mod page;
mod pool;
mod resource;
mod stack;
mod supply;
mod text;

pub use array::{Array, HEAD_WORDS as ARRAY_HEAD_WORDS, item_bytes};
pub use budget::{MemoryBudget, Shortage};
pub use heap::{Freeing, Heap, LARGEST_SMALL_WORDS};
pub use object::{Header, IMMORTAL, Object, kind};
pub use page::{PAGE_BYTES, Page};
pub use pool::{HeapStats, Pool};
pub use resource::{Owned, Resource};
pub use stack::{Direction, Stack};
pub use text::{LONG_BYTES, Text, VIEW_WORDS, form, words_for as words_for_text};
