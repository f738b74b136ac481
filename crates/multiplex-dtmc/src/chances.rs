//! Probabilities given as a [`Chance`], for those too close to 1 for a number to hold.

use markov_core::Chance;

use crate::input::{INPUT, Source};
use crate::probability::Probability;
use crate::unit::{GATE_ERROR, STUCK_AT, WIRE_NOISE};
use crate::{Error, Input, Unit};

impl Input {
    /// Each wire is stimulated when this chance is up, independently.
    ///
    /// # Errors
    /// [`Error::Core`] if a side is too small for its powers to stay in range.
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Chance, Input, Measure, Unit};
    ///
    /// let input = Input::from_chance(Chance::parse_up("0.99999999999999999999")?)?;
    /// let wrong = Unit::nand(10, 0)?.with_input(input)?.output()?.measure(Measure::WrongShare);
    /// assert_eq!(format!("{wrong:.9e}"), "2.000000000e-20");
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn from_chance(stimulated: Chance) -> Result<Self, Error> {
        Ok(Self(Source::Independent(Probability::up(INPUT, stimulated)?)))
    }
}

/// Faults as chances. Each is *down* when the fault happens, so [`Chance::parse_down`] reads an
/// error rate, and [`Chance::parse_up`] a reliability.
impl Unit {
    /// As [`with_gate_error`](Self::with_gate_error): a gate inverts when the chance is down.
    ///
    /// # Errors
    /// As for `with_gate_error`.
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Chance, Input, Measure, Unit};
    ///
    /// let unit = Unit::nand(10, 0)?.with_gate_chance(Chance::down_with(1e-30)?)?.with_input(Input::count(10))?;
    /// assert_eq!(format!("{:.3e}", unit.output()?.measure(Measure::WrongShare)), "1.000e-30");
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn with_gate_chance(self, gate: Chance) -> Result<Self, Error> {
        Self { gate_error: Probability::down(GATE_ERROR, gate)?, ..self }.with_exclusive_faults()
    }

    /// As [`with_stuck_at`](Self::with_stuck_at): a gate sticks when a chance is down.
    ///
    /// # Errors
    /// As for `with_stuck_at`.
    pub fn with_stuck_at_chances(self, zero: Chance, one: Chance) -> Result<Self, Error> {
        let stuck_at =
            [Probability::down(STUCK_AT[0], zero)?, Probability::down(STUCK_AT[1], one)?];
        Self { stuck_at, ..self }.with_exclusive_faults()
    }

    /// As [`with_wire_noise`](Self::with_wire_noise): a wire flips when the chance is down.
    ///
    /// # Errors
    /// As for `with_wire_noise`.
    pub fn with_wire_chance(self, wire: Chance) -> Result<Self, Error> {
        Ok(Self { wire_noise: Probability::down(WIRE_NOISE, wire)?, ..self })
    }
}
