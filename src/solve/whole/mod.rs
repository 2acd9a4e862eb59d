//! Learning a block whole: its control, data, timers and flags.
