//! Controllers that have registers beside a listed machine.
