//! The distribution of the number of stimulated wires in a bundle.

use markov_core::{Arithmetic, Scalar, Wide};

use crate::Measure;

/// Probabilities this close, relatively, may differ by rounding alone.
const ROUNDING: f64 = 1e-9;

/// The distribution of the number of stimulated wires in a bundle, and the value that it should
/// carry.
///
/// # Example
/// ```
/// use multiplex_dtmc::{Input, Unit};
///
/// let unit = Unit::nand(100, 1)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
/// let output = unit.output()?;
/// // A NAND of two ones is 0, so its stimulated wires are the wrong ones.
/// assert!(!output.value() && output.wrong().eq(output.stimulated()));
/// # Ok::<(), multiplex_dtmc::Error>(())
/// ```
#[doc(alias = "distribution")]
#[derive(Clone, Debug, PartialEq)]
pub struct BundleLaw<T = Wide> {
    pub(crate) stimulated: Vec<T>,
    pub(crate) value: bool,
}

impl<T: Scalar> BundleLaw<T> {
    /// The number of wires.
    pub fn wires(&self) -> usize {
        self.stimulated.len() - 1
    }

    /// The probability that 0, 1, … of the wires are stimulated.
    pub fn stimulated(&self) -> &[T] {
        &self.stimulated
    }

    /// The probability that 0, 1, … of the wires are wrong.
    pub fn wrong(&self) -> impl ExactSizeIterator<Item = &T> {
        let wires = self.wires();
        (0..wires + 1)
            .map(move |wrong| &self.stimulated[if self.value { wires - wrong } else { wrong }])
    }

    /// Whether the wires should be stimulated, going by the [values](crate::Input) of the inputs.
    pub fn value(&self) -> bool {
        self.value
    }

    /// The same distribution, judged against another value.
    #[must_use]
    pub fn with_value(self, value: bool) -> Self {
        Self { value, ..self }
    }

    /// A figure of merit, with the relative accuracy of the distribution.
    pub fn measure(&self, measure: Measure) -> T {
        let zero = self.stimulated[0].integer_like(0);
        let mut sum = match measure.event(self.wires()) {
            Some(event) => zero.plus_all(self.wrong().take(event.end).skip(event.start)),
            None => {
                let terms = self.wrong().zip(0..).map(|(p, k)| zero.integer_like(k).times(p));
                let mean = terms.fold(zero.clone(), |sum, term| sum.plus(&term));
                mean.over(&zero.integer_like(self.wires() as u32))
            }
        };
        sum.cap_at_one();
        sum
    }

    /// The numbers of stimulated wires at which the distribution has a local maximum, rising.
    ///
    /// One wrong wire makes two wrong NAND outputs, which favours every other count. So that this
    /// ripple is not taken for peaks, each count is first averaged with its neighbours.
    pub fn peaks(&self) -> Vec<usize> {
        let is_above = |a: Wide, b: Wide| a > b * (1.0 + ROUNDING);
        let at = |count: usize| self.stimulated.get(count).map_or(Wide::ZERO, T::to_wide);
        let smooth = |count: usize| at(count.wrapping_sub(1)) + 2.0 * at(count) + at(count + 1);
        // The highest point since the last valley, or the lowest since the last peak.
        let (mut turn_count, mut turn_height) = (0, Wide::ZERO);
        let mut is_climbing = true;
        let mut peaks = Vec::new();
        // The zero at the end closes a peak at the last count.
        for (count, height) in (0..=self.wires()).map(smooth).chain([Wide::ZERO]).enumerate() {
            let (high, low) =
                if is_climbing { (turn_height, height) } else { (height, turn_height) };
            if is_above(high, low) {
                if is_climbing {
                    peaks.push(turn_count);
                }
                is_climbing = !is_climbing;
                (turn_count, turn_height) = (count, height);
            } else if high < low {
                (turn_count, turn_height) = (count, height);
            }
        }
        peaks
    }
}
