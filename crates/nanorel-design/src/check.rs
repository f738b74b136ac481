//! Tests the chain against plain simulation of the cell and of the netlist.

use markov_core::{FailureRate, Sampling, Wide};
use queue2d_mpa::{FlipFlop, Node, Rates, Retention};

use crate::study::Candidate;
use crate::{Error, Protection, Study};

/// The supply that is tried first.
const FIRST_VOLTS: f64 = 0.07;
/// Each further supply, or number of electrons, is lower by this factor.
const STEP: f64 = 0.8;
/// The most jumps of a round trip between the stable states, for the cell to be simulated.
const MAX_JUMPS: f64 = 5e4;
const MOST_ELECTRONS: usize = 400;
const ROUND_TRIPS: u64 = 10_000;

/// The chain beside plain simulation, at a supply and a clock where both see failures.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Check {
    /// A supply at which the cell is bistable, but loses its value often.
    pub supply_volts: f64,
    /// The electrons of a node there. They are fewer than the design's if that cell would be too
    /// stable to simulate at any supply.
    pub electrons: usize,
    /// The clock at which an unprotected run has half an upset.
    pub clock_hertz: Wide,
    /// One for each choice.
    pub comparisons: Vec<Comparison>,
}

/// The probability that one run fails, found in two ways.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Comparison {
    /// The protection.
    pub protection: Protection,
    /// From the solved retention and stratified sampling.
    pub predicted: Wide,
    /// From Gillespie simulation of the cell, and independent upsets in the netlist.
    pub simulated: Wide,
    /// The standard error of their difference.
    pub standard_error: Wide,
}

impl Study {
    /// Compares the chain with plain simulation, for the nominal cell and upsets of latches alone.
    ///
    /// There is no check if no form of the cell both holds a bit and loses it often enough.
    ///
    /// # Complexity
    /// Some seconds of Gillespie simulation, and six times the samples of one estimate for each
    /// choice.
    ///
    /// # Errors
    /// As for [`Design::solve`](crate::Design::solve).
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?;
    /// let check = design.solve(FailureRate::from_fit(1.0)?)?.check()?.expect("a small cell");
    /// let plain = check.comparisons[0];
    /// assert!((plain.predicted - plain.simulated).abs() < plain.standard_error * 4.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self) -> Result<Option<Check>, Error> {
        let (design, plain) = (self.design.with_upsets_only(), &self.choices[0]);
        let Some((cell, retention)) = unstable_cell(&design.cell, plain.supply_volts)? else {
            return Ok(None);
        };
        let walked = cell.simulate_retention(&Sampling::new(design.seed, ROUND_TRIPS))?;
        let walked = walked.mean_time(retention.weaker_value().opposite());
        let trials = design.netlist.cost().latches * design.exposed_cycles();
        let period = retention.mean_seconds() * 0.5 / trials as f64;
        let solved = retention.upset_rate().probability_within(period)?;
        let seen = FailureRate::from_mean_seconds(walked.value)?.probability_within(period)?;

        let sampling = Sampling::new(design.seed.wrapping_add(1), design.effort().check_samples);
        let mut comparisons = Vec::new();
        let stratified = Sampling::new(design.seed, design.effort().samples);
        for (choice, Candidate { netlist, .. }) in self.choices.iter().zip(&self.candidates) {
            let predicted =
                design.experiment(netlist, solved)?.sample_stratified(&stratified)?.estimate();
            let simulated = design.experiment(netlist, seen)?.sample(&sampling)?.estimate();
            // A failure takes two upsets at most, so the cell's error counts twice at most.
            let of_cell = 2.0 * simulated.value * walked.standard_error / walked.value;
            // A count of few failures, or of none, understates its own error.
            let of_count = simulated.standard_error.max(
                (predicted.value * (Wide::ONE - predicted.value) / sampling.samples() as f64)
                    .sqrt(),
            );
            let errors = [predicted.standard_error, of_count, of_cell];
            comparisons.push(Comparison {
                protection: choice.protection,
                predicted: predicted.value,
                simulated: simulated.value,
                standard_error: errors.iter().map(|&error| error * error).sum::<Wide>().sqrt(),
            });
        }
        Ok(Some(Check {
            supply_volts: cell.supply_volts(),
            electrons: cell.sink()?.0,
            clock_hertz: period.recip(),
            comparisons,
        }))
    }
}

/// A form of the cell that is bistable, yet quick to simulate: at a low supply, or else with fewer
/// electrons at `safe_volts`, where it is known to be bistable.
fn unstable_cell(cell: &FlipFlop, safe_volts: f64) -> Result<Option<(FlipFlop, Retention)>, Error> {
    let at = |volts| cell.clone().with_supply_volts(volts);
    let lower = (0..).map(|step| at(FIRST_VOLTS.min(safe_volts) * STEP.powi(step)));
    if let Some(found) = first_unstable(lower)? {
        return Ok(Some(found));
    }
    let fewer = |&electrons: &usize| Some((electrons as f64 * STEP) as usize).filter(|&n| n > 0);
    let sizes = std::iter::successors(Some(at(safe_volts).sink()?.0), fewer);
    first_unstable(sizes.map(|n| at(safe_volts).with_nodes(Node::electrons(n), Node::electrons(n))))
}

/// The first of ever weaker cells that can be simulated, unless one before it holds no bit.
fn first_unstable(
    cells: impl Iterator<Item = FlipFlop>,
) -> Result<Option<(FlipFlop, Retention)>, Error> {
    for cell in cells {
        // So many electrons are too stable, and slow to solve.
        if cell.sink()?.0 > MOST_ELECTRONS {
            continue;
        }
        let retention = cell.retention()?;
        if !retention.is_bistable() {
            break;
        } else if jumps(&cell, &retention)? <= MAX_JUMPS.into() {
            return Ok(Some((cell, retention)));
        }
    }
    Ok(None)
}

/// A bound on the mean number of jumps in a round trip between the stable states.
fn jumps(cell: &FlipFlop, retention: &Retention) -> Result<Wide, Error> {
    let total = |rates: &Rates<Wide>| rates.up + rates.down + rates.left + rates.right;
    let fastest = cell.chain()?.rates().values().iter().map(total).fold(Wide::ZERO, Wide::max);
    let stronger = retention.mean_seconds_of(retention.weaker_value().opposite());
    Ok((retention.mean_seconds() + stronger) * fastest)
}

markov_core::display_fields!(Comparison: predicted, simulated, standard_error);
