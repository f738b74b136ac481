//! The lowest supply that meets a target.

use std::ops::RangeInclusive;

use markov_core::{Stage, Wide};

use crate::error::check_positive;
use crate::{CornerTimes, Error, FlipFlop, Parameter};

const RESOLUTION_VOLTS: f64 = 1e-5;
/// Steps that the search may take beyond those of plain bisection.
const SPARE_STEPS: i32 = 2;

/// A supply that meets a target, where 10 µV less does not or is out of range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LowestSupply {
    /// The supply.
    pub supply_volts: f64,
    /// The mean times at that supply, in seconds.
    pub times: CornerTimes,
    /// The solves that it took.
    pub solves: u32,
}

impl FlipFlop {
    /// The lowest supply in `volts` at which both stored values last `target_seconds` on average.
    ///
    /// The cell's own supply is ignored. The search takes the mean time to cross the target once,
    /// as it does wherever the cell holds its value at all.
    ///
    /// # Complexity
    /// The logarithm of the mean time is nearly linear in the supply, so about ten solves, and
    /// never more than four beyond bisection's.
    ///
    /// # Errors
    /// [`Error::TargetOutOfReach`] if the highest supply falls short;
    /// [`Error::AtValue`]; [`Error::Core`] for a bad argument, or if cancelled.
    ///
    /// # Example
    /// One FIT for a memory of 2²⁶ cells:
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let target_seconds = 3.6e12 * 2f64.powi(26);
    /// let found = FlipFlop::new(0.3, Node::farads(5e-17)).lowest_supply(target_seconds, 0.1..=0.3)?;
    /// assert!(found.times.to_sink.to_f64() >= target_seconds && found.supply_volts < 0.25);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn lowest_supply(
        &self,
        target_seconds: impl Into<Wide>,
        volts: RangeInclusive<f64>,
    ) -> Result<LowestSupply, Error> {
        let (target, (mut low, mut high)) = (target_seconds.into(), volts.into_inner());
        if !(target > Wide::ZERO && target.is_finite()) {
            return Err(Error::argument("the target in seconds", target, "finite and positive"));
        }
        check_positive("the lowest supply in volts", low)?;
        if !(low..=1e3).contains(&high) {
            return Err(Error::argument(
                "the highest supply in volts",
                high,
                "from the lowest to 1000",
            ));
        }
        let steps = ((high - low) / RESOLUTION_VOLTS).log2().ceil().max(0.0) as i32 + SPARE_STEPS;
        let tracker = self.options.monitor.start(Stage::Search, steps as u64 + 2)?;
        let mut solves = 0;
        let mut solve = |value: f64| {
            let times = self.quiet().with_supply_volts(value).corner_times();
            let times = times.map_err(|cause| Error::AtValue {
                parameter: Parameter::SupplyVolts,
                value,
                cause: Box::new(cause),
            })?;
            solves += 1;
            tracker.advance(1)?;
            Ok::<_, Error>(((times.weakest() / target).ln(), times))
        };

        let (mut shortfall, mut times) = solve(low)?;
        let mut excess = shortfall;
        if shortfall >= 0.0 {
            high = low;
        } else {
            (excess, times) = solve(high)?;
            if excess < 0.0 {
                return Err(Error::TargetOutOfReach {
                    supply_volts: high,
                    mean_seconds: times.weakest(),
                });
            }
        }
        // Interpolate, truncate and project (the ITP method): a secant step, nudged toward the
        // middle so that both ends move, and kept close enough to it to finish in time.
        let nudge_scale = 0.2 / (high - low);
        for remaining in (1..=steps).rev() {
            let (width, middle) = (high - low, low.midpoint(high));
            if width <= RESOLUTION_VOLTS {
                break;
            }
            let offset = low + width * shortfall / (shortfall - excess) - middle;
            let slack = (RESOLUTION_VOLTS * 2f64.powi(remaining) - width) / 2.0;
            let distance = (offset.abs() - nudge_scale * width * width).min(slack).max(0.0);
            let next = middle + distance.copysign(offset);
            match solve(next)? {
                (margin, found) if margin >= 0.0 => (high, excess, times) = (next, margin, found),
                (margin, _) => (low, shortfall) = (next, margin),
            }
        }
        tracker.advance(steps as u64 + 2 - u64::from(solves))?;
        Ok(LowestSupply { supply_volts: high, times, solves })
    }
}
