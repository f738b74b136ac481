//! Searches for the unit that meets a target.
//!
//! The failure probability is not monotone in the wires, because the level is rounded to whole
//! wires, nor in the stages, because each adds faults. So both are searched exhaustively.

use std::cmp::Ordering;

use markov_core::{Chance, Stage, Wide};
use rayon::prelude::*;

use crate::probability::Probability;
use crate::{Design, Error, Level, Measure, Unit};

/// Bundle sizes that are tried together.
const BATCH: usize = 16;
/// The bisection for a gate error stops at this relative width.
const PRECISION: f64 = 1e-10;
/// What errors call the failure probability asked for.
const TARGET: &str = "the target";

impl Design {
    fn failure_probability(&self) -> Probability<Wide> {
        Probability::from_bit([self.right, self.failure])
    }

    fn meets(&self, target: &Probability<Wide>) -> bool {
        match *target {
            Probability::Of(failure) => self.failure <= failure,
            Probability::OneMinus(right) => self.right >= right,
        }
    }

    /// The one that fails less often, or this one if they tie.
    fn or_better(self, other: Self) -> Self {
        if self.failure_probability().is_above(&other.failure_probability()) { other } else { self }
    }
}

/// Design. The unit's own wires and stages are the most that a search tries.
impl Unit {
    /// The unit with the fewest gates whose [`Measure::Failure`] is at most `target`.
    ///
    /// Every size up to this unit's is tried, with every number of stages that could be cheaper
    /// than the best so far. Of equally cheap units, the more reliable wins.
    ///
    /// # Complexity
    /// One [output](Self::output) for each size up to that of the answer, or somewhat beyond.
    ///
    /// # Errors
    /// [`Error::TargetOutOfReach`], with the most reliable design; [`Error::InputSize`] unless
    /// the inputs are independent wires; [`Error::Core`] for the target; those of
    /// [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Unit};
    ///
    /// let largest = Unit::nand(1000, 10)?.with_gate_error(1e-3)?.with_input(Input::independent(0.95)?)?;
    /// let design = largest.cheapest(Level::at_most(0.1)?, 1e-9)?;
    /// assert!(design.failure.to_f64() <= 1e-9 && design.gates < 1000);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn cheapest(&self, level: Level, target: impl Into<Wide>) -> Result<Design, Error> {
        self.search_cheapest(level, &Probability::new(TARGET, target.into())?)
    }

    /// As [`cheapest`](Self::cheapest), for a unit that is down no more often than `target`.
    ///
    /// # Errors
    /// As for `cheapest`.
    pub fn cheapest_for(&self, level: Level, target: Chance) -> Result<Design, Error> {
        self.search_cheapest(level, &Probability::down(TARGET, target)?)
    }

    fn search_cheapest(&self, level: Level, target: &Probability<Wide>) -> Result<Design, Error> {
        if let Some(input) = (0..self.inputs.len()).find(|&input| !self.is_independent(input)) {
            return Err(Error::InputSize { input, wires: 1 });
        }
        let tracker = self.options.monitor.start(Stage::Search, self.wires as u64)?;
        let (quiet, mut spent) = (self.without_monitor(), 0.0);
        // Meeting the target comes first. Then the cost decides, or else the failure probability.
        let cost = |design: &Design| if design.meets(target) { design.gates } else { u64::MAX };
        let mut best = Self { wires: 1, ..quiet.clone() }.best_stages(level)?;
        for first in (1..=self.wires).step_by(BATCH) {
            let most_gates = cost(&best);
            let sizes = first..(first + BATCH).min(self.wires + 1);
            let units: Vec<Self> =
                sizes.clone().filter_map(|wires| quiet.within_cost(wires, most_gates)).collect();
            spent += units.iter().map(Self::work).sum::<f64>();
            self.check_work(spent)?;
            let largest = Self { wires: sizes.end - 1, ..quiet.clone() };
            for units in units.chunks(largest.layers_at_once(BATCH, 0)) {
                let designs: Result<Vec<_>, _> =
                    units.par_iter().map(|unit| unit.by_stages(level)).collect();
                for other in designs?.into_iter().flatten() {
                    best = match cost(&other).cmp(&cost(&best)) {
                        Ordering::Less => other,
                        Ordering::Equal => best.or_better(other),
                        Ordering::Greater => best,
                    };
                }
            }
            tracker.advance(sizes.len() as u64)?;
        }
        check_target(best, target)
    }

    /// This unit with other wires, and as many of its stages as `most_gates` pay for. `None` if
    /// they do not pay for the executive layer.
    fn within_cost(&self, wires: usize, most_gates: u64) -> Option<Self> {
        let restorative_layers = (most_gates / wires as u64).checked_sub(1)?;
        let stages =
            (restorative_layers / self.gate.layers_per_stage() as u64).min(self.stages as u64);
        Some(Self { wires, stages: stages as usize, ..self.clone() })
    }

    /// The number of stages, up to this unit's, with the least [`Measure::Failure`].
    ///
    /// # Complexity
    /// One [output](Self::output).
    ///
    /// # Errors
    /// Those of [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Unit};
    ///
    /// let unit = Unit::nand(100, 5)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
    /// assert!(unit.best_stages(Level::at_most(0.1)?)?.stages > 1);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn best_stages(&self, level: Level) -> Result<Design, Error> {
        let designs = self.by_stages(level)?;
        Ok(designs.iter().fold(designs[0], |best, other| best.or_better(*other)))
    }

    /// This unit with 0, 1, … of its stages, for the cost of one [`output`](Self::output).
    ///
    /// # Errors
    /// Those of [every computation](Unit#errors-of-every-computation).
    pub fn by_stages(&self, level: Level) -> Result<Vec<Design>, Error> {
        let (faults, mut designs) = (self.own_faults(), Vec::new());
        self.propagate(&|_| faults.clone(), &mut |layer, law| {
            if layer.is_multiple_of(self.gate.layers_per_stage()) {
                designs.push(Design {
                    wires: self.wires,
                    stages: designs.len(),
                    gates: self.wires as u64 * (layer as u64 + 1),
                    gate_error: self.gate_error.value(),
                    failure: law.measure(Measure::Failure(level)),
                    right: law.measure(Measure::Right(level)),
                });
            }
        })?;
        Ok(designs)
    }

    /// The largest gate error, up to ½, at which this unit's [`Measure::Failure`] is at most
    /// `target`.
    ///
    /// Errors are tried from ½ downwards, in steps of 30% at first, and the first crossing is
    /// bisected to ten digits. The design returned meets the target.
    ///
    /// # Complexity
    /// Up to about 100 [outputs](Self::output).
    ///
    /// # Errors
    /// [`Error::TargetOutOfReach`], with the best design tried; [`Error::Core`] for
    /// the target; those of [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Unit};
    ///
    /// let unit = Unit::nand(200, 3)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
    /// let design = unit.largest_gate_error(Level::at_most(0.1)?, 1e-6)?;
    /// assert!(design.failure.to_f64() <= 1e-6 && design.gate_error.to_f64() > 1e-3);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn largest_gate_error(
        &self,
        level: Level,
        target: impl Into<Wide>,
    ) -> Result<Design, Error> {
        self.search_gate_error(level, &Probability::new(TARGET, target.into())?)
    }

    /// As [`largest_gate_error`](Self::largest_gate_error), for a unit that is down no more often
    /// than `target`.
    ///
    /// # Errors
    /// As for `largest_gate_error`.
    pub fn largest_gate_error_for(&self, level: Level, target: Chance) -> Result<Design, Error> {
        self.search_gate_error(level, &Probability::down(TARGET, target)?)
    }

    fn search_gate_error(&self, level: Level, target: &Probability<Wide>) -> Result<Design, Error> {
        let tracker = self.options.monitor.start(Stage::Search, 1)?;
        let quiet = self.without_monitor();
        let at = |gate_error: Wide| {
            tracker.poll()?;
            Self { gate_error: Probability::Of(gate_error), ..quiet.clone() }
                .by_stages(level)
                .map(|designs| designs[self.stages])
        };
        let [unstuck, _] = self.stuck_at[0].either(&self.stuck_at[1], &Wide::ZERO);
        let top = unstuck.min(0.5.into());
        let (mut best, mut failing) = (at(top)?, top);
        for error in falling_errors(top) {
            let mut passing = at(error)?;
            best = best.or_better(passing);
            if passing.meets(target) {
                // Bisection on a logarithmic scale.
                while !error.is_zero() && failing > passing.gate_error * (1.0 + PRECISION) {
                    let middle = at((failing * passing.gate_error).sqrt())?;
                    if middle.meets(target) {
                        passing = middle;
                    } else {
                        failing = middle.gate_error;
                    }
                }
                best = passing;
                break;
            }
            failing = error;
        }
        tracker.advance(1)?;
        check_target(best, target)
    }
}

/// The gate errors that a search tries. They fall from `top` by factors of `√2` for 12 halvings.
/// Then the number of halvings doubles each time, and the last error is zero.
fn falling_errors(top: Wide) -> impl Iterator<Item = Wide> {
    let fine = (0..24).map(|k| f64::from(k) / 2.0);
    let coarse = (0..20).map(|k| f64::from(12 << k));
    fine.chain(coarse).map(move |halvings| top * Wide::from(0.5).powf(halvings)).chain([Wide::ZERO])
}

fn check_target(best: Design, target: &Probability<Wide>) -> Result<Design, Error> {
    if best.meets(target) {
        Ok(best)
    } else {
        Err(Error::TargetOutOfReach { target: target.value(), best: best.into() })
    }
}
