//! Recursion that cannot overflow the stack.

/// The stack grows once less than this is left, which must be enough for any one level.
const RESERVE_BYTES: usize = 128 << 10;
/// It grows by this much, so that it has to do so seldom.
const GROWTH_BYTES: usize = 2 << 20;

/// Runs one level of a recursion whose depth the input decides, on a stack that grows on demand.
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RESERVE_BYTES, GROWTH_BYTES, level)
}
