//! Stacks of types that share their lower parts, so that a branch costs only what it touches.

use super::types::Ty;

/// The default is the empty stack.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stack {
    top: usize,
    pub depth: usize,
}

#[derive(Default)]
pub struct Stacks(Vec<(Ty, usize)>);

impl Stacks {
    pub fn push(&mut self, stack: &mut Stack, ty: Ty) {
        self.0.push((ty, stack.top));
        *stack = Stack { top: self.0.len(), depth: stack.depth + 1 };
    }

    pub fn pop(&self, stack: &mut Stack) -> Option<Ty> {
        let (ty, below) = self.0[stack.top.checked_sub(1)?];
        *stack = Stack { top: below, depth: stack.depth - 1 };
        Some(ty)
    }

    /// The top `count` types, or all if there are fewer, deepest first.
    pub fn take(&self, stack: &mut Stack, count: usize) -> Vec<Ty> {
        let mut types: Vec<Ty> = std::iter::from_fn(|| self.pop(stack)).take(count).collect();
        types.reverse();
        types
    }

    /// The depth of the part that two stacks share.
    pub fn shared_depth(&self, mut one: Stack, mut other: Stack) -> usize {
        while one != other {
            self.pop(if one.depth > other.depth { &mut one } else { &mut other });
        }
        one.depth
    }
}
