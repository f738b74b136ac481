//! The retention of large cells, from the states that carry the escape.
//!
//! A cell of `s` electrons loses its value along one most likely path, and strays from it by about
//! `√s` states. So only a *tube* of some `s^1.5` states around that path needs solving. A move out
//! of the tube starts the attempt again, which can only lengthen the time. The tube ends where the
//! other value is all but certain.
//!
//! The path is that of the same cell with a quarter of the electrons, whose own tube comes from a
//! still smaller cell, and so on down to one that is solved whole.
//!
//! | File | Job |
//! |---|---|
//! | `passage` | the chain on a tube, and its solution |
//! | `ridge` | where a solved passage runs, and from that the tube of a larger cell |
//! | `extrapolation` | sizes beyond any tube |

mod extrapolation;
mod passage;
mod ridge;

use std::sync::Arc;

use markov_core::Wide;

use self::extrapolation::extrapolate;
use self::passage::Passage;
use crate::stability::Stability;
use crate::{Corner, Error, FlipFlop, Retention};

/// A grid of up to so many states is solved whole, which takes a few seconds.
const MOST_EXACT_STATES: usize = 1_500_000;
/// So is a narrower one than this, whose smaller forms would have too few electrons.
const LEAST_TUBE_SWING: usize = 600;
/// The ratio of the electrons of one cell to those of the one that gives its path.
const GROWTH: f64 = 4.0;
/// The cell that is solved whole has at most so many electrons.
const MOST_FIRST_SWING: f64 = 320.0;
/// Beyond so many electrons a tube takes gigabytes, and the time is extrapolated.
pub(crate) const MOST_TUBE_SWING: usize = 16_000;
/// The largest cell that is solved for that.
const EXTRAPOLATED_FROM: f64 = 10_000.0;
/// The width of the tubes of the smaller cells, at which they lose next to nothing.
const GUIDE_WIDTH: f64 = 1.4;
/// The first width of the last tube, and the factor by which each is wider than the one before.
/// That divides what it loses by twenty or more.
const FIRST_WIDTH: f64 = 1.0;
const WIDENING: f64 = 1.15;
/// The last tube is widened until that changes the time by less than this, or so many times.
const TOLERANCE: f64 = 5e-3;
const MOST_WIDENINGS: usize = 8;
/// The least error that is stated, for what lies beyond the end of a tube.
const LEAST_ERROR: f64 = 1e-6;

impl FlipFlop {
    /// The [`retention`](Self::retention) of a cell of any size, with an
    /// [error](Retention::relative_error) where it is not exact.
    ///
    /// Up to about 1200 electrons it is the exact one. Up to 16,000 only the tube of states that
    /// carries the escape is solved. Beyond that, the logarithm of the time is extrapolated.
    ///
    /// # Accuracy
    /// A tube can only err towards a longer time. It is widened until that changes the time by
    /// under 0.5%, and the last change is the stated error: an estimate, and in tests over ten
    /// times the true one. The error of an extrapolation grows in proportion to the electrons.
    ///
    /// # Complexity
    /// A tube takes `O(s²)` time and `O(s^1.5)` memory, where the whole grid takes `O(s³)` and
    /// `O(s²)`.
    ///
    /// # Errors
    /// As for [`retention`](Self::retention).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let retention = FlipFlop::new(0.3, Node::electrons(2000)).estimate_retention()?;
    /// assert_eq!(retention.mean_seconds().log10().floor(), 1301.0);
    /// assert!(retention.relative_error().is_some_and(|error| error < 0.01));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "MTTF", alias = "large deviations")]
    pub fn estimate_retention(&self) -> Result<Retention, Error> {
        if self.is_solved_whole()? {
            return self.retention();
        }
        let stability = Arc::new(self.stability()?);
        if stability.states.is_none() {
            return Ok(Retention::new(stability, [Wide::ZERO; 2]));
        }
        let sizes = self.growing_sizes()?;
        let first = self.escape(Corner::Origin, &sizes, &stability, None)?;
        let second = self.escape(Corner::Sink, &sizes, &stability, Some(&first))?;
        let (from_origin, origin_error) = first.at(&sizes, self.swings()?)?;
        let (from_sink, sink_error) = second.at(&sizes, self.swings()?)?;
        Ok(Retention::new(stability, [from_origin, from_sink])
            .with_error(origin_error.max(sink_error)))
    }

    /// Whether [`estimate_retention`](Self::estimate_retention) is exact.
    pub(crate) fn is_solved_whole(&self) -> Result<bool, Error> {
        let [a, b] = self.swings()?;
        Ok(self.size()?.states() <= MOST_EXACT_STATES || a.min(b) < LEAST_TUBE_SWING)
    }

    /// The swings of the cells to solve, of which there are at least two.
    fn growing_sizes(&self) -> Result<Vec<[usize; 2]>, Error> {
        let swings = self.swings()?;
        let largest = swings[0].max(swings[1]);
        let mut scale =
            if largest > MOST_TUBE_SWING { EXTRAPOLATED_FROM / largest as f64 } else { 1.0 };
        let mut sizes = Vec::new();
        while sizes.len() < 2 || largest as f64 * scale * GROWTH > MOST_FIRST_SWING {
            sizes.insert(0, swings.map(|swing| ((swing as f64 * scale).round() as usize).max(1)));
            scale /= GROWTH;
        }
        Ok(sizes)
    }

    /// The loss of one value at each size. If it is as fast as the `other` at the smallest, the
    /// cell is symmetric, and that one is returned.
    fn escape(
        &self,
        stored: Corner,
        sizes: &[[usize; 2]],
        stability: &Stability,
        other: Option<&Escape>,
    ) -> Result<Escape, Error> {
        /// Times this close are equal but for rounding.
        const SAME: f64 = 1e-11;
        let (mut seconds, mut guide) = (Vec::new(), None);
        let (smaller, largest) = (&sizes[..sizes.len() - 1], sizes[sizes.len() - 1]);
        for &swings in smaller {
            let passage = Passage::new(self, swings, stability, stored)?;
            let (time, ridge) = passage.survey(&passage.tube(guide.as_ref(), GUIDE_WIDTH))?;
            if let Some(other) = other
                && seconds.is_empty()
                && !time.is_zero()
                && other.seconds[0].relative_error(time) < SAME
            {
                return Ok(other.clone());
            }
            seconds.push(time);
            guide = ridge;
        }

        let (passage, mut width) = (Passage::new(self, largest, stability, stored)?, FIRST_WIDTH);
        let (mut time, mut error) =
            (passage.mean_seconds(&passage.tube(guide.as_ref(), width))?, 0.0);
        for _ in 0..MOST_WIDENINGS {
            width *= WIDENING;
            let wider = passage.mean_seconds(&passage.tube(guide.as_ref(), width))?;
            (time, error) = (wider, time.relative_error(wider));
            if error < TOLERANCE {
                break;
            }
        }
        seconds.push(time);
        Ok(Escape { seconds, error: error.clamp(LEAST_ERROR, f64::MAX) })
    }
}

/// The mean time to lose one value.
#[derive(Clone)]
struct Escape {
    /// At each size. It is zero where the two values are one state.
    seconds: Vec<Wide>,
    /// The relative error of the last.
    error: f64,
}

impl Escape {
    /// The time and its relative error at these swings, which are the last of the `sizes` or
    /// beyond.
    fn at(&self, sizes: &[[usize; 2]], swings: [usize; 2]) -> Result<(Wide, f64), Error> {
        match (sizes.last(), self.seconds.last()) {
            (Some(&last), Some(&seconds)) if last == swings => Ok((seconds, self.error)),
            _ => extrapolate(sizes, &self.seconds, self.error, swings),
        }
    }
}
