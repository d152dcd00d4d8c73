//! Lets the front end recurse as deep as a program nests.

/// Runs `work` with room to recurse, since a chain of 100,000 bindings or calls is as many levels deep.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    super::cancel::poll();
    crate::system::stack::with_room(64 << 20, 512 << 20, work)
}
