//! Output files for controllers with registers.
