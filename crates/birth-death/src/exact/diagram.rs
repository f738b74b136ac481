//! A system that is compiled, and the questions that are passes over it.

use std::fmt;

use markov_core::Wide;

use super::method::Plan;
use super::recorded::RecordedSweep;
use super::tree::RecordedTree;
use crate::budget::at_once;
use crate::error::check_amount;
use crate::quadrature::mean_life;
use crate::{Chance, Error, Molecule, PerSwitch, System};

/// A system as a binary decision diagram, or as the joins of a tree decomposition. Each question
/// is a pass over it, in linear time.
///
/// # Example
/// ```
/// use birth_death::{Molecule, Nanocell};
///
/// let cell = Nanocell::example().system().compile()?;
/// let long_run = cell.long_run(Molecule::new(1e-6, 1.0)?)?;
/// assert_eq!(format!("{:.9e}", long_run.availability.down()), "3.999984000e-18");
/// assert_eq!(format!("{:.4e}", long_run.mean_down_time), "3.3333e-1");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone)]
pub struct Diagram {
    pub(crate) system: System,
    pub(super) record: Record,
}

#[derive(Clone)]
pub(super) enum Record {
    Sweep(RecordedSweep),
    Tree(RecordedTree),
}

/// How a repairable system behaves in the long run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct LongRun {
    /// The shares of time that it is up and down.
    pub availability: Chance,
    /// Its failures in a unit of time.
    pub failure_frequency: Wide,
    /// The mean length of a period up: infinite if it stays up, and zero if it stays down.
    pub mean_up_time: Wide,
    /// The mean length of a period down, likewise.
    pub mean_down_time: Wide,
}

impl System {
    /// Records the work of [`reliability`](Self::reliability), at about 8 bytes for each state.
    ///
    /// The chances are not known yet, so opposite arcs are not taken for one edge.
    ///
    /// # Complexity
    /// As for [`reliability`](Self::reliability). Each later evaluation is one pass over the
    /// states.
    ///
    /// # Errors
    /// [`Error::TooWide`], or [`Error::Core`] for a cancellation.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Molecule, Network};
    ///
    /// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
    /// let steady = pair.compile()?.long_run(Molecule::new(1e-6, 1.0)?)?;
    /// assert_eq!(format!("{:.3e}", steady.failure_frequency), "2.000e-12");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "BDD", alias = "steady state")]
    pub fn compile(&self) -> Result<Diagram, Error> {
        let record = self.by_best_plan(|plan| match plan {
            Plan::Sweep(sweep) => RecordedSweep::new(self, &sweep).map(Record::Sweep),
            Plan::Tree(tree) => tree.record(&self.options).map(Record::Tree),
        })?;
        Ok(Diagram { system: self.clone(), record })
    }
}

impl Diagram {
    /// The states that one evaluation visits.
    pub fn states(&self) -> usize {
        match &self.record {
            Record::Sweep(sweep) => sweep.states(),
            Record::Tree(tree) => tree.states(),
        }
    }

    /// The probabilities that the system works and that it does not.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    pub fn reliability(&self, chances: impl PerSwitch<Chance>) -> Result<Chance, Error> {
        Ok(self.evaluate(self.system.each(chances)?))
    }

    /// Its availability at a time, if every switch starts up and is repaired on its own.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`], or [`Error::Core`] for the time.
    pub fn availability_at(
        &self,
        molecules: impl PerSwitch<Molecule>,
        time: impl Into<Wide>,
    ) -> Result<Chance, Error> {
        let time = check_amount("the time", time)?;
        let molecules = self.system.each(molecules)?;
        Ok(self.evaluate(molecules.iter().map(|each| each.after(time)).collect()))
    }

    /// Its availability, failure frequency and mean periods in the long run.
    ///
    /// # Errors
    /// As for [`importance`](Self::importance).
    pub fn long_run(&self, molecules: impl PerSwitch<Molecule>) -> Result<LongRun, Error> {
        self.long_run_of(&self.system.each(molecules)?)
    }

    fn long_run_of(&self, molecules: &[Molecule]) -> Result<LongRun, Error> {
        let chances: Vec<Chance> = molecules.iter().map(|each| each.long_run()).collect();
        let frequency = self.failure_frequency(molecules, &chances)?;
        let availability = self.evaluate(chances);
        let period = |share: Wide| if share.is_zero() { share } else { share / frequency };
        Ok(LongRun {
            availability,
            failure_frequency: frequency,
            mean_up_time: period(availability.up()),
            mean_down_time: period(availability.down()),
        })
    }

    /// The system fails when a switch fails while it is critical: `Σ Birnbaum × up × λ`.
    fn failure_frequency(&self, molecules: &[Molecule], chances: &[Chance]) -> Result<Wide, Error> {
        let System { reduced, options, .. } = &self.system;
        let rates =
            || chances.iter().zip(molecules).map(|(chance, each)| chance.up() * each.failure);
        let of_parts = reduced.chances(chances.to_vec());
        let rates_of_parts = reduced.frequencies(&of_parts, rates().collect());
        // Remote switches need care for their own importance, but seldom for the sum.
        let quick = match &self.record {
            Record::Sweep(sweep) => {
                sweep.weighted_importance(&of_parts, &rates_of_parts, options)?
            }
            Record::Tree(tree) => tree.weighted_importance(&of_parts, &rates_of_parts),
        };
        if let Some(frequency) = quick.trusted() {
            return Ok(frequency);
        }
        let importance = self.importance(chances)?;
        Ok(importance.iter().zip(rates()).map(|(each, rate)| each.birnbaum * rate).sum())
    }

    /// The mean time to failure if nothing is repaired: the integral of the reliability.
    ///
    /// The repair rates are ignored. It takes a few hundred evaluations, and is good to 12 digits.
    ///
    /// # Complexity
    /// A few hundred passes over the diagram.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`]; [`Error::Unfinished`] for rates thousands of decades apart.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Molecule, Network};
    ///
    /// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
    /// assert_eq!(format!("{:.3e}", pair.compile()?.mean_life_without_repair(Molecule::new(1e-6, 0.0)?)?), "1.500e6");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "MTTF")]
    pub fn mean_life_without_repair(
        &self,
        molecules: impl PerSwitch<Molecule>,
    ) -> Result<Wide, Error> {
        // A pass holds the masses of two levels, in vectors that grow by doubling.
        let at_once =
            at_once(&self.system.options, 4 * size_of::<Wide>() * self.widest(), usize::MAX);
        mean_life(&self.system.each(molecules)?, at_once, &|chances| self.evaluate(chances).up())
    }

    /// One pass, with a chance for each switch.
    pub(super) fn evaluate(&self, of_switches: Vec<Chance>) -> Chance {
        let chances = self.system.reduced.chances(of_switches);
        match &self.record {
            Record::Sweep(sweep) => sweep.evaluate(&chances),
            Record::Tree(tree) => tree.evaluate(&chances),
        }
    }

    /// The most states in one level or table.
    fn widest(&self) -> usize {
        match &self.record {
            Record::Sweep(sweep) => sweep.widest(),
            Record::Tree(tree) => tree.widest(),
        }
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagram").field("states", &self.states()).finish()
    }
}

markov_core::display_fields!(LongRun: availability, failure_frequency, mean_up_time, mean_down_time);
