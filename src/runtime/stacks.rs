//! A context's two stacks, the interpreter's and machine code's: when they are made, grown and given back.

use super::memory::{Direction, Stack};
use super::{Budget, Context, Stopped};
use crate::system;

/// Room beyond machine code's frames for the runtime's helpers and for C functions.
const ROOM_FOR_C: usize = 16 << 20;

impl Context {
    fn new_stack(&mut self, direction: Direction, slack: usize) -> Result<Stack, Stopped> {
        let budget = self.world.limits.stack;
        let mut stack = self.allocating(|this| Stack::new(direction, budget, slack, this.heap.pool.clone()))?;
        stack.is_reused |= self.borrows_stack;
        Ok(stack)
    }

    /// Gives the interpreter a stack, on which no frame will take more than `frame_bytes`.
    #[cold]
    pub fn prepare_frames(&mut self, frame_bytes: usize) -> Result<(), Stopped> {
        let frames = self.new_stack(Direction::Up, (4 * frame_bytes).next_multiple_of(32 << 10))?;
        self.free_frame = frames.base() as *mut u64;
        self.frames = Some(frames);
        self.set_frame_limits();
        Ok(())
    }

    /// Makes room for an interpreter's frame that starts at this address.
    #[cold]
    #[inline(never)]
    pub fn grow_frames(&mut self, frame: *const u64) -> Result<(), Stopped> {
        self.allocating(|this| this.frames.as_mut().map_or(Ok(()), |frames| frames.grow_past(frame as usize)))?;
        self.set_frame_limits();
        Ok(())
    }

    fn set_frame_limits(&mut self) {
        if let Some(frames) = &self.frames {
            self.entry_limit = frames.limit() as *mut u64;
            self.frame_limit = (frames.limit() + frames.slack() / 2) as *mut u64;
        }
    }

    /// The top of machine code's stack.
    #[inline]
    pub fn machine_stack_top(&mut self) -> Result<usize, Stopped> {
        match &self.machine_stack {
            Some(stack) => Ok(stack.base()),
            None => self.prepare_machine_stack(),
        }
    }

    #[cold]
    fn prepare_machine_stack(&mut self) -> Result<usize, Stopped> {
        let stack = self.new_stack(Direction::Down, system::stack::bytes_for_thread(ROOM_FOR_C))?;
        self.stack_limit = stack.limit();
        Ok(self.machine_stack.insert(stack).base())
    }

    /// Called on machine code's stack, when that has reached its limit.
    #[cold]
    #[inline(never)]
    pub fn grow_machine_stack(&mut self) -> Result<(), Stopped> {
        let position = system::stack::position();
        // A stack that is borrowed from the host cannot grow.
        let Some(mut stack) = self.machine_stack.take() else { return Err(self.exhausted(Budget::Stack)) };
        let grown = self.allocating(|_| stack.grow_past(position));
        self.stack_limit = self.machine_stack.insert(stack).limit();
        grown
    }

    /// No frame may be in use.
    pub(super) fn release_stacks(&mut self) {
        (self.frames, self.machine_stack) = (None, None);
    }

    /// Lets `work` run more code on stacks of its own, from a built-in that the present ones are waiting for.
    /// The thread must be on its own stack.
    pub(super) fn on_new_stacks<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let stacks = (self.frames.take(), self.machine_stack.take());
        let limits = (self.frame_limit, self.entry_limit, self.stack_limit, self.free_frame);
        let escape = std::mem::take(&mut self.escape);
        let result = work(self);
        (self.frames, self.machine_stack, self.escape) = (stacks.0, stacks.1, escape);
        (self.frame_limit, self.entry_limit, self.stack_limit, self.free_frame) = limits;
        result
    }

    /// Gives back the memory that deep recursion took. No frame may be in use.
    pub(super) fn shrink_stacks(&mut self) {
        self.frames.take_if(|stack| stack.has_grown());
        self.machine_stack.take_if(|stack| stack.has_grown());
    }
}
