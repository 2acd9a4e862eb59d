//! Every limit on input, in one place. `docs/limits.md` lists them for users.

/// Bytes in one input file.
pub const FILE_BYTES: u64 = 256 << 20;
/// Bytes in a TLSF file or a formula.
pub const SPEC_BYTES: usize = 16 << 20;
/// Input bits, and output bits, of a target.
pub const PORT_BITS: usize = 4096;
/// Each count in an AIGER header.
pub const AIGER_COUNT: usize = 20_000_000;
/// Brackets and operators nested in an expression.
pub const NESTING: usize = 10_000;
/// The same, once functions and time bounds are expanded.
pub const EXPANDED_NESTING: usize = 50_000;
/// TLSF function calls under way at once.
pub const RECURSION: usize = 5_000;
/// The `n` of `X[n]`, the ends of `F[a:b]` and `G[a:b]`, and the deadline of an eventuality.
pub const TIME_STEPS: usize = 4_096;
/// Expressions evaluated and set members made while a spec is expanded.
pub const EXPANSION: usize = 4_000_000;
/// Latches in the monitor of one conjunct.
pub const MONITOR_LATCHES: usize = 20_000;
/// Nodes in one BDD.
pub const BDD_NODES: usize = 1 << 20;
/// States of a learned machine.
pub const STATES: usize = 100_000;
/// Transitions that leave one state.
pub const BRANCHES: usize = 16_384;
/// Input bits, and output bits, for the published search, which lists its letters.
pub const TREE_BITS: usize = 12;
/// Resident memory, unless the budget says otherwise.
pub const MEMORY_BYTES: usize = 4 << 30;
