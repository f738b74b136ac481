//! When a bundle counts as right, wrong or undecided.

use std::ops::Range;

use crate::Error;

/// Whether a bundle with exactly the level's share of dissenting wires is decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// It is not: fewer than `ΔN` may dissent. The PRISM benchmark and Han et al. compare so.
    Strict,
    /// It is: at most `ΔN` may dissent. The prose of Norman et al. compares so.
    Inclusive,
}

/// Von Neumann's critical level `Δ`: the share of wires that may dissent in a decided bundle.
///
/// It is a fraction, and is compared in integers. So 2 wires of 20 are exactly a tenth.
///
/// # Example
/// ```
/// use multiplex_dtmc::Level;
///
/// assert_eq!(Level::at_most(0.1)?.tolerated(20), 2);
/// assert_eq!(Level::below(0.1)?.tolerated(20), 1);
/// # Ok::<(), multiplex_dtmc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Level {
    numerator: u128,
    denominator: u128,
    comparison: Comparison,
}

impl Level {
    /// At most this share may dissent. It is read as the decimal that prints it: `0.1` is 1/10.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is above 0 and below 0.5.
    pub fn at_most(delta: f64) -> Result<Self, Error> {
        Self::decimal(delta, Comparison::Inclusive)
    }

    /// Less than this share may dissent. It is read as in [`at_most`](Self::at_most).
    ///
    /// # Errors
    /// [`Error::Core`] unless it is above 0 and below 0.5.
    pub fn below(delta: f64) -> Result<Self, Error> {
        Self::decimal(delta, Comparison::Strict)
    }

    /// A level such as a third, which no decimal gives.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is above 0 and below 0.5.
    pub fn fraction(
        numerator: u64,
        denominator: u64,
        comparison: Comparison,
    ) -> Result<Self, Error> {
        let (numerator, denominator) = (numerator.into(), denominator.into());
        if numerator > 0 && 2 * numerator < denominator {
            Ok(Self { numerator, denominator, comparison })
        } else {
            Err(out_of_range(format_args!("{numerator}/{denominator}")))
        }
    }

    fn decimal(delta: f64, comparison: Comparison) -> Result<Self, Error> {
        /// Any smaller level tolerates no wire either, in every bundle allowed.
        const SMALLEST: f64 = 1e-10;
        if !(delta > 0.0 && delta < 0.5) {
            return Err(out_of_range(delta));
        }
        let (mut numerator, mut denominator) = (0, 1);
        for digit in delta.max(SMALLEST).to_string().bytes().skip("0.".len()) {
            (numerator, denominator) =
                (10 * numerator + u128::from(digit - b'0'), 10 * denominator);
        }
        Ok(Self { numerator, denominator, comparison })
    }

    /// The most wires of a bundle that may dissent.
    pub fn tolerated(&self, wires: usize) -> usize {
        // In whole numbers, `k d < n N` is `k d ≤ n N - 1`.
        let strict = u128::from(self.comparison == Comparison::Strict);
        (self.numerator.saturating_mul(wires as u128).saturating_sub(strict) / self.denominator)
            as usize
    }
}

fn out_of_range(delta: impl std::fmt::Display) -> Error {
    Error::argument("the level Delta", delta, "above 0 and below 0.5")
}

/// A figure of merit for a bundle. Each is computed on its own, never as one minus another.
///
/// # Example
/// ```
/// use multiplex_dtmc::{Input, Level, Measure, Unit};
///
/// let unit = Unit::nand(100, 1)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
/// let (output, level) = (unit.output()?, Level::at_most(0.1)?);
/// // A failure is a bundle that is wrong or undecided.
/// assert!(output.measure(Measure::Wrong(level)) < output.measure(Measure::Failure(level)));
/// # Ok::<(), multiplex_dtmc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Measure {
    /// The probability that it is decided for the right value.
    Right(Level),
    /// The probability that it is decided for the wrong value.
    Wrong(Level),
    /// The probability that it is decided for neither.
    Undecided(Level),
    /// The probability that it is wrong or undecided.
    Failure(Level),
    /// The expected share of wrong wires.
    WrongShare,
}

impl Measure {
    /// The numbers of wrong wires that make the event, if it is one.
    pub(crate) fn event(self, wires: usize) -> Option<Range<usize>> {
        match self {
            Self::Right(level) => Some(0..level.tolerated(wires) + 1),
            Self::Wrong(level) => Some(wires - level.tolerated(wires)..wires + 1),
            Self::Undecided(level) => {
                Some(level.tolerated(wires) + 1..wires - level.tolerated(wires))
            }
            Self::Failure(level) => Some(level.tolerated(wires) + 1..wires + 1),
            Self::WrongShare => None,
        }
    }

    /// Whether it rises or falls with the number of wrong wires, if it only does one.
    pub(crate) fn rises(self) -> Option<bool> {
        match self {
            Self::Right(_) => Some(false),
            Self::Undecided(_) => None,
            Self::Wrong(_) | Self::Failure(_) | Self::WrongShare => Some(true),
        }
    }
}
