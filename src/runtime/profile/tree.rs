//! A calling context tree: a node for each stack that has been seen, whose parent is the stack of its caller.
//!
//! Signal handlers on several threads add to it, so it has a fixed size and takes no locks. A hash table with linear
//! probing finds a node by its parent and its frame. Memory that is never touched costs nothing.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

use crate::ir::SiteId;

const NODES: usize = 1 << 19;
const SLOT_BITS: u32 = 20;

/// A frame as it is recorded: an address inside an instruction, a site, or one of the two constants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Token(pub usize);

impl Token {
    pub const COMPILING: Self = Self(1);
    pub const OMITTED: Self = Self(2);
    /// No address of code has this bit.
    pub const IS_SITE: usize = 1 << 62;

    pub fn as_site(self) -> Option<SiteId> {
        (self.0 & Self::IS_SITE != 0).then_some(SiteId(self.0 as u32))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Costs {
    pub samples: u64,
    pub objects: u64,
    pub allocated_bytes: u64,
    pub copies: u64,
    pub copied_bytes: u64,
}

struct Node {
    parent: AtomicU32,
    token: AtomicUsize,
    /// In the order of the fields of `Costs`.
    costs: [AtomicU64; 5],
}

pub struct CallTree {
    /// The first is the root: the stack without frames.
    nodes: Box<[Node]>,
    used: AtomicUsize,
    /// Each has the number of a node, or 0.
    slots: Box<[AtomicU32]>,
}

impl CallTree {
    pub fn new() -> Self {
        // SAFETY: both hold only atomic integers, for which zero is valid.
        let (nodes, slots) = unsafe {
            (Box::new_zeroed_slice(NODES).assume_init(), Box::new_zeroed_slice(1 << SLOT_BITS).assume_init())
        };
        Self { nodes, used: AtomicUsize::new(1), slots }
    }

    /// Whether stacks had better be recorded in less detail.
    pub fn is_crowded(&self) -> bool {
        self.used.load(Relaxed) > NODES / 2
    }

    /// The node of a stack whose innermost frame comes first. Once the tree is full, that of a caller may stand in.
    pub fn node(&self, stack: &[Token]) -> u32 {
        let mut node = 0;
        for &token in stack.iter().rev() {
            let Some(child) = self.child(node, token) else { break };
            node = child;
        }
        node
    }

    fn child(&self, parent: u32, token: Token) -> Option<u32> {
        let hash = (token.0 as u64 ^ u64::from(parent) << 40).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS);
        // There are more slots than nodes, so the search ends.
        (hash as usize..).map(|slot| &self.slots[slot % self.slots.len()]).find_map(|slot| {
            let mut found = slot.load(Acquire);
            if found == 0 {
                let new = self.used.fetch_add(1, Relaxed);
                let Some(node) = self.nodes.get(new) else { return Some(None) };
                node.parent.store(parent, Relaxed);
                node.token.store(token.0, Relaxed);
                // If another thread takes the slot first, the new node is left unused.
                found = slot.compare_exchange(0, new as u32, AcqRel, Acquire).err().unwrap_or(new as u32);
            }
            let node = &self.nodes[found as usize];
            (node.parent.load(Relaxed) == parent && node.token.load(Relaxed) == token.0).then_some(Some(found))
        })?
    }

    pub fn charge(&self, node: u32, costs: Costs) {
        let amounts = [costs.samples, costs.objects, costs.allocated_bytes, costs.copies, costs.copied_bytes];
        for (total, amount) in self.nodes[node as usize].costs.iter().zip(amounts).filter(|(_, amount)| *amount > 0) {
            total.fetch_add(amount, Relaxed);
        }
    }

    /// Visits each stack that has a cost, with its innermost frame first.
    pub fn each_stack(&self, mut visit: impl FnMut(&mut dyn Iterator<Item = Token>, Costs)) {
        for (index, node) in self.nodes.iter().enumerate().take(self.used.load(Relaxed)) {
            let [samples, objects, allocated_bytes, copies, copied_bytes] =
                node.costs.each_ref().map(|cost| cost.load(Relaxed));
            let costs = Costs { samples, objects, allocated_bytes, copies, copied_bytes };
            if costs != Costs::default() {
                let path =
                    std::iter::successors(Some(index), |&index| Some(self.nodes[index].parent.load(Relaxed) as usize));
                visit(
                    &mut path.take_while(|&index| index != 0).map(|index| Token(self.nodes[index].token.load(Relaxed))),
                    costs,
                );
            }
        }
    }
}
