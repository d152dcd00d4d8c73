//! The parts of `Hash` that are not generated code: the seed, and the hashing of floats and bytes.
//!
//! A hash is a state of one word, which starts as a random seed and takes in each part of a key. No program can read
//! it. Every multiplication has that secret in both factors, so keys cannot be chosen in advance to collide.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::runtime::{Context, Stopped};

pub fn seed(cx: &mut Context) -> Result<u64, Stopped> {
    // A built executable runs with another seed than the compiler did.
    if cx.is_compile_time { Err(cx.crash("the seed of hashes is not known yet")) } else { Ok(run_seed()) }
}

pub fn run_seed() -> u64 {
    static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0u8));
    *SEED
}

pub fn float_key(x: f64) -> u64 {
    // Adding zero turns -0.0 into 0.0.
    if x.is_nan() { u64::MAX } else { (x + 0.0).to_bits() }
}

/// The two halves of the 128-bit product, combined.
fn folded_product(x: u64, y: u64) -> u64 {
    let product = u128::from(x) * u128::from(y);
    product as u64 ^ (product >> 64) as u64
}

/// The state after `bytes`, which takes in their length too.
pub fn bytes(bytes: &[u8], state: u64) -> u64 {
    // The fractions of the golden ratio and of pi, as arbitrary bits.
    let key = folded_product(state ^ 0x9e37_79b9_7f4a_7c15, 0x243f_6a88_85a3_08d3);
    let (mut state, mut rest) = (state, bytes);
    while let Some((block, more)) = rest.split_first_chunk::<16>().filter(|(_, more)| !more.is_empty()) {
        let block = u128::from_le_bytes(*block);
        (state, rest) = (folded_product(block as u64 ^ state, (block >> 64) as u64 ^ key), more);
    }
    // Two reads that may overlap cover the last 1 to 16 bytes.
    let (low, high) = if let (Some(first), Some(last)) = (rest.first_chunk(), rest.last_chunk()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (rest.first_chunk(), rest.last_chunk()) {
        (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
    } else {
        (rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0)
    };
    folded_product(folded_product(low ^ state, high ^ key) ^ bytes.len() as u64, key | 1)
}
