//! How long a flip-flop holds a bit.

use std::fmt;
use std::sync::Arc;

use markov_core::number::Show;
use markov_core::{FailureRate, Wide};

use crate::stability::Stability;
use crate::{Corner, Warning};

/// Times this close are equal but for rounding, as those of a matched cell are.
const ROUNDING: f64 = 1e-11;

/// How long a flip-flop holds a bit against thermal noise: its mean time to a soft error.
///
/// A stored value is a stable point of the mean drift, which unbalanced transistors move off the
/// rails. Its retention is the mean time from the state nearest that point to the state nearest
/// the other. A [`Corner`] names the value on its side of the grid.
///
/// A cell with one stable point holds no bit and counts as failed: its times are zero.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "MTTF")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Retention {
    stability: Arc<Stability>,
    /// Of the value on the origin's side, and of that on the sink's.
    seconds: [Wide; 2],
    #[cfg_attr(feature = "serde", serde(default))]
    relative_error: Option<f64>,
}

impl Retention {
    pub(crate) fn new(stability: Arc<Stability>, seconds: [Wide; 2]) -> Self {
        Self { stability, seconds, relative_error: None }
    }

    pub(crate) fn with_error(self, relative_error: f64) -> Self {
        Self { relative_error: Some(relative_error), ..self }
    }

    /// The estimated relative error of both times, if they are [not
    /// exact](crate::FlipFlop::estimate_retention). One above 1 means that they may be off by a
    /// factor of one more than that.
    pub fn relative_error(&self) -> Option<f64> {
        self.relative_error
    }

    /// Whether the cell has two stable points, and enough electrons to tell them apart.
    pub fn is_bistable(&self) -> bool {
        self.stability.states.is_some()
    }

    /// The states `(m, n)` nearest the stable points, the one on the origin's side first.
    /// `None` if the cell is not bistable.
    pub fn states(&self) -> Option<[(usize, usize); 2]> {
        self.stability.states
    }

    /// The retention: the mean time for which the weaker value lasts. Zero if the cell is not
    /// bistable.
    pub fn mean_seconds(&self) -> Wide {
        self.seconds[0].min(self.seconds[1])
    }

    /// The mean time for which one value lasts. Zero if the cell is not bistable.
    pub fn mean_seconds_of(&self, stored: Corner) -> Wide {
        self.seconds[stored as usize]
    }

    /// The value that is lost sooner; the origin's if the cell is symmetric.
    pub fn weaker_value(&self) -> Corner {
        let [origin, sink] = self.seconds;
        if sink < origin * (1.0 - ROUNDING) { Corner::Sink } else { Corner::Origin }
    }

    /// The reciprocal of the mean upset rate of cells that hold each value equally often, for a
    /// [`MemoryArray`](crate::MemoryArray). Zero if the cell is not bistable.
    pub fn with_random_data(&self) -> Wide {
        harmonic_mean(self.seconds)
    }

    /// The rate at which the cell loses its weaker value: [`FailureRate::INFINITE`] if it is not
    /// bistable.
    pub fn upset_rate(&self) -> FailureRate {
        // Only a time of zero is refused.
        FailureRate::from_mean_seconds(self.mean_seconds()).unwrap_or(FailureRate::INFINITE)
    }

    /// Reasons to doubt that the model describes the cell.
    pub fn warnings(&self) -> &[Warning] {
        &self.stability.warnings
    }
}

/// The mean time of the weaker value. A precision counts digits after the first.
impl fmt::Display for Retention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.mean_seconds().show(f)?;
        f.write_str(if self.is_bistable() { " s" } else { " s (not bistable)" })
    }
}

pub(crate) fn harmonic_mean([first, second]: [Wide; 2]) -> Wide {
    2.0 / (first.recip() + second.recip())
}
