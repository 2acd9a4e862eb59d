//! Learning state that is factored into flip-flops, without listing it.
