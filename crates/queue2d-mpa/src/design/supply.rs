//! The lowest supply that meets a target.

use std::convert::Infallible;
use std::ops::RangeInclusive;
use std::sync::Arc;

use markov_core::number::Bracket;
use markov_core::{Stage, Tracker, Wide};

use crate::budget::{Task, check_budget, solved_size};
use crate::error::check_positive;
use crate::{CornerTimes, Error, FlipFlop, Parameter, Retention};

const RESOLUTION_VOLTS: f64 = 1e-5;
/// The ratio of each supply tried on the way up to the one before. A solve costs the cube of the
/// electrons, so none costs over 3.4 times that at the answer.
const GROWTH: f64 = 1.5;

/// A supply that meets a target, where 10 µV less does not or is out of range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LowestSupply {
    /// The supply.
    pub supply_volts: f64,
    /// The retention at that supply, where the cell is always bistable.
    pub retention: Retention,
    /// The mean times between the corners at that supply, in seconds.
    pub times: CornerTimes,
    /// The solves that it took.
    pub solves: u32,
}

impl FlipFlop {
    /// The lowest supply in `volts` at which the cell is bistable, and its
    /// [`retention`](Self::retention) is `target_seconds` or more.
    ///
    /// The cell's own supply is ignored. The search takes the retention to cross the target once,
    /// as it does wherever the cell holds its value at all. It works upward, so the range may
    /// reach beyond the tables or the memory budget as long as the answer does not.
    ///
    /// # Complexity
    /// The logarithm of the retention is nearly linear in the supply, so about ten solves, none
    /// above 1.5 times the answer. A supply at which the cell is not bistable takes none. Large
    /// cells are [estimated](Self::estimate_retention), but for one whole solve at the answer.
    ///
    /// # Errors
    /// [`Error::TargetOutOfReach`] if the highest supply falls short; [`Error::AtValue`], as when
    /// the tables end below the answer; [`Error::Core`] for a bad argument, or if cancelled.
    ///
    /// # Example
    /// One FIT for a memory of 2²⁶ cells:
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let target_seconds = 3.6e12 * 2f64.powi(26);
    /// let found = FlipFlop::new(0.3, Node::farads(5e-17)).lowest_supply(target_seconds, 0.02..=1.8)?;
    /// assert!(found.retention.mean_seconds().to_f64() >= target_seconds && found.supply_volts < 0.25);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "vmin", alias = "data_retention_voltage")]
    pub fn lowest_supply(
        &self,
        target_seconds: impl Into<Wide>,
        volts: RangeInclusive<f64>,
    ) -> Result<LowestSupply, Error> {
        let (lowest, highest) = volts.into_inner();
        let Met { supply_volts, retention, times, solves } =
            self.search_supply(target_seconds.into(), lowest, highest)?;
        if let Some(times) = times {
            return Ok(LowestSupply { supply_volts, retention, times, solves });
        }
        let times = self.clone().with_supply_volts(supply_volts).corner_times();
        let times = times.map_err(|cause| cause.at_value(Parameter::SupplyVolts, supply_volts))?;
        Ok(LowestSupply {
            supply_volts,
            retention: times.retention().unwrap_or(retention),
            times,
            solves: solves + 1,
        })
    }

    /// The same supply and the [retention](Self::estimate_retention) there, for a cell of any size.
    ///
    /// [`lowest_supply`](Self::lowest_supply) also gives the corner times, so it ends with a solve
    /// of the whole grid. Where the retention is an estimate, it meets the target by its error.
    ///
    /// # Complexity
    /// As for `lowest_supply`, without its last solve.
    ///
    /// # Errors
    /// As for `lowest_supply`.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let (volts, retention) = FlipFlop::new(0.3, Node::farads(5e-17)).retention_supply(3.6e12, 0.05..=0.4)?;
    /// assert!(volts < 0.2 && retention.upset_rate().fit().to_f64() <= 1.0);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "vmin", alias = "DRV")]
    pub fn retention_supply(
        &self,
        target_seconds: impl Into<Wide>,
        volts: RangeInclusive<f64>,
    ) -> Result<(f64, Retention), Error> {
        let met = self.search_supply(target_seconds.into(), *volts.start(), *volts.end())?;
        Ok((met.supply_volts, met.retention))
    }

    fn search_supply(&self, target: Wide, lowest: f64, highest: f64) -> Result<Met, Error> {
        if !(target > Wide::ZERO && target.is_finite()) {
            return Err(Error::argument("the target in seconds", target, "finite and positive"));
        }
        check_positive("the lowest supply in volts", lowest)?;
        if !(lowest..=1e3).contains(&highest) {
            return Err(Error::argument(
                "the highest supply in volts",
                highest,
                "from the lowest to 1000",
            ));
        }

        // Both ends, the end of the tables, the steps up, and the narrowing.
        let most_trials = 3
            + ((highest.ln() - lowest.ln()) / GROWTH.ln()).ceil() as u64
            + u64::from(Bracket::most_steps(highest - lowest, RESOLUTION_VOLTS));
        let tracker = self.options.monitor.start(Stage::Search, most_trials)?;
        let mut search = Search {
            cell: self.quiet(),
            target,
            tracker,
            trials: 0,
            solves: 0,
            latest_seconds: Wide::ZERO,
            met: None,
        };
        let bracket = search
            .bracket_from_below(lowest, highest)?
            .narrow(RESOLUTION_VOLTS, |volts| search.margin(volts))?;
        search.tracker.advance(most_trials.saturating_sub(search.trials))?;

        // The upper end of a bracket is the latest supply that met the target.
        let (retention, times) = search.met.ok_or(Error::NotBistable)?;
        Ok(Met { supply_volts: bracket.high, retention, times, solves: search.solves })
    }
}

/// A [`LowestSupply`] that has its corner times only if the whole grid was solved.
struct Met {
    supply_volts: f64,
    retention: Retention,
    times: Option<CornerTimes>,
    solves: u32,
}

struct Search<'a> {
    cell: FlipFlop,
    target: Wide,
    tracker: Tracker<'a>,
    trials: u64,
    solves: u32,
    /// The retention at the latest supply tried.
    latest_seconds: Wide,
    /// The answers at the latest supply that met the target.
    met: Option<(Retention, Option<CornerTimes>)>,
}

impl Search<'_> {
    /// Raises the supply step by step until it meets the target.
    fn bracket_from_below(&mut self, lowest: f64, highest: f64) -> Result<Bracket, Error> {
        let margin = self.margin(lowest)?;
        let mut bracket =
            Bracket { low: lowest, high: lowest, low_value: margin, high_value: margin };
        while bracket.high_value < 0.0 {
            let (low, low_value) = (bracket.high, bracket.high_value);
            if low == highest {
                let mean_seconds = self.latest_seconds;
                return Err(Error::TargetOutOfReach { supply_volts: highest, mean_seconds });
            }
            let mut high = (GROWTH * low).min(highest);
            if !self.can_solve(high) {
                // Try the last supply that can be solved. If the search is there already, the
                // trial of `high` ends it with the error that says why it cannot go on.
                let last = self.last_solvable(low, high);
                if last > low {
                    high = last;
                }
            }
            bracket = Bracket { low, high, low_value, high_value: self.margin(high)? };
        }
        Ok(bracket)
    }

    /// The logarithm of the retention over the target: minus infinity if there is none.
    fn margin(&mut self, volts: f64) -> Result<f64, Error> {
        let (retention, times) =
            self.solve(volts).map_err(|cause| cause.at_value(Parameter::SupplyVolts, volts))?;
        self.trials += 1;
        self.tracker.advance(1)?;
        self.latest_seconds = retention.mean_seconds();
        self.solves += u32::from(retention.is_bistable());
        let margin = (self.latest_seconds / self.target).ln()
            - retention.relative_error().map_or(0.0, f64::ln_1p);
        if margin >= 0.0 {
            self.met = Some((retention, times));
        }
        Ok(margin)
    }

    /// The retention, and the corner times if they come with it.
    fn solve(&self, volts: f64) -> Result<(Retention, Option<CornerTimes>), Error> {
        let cell = self.cell.clone().with_supply_volts(volts);
        if !cell.is_solved_whole()? {
            return Ok((cell.estimate_retention()?, None));
        }
        let stability = Arc::new(cell.stability()?);
        let times = match stability.states {
            Some(_) => Some(cell.chain_with(stability.clone())?.corner_times()?),
            None => None,
        };
        let seconds = times.as_ref().map_or([Wide::ZERO; 2], CornerTimes::stored_times);
        Ok((Retention::new(stability, seconds), times))
    }

    /// Whether the tables, the capacitance curves and the memory budget cover this supply.
    fn can_solve(&self, volts: f64) -> bool {
        let cell = self.cell.clone().with_supply_volts(volts);
        let fits = solved_size(&cell)
            .and_then(|size| check_budget(size, Task::CornerTimes, &cell.options));
        fits.is_ok() && cell.check().is_ok()
    }

    /// The highest supply below `high` that can be solved, or `low` if that is within a microvolt.
    fn last_solvable(&self, low: f64, high: f64) -> f64 {
        const MICROVOLT: f64 = 1e-6;
        let side = |volts| Ok::<_, Infallible>(if self.can_solve(volts) { -1.0 } else { 1.0 });
        let Ok(edge) =
            Bracket { low, high, low_value: -1.0, high_value: 1.0 }.narrow(MICROVOLT, side);
        if edge.low - low > MICROVOLT { edge.low } else { low }
    }
}
