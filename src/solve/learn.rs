//! The entry point of learning.

use super::Target;
use crate::{Options, Outcome, Result};

impl Target {
    /// Learns a controller. Running out of budget is an outcome, [`Verdict::Unknown`](crate::Verdict::Unknown), and no error.
    ///
    /// ```
    /// let target = s4::Sources::new().file("specs/fair_arbiter.tlsf").parameter("n", 3).load()?;
    /// let outcome = target.learn(&s4::Options::default())?;
    /// assert!(matches!(outcome.verdict, s4::Verdict::Realizable(_)));
    /// assert_eq!(outcome.strengthened.unwrap(), "each eventuality is met within 2 cycles");
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn learn(&self, options: &Options) -> Result<Outcome> {
        let mut outcome = self.synthesize(options)?;
        if let crate::Verdict::Realizable(controller) = &outcome.verdict {
            outcome.notes.extend(controller.assurance.notes());
        }
        Ok(outcome)
    }
}
