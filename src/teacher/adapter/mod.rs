//! Teachers that wrap another, and show the learner only its control.
