//! Exact answers for one tile with stuck-on transistors and fault-free inputs.
//!
//! Both sums are dynamic programs. They take one variable at a time, and merge the partial
//! assignments that look alike to all that is still to come, as a frontier-based BDD does.
//!
//! | File | Job |
//! |---|---|
//! | `mod.rs` | the questions, as methods of [`Analysis`] |
//! | `wire.rs` | the errors of one output wire, summed over the input patterns |
//! | `maps.rs` | the yield, summed over the defect maps |
//! | `meter.rs` | the budgets of memory and work |

mod maps;
mod meter;
mod wire;

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use itertools::Itertools;
use markov_core::{Chance, Options, Wide};

use self::meter::Meter;
use crate::defects::stuck;
use crate::scheme::check_ways;
use crate::{Error, Rail, Rule, SignalErrors, Tile, TileModel};

/// It iterates in the order of insertion, so that sums round alike in every run.
type Table<K, V> = IndexMap<K, V, FixedState>;

/// One module of a tile, whose transistors are stuck on independently. Its inputs are sound and
/// random.
///
/// Right and wrong outcomes are summed apart, so each keeps its relative accuracy.
///
/// # Example
/// ```
/// use nasic_faults::{Analysis, Tile};
///
/// let xor = Tile::from_cubes(2, 1, ["01 1", "10 1"])?;
/// let plain = Analysis::new(&xor, 1, 0.1)?;
/// assert_eq!(format!("{:.5e}", plain.exact_yield()?.up()), "5.31441e-1");
/// let doubled = Analysis::new(&xor, 2, 1e-100)?;
/// assert_eq!(format!("{:.3e}", doubled.exact_yield()?.down()), "1.200e-199");
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analysis<'a> {
    tile: &'a Tile,
    ways: usize,
    stuck: Chance,
    rule: Rule,
    options: Options,
}

/// The errors of one wire of an output rail.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutputErrors {
    /// The rail.
    pub rail: Rail,
    /// Up while its right value is 1.
    pub ones: Chance,
    /// Its errors, averaged over the inputs. A value that it never takes is never wrong.
    pub exact: SignalErrors,
    /// Those of the paper's [model](TileModel), with the inputs that it reads and its number of
    /// terms.
    pub approximate: SignalErrors,
}

impl<'a> Analysis<'a> {
    /// For this structural redundancy and this probability of being stuck on.
    ///
    /// # Errors
    /// [`Error::Core`] unless the redundancy is from 1 to 16 and the rate is a probability.
    pub fn new(tile: &'a Tile, ways: usize, defect_rate: impl Into<Wide>) -> Result<Self, Error> {
        Self::from_chance(tile, ways, stuck(defect_rate)?)
    }

    /// The same for a chance that is up while a transistor is stuck on. Near 1, a chance keeps the
    /// digits that a rate has lost.
    ///
    /// # Errors
    /// [`Error::Core`] unless the redundancy is from 1 to 16.
    pub fn from_chance(tile: &'a Tile, ways: usize, stuck: Chance) -> Result<Self, Error> {
        check_ways(ways)?;
        Ok(Self { tile, ways, stuck, rule: Rule::default(), options: Options::default() })
    }

    /// Sets when the wires of an output count as right for the yield.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Sets the budgets and the monitor.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The errors of each output rail, exactly and by the paper's approximation.
    ///
    /// Inputs that leave the unfinished terms equally far from true are summed together. The cost
    /// is at most that of all patterns of the inputs that one output reads, and far less for most
    /// covers.
    ///
    /// # Errors
    /// [`Error::TooLarge`] past a budget; [`Error::Core`] if cancelled.
    pub fn signal_errors(&self) -> Result<Vec<OutputErrors>, Error> {
        let rails = self.tile.output_rails();
        let mut meter = Meter::start(&self.options, rails.len(), "estimate it with `TileModel`")?;
        let mut outputs = Vec::new();
        for rail in rails {
            let terms = self.tile.terms_of(rail).collect_vec();
            let (ones, exact) = wire::errors(&terms, self.ways, self.stuck, &mut meter)?;
            let literals = terms.iter().flat_map(|term| &term.literals);
            let inputs = literals.map(|rail| rail.port()).unique().count();
            // The model takes each term for a minterm, and has no place for a constant.
            let minterms = terms.len().min(1 << inputs.min(32));
            let approximate = if minterms == 0 || inputs == 0 {
                exact
            } else {
                TileModel::from_chance(inputs, minterms as u64, self.stuck)?.wire_errors(self.ways)
            };
            meter.tracker.advance(1)?;
            outputs.push(OutputErrors { rail, ones, exact, approximate });
        }
        Ok(outputs)
    }

    /// The chance that one output wire is right, averaged over the rails and the inputs.
    ///
    /// # Errors
    /// As for [`signal_errors`](Self::signal_errors).
    pub fn signal_reliability(&self) -> Result<Chance, Error> {
        self.mean(|output| output.exact)
    }

    /// The same by the paper's approximation.
    ///
    /// # Errors
    /// As for [`signal_errors`](Self::signal_errors).
    pub fn approximate_reliability(&self) -> Result<Chance, Error> {
        self.mean(|output| output.approximate)
    }

    /// The share of defect maps under which every output is right for every input.
    ///
    /// It follows the function that each output wire has become, one term's wire at a time, so it
    /// suits tiles of a few inputs or little redundancy.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for over 12 inputs, or past a budget; [`Error::Core`] if cancelled.
    pub fn exact_yield(&self) -> Result<Chance, Error> {
        let instead = "estimate its yield with `Experiment::sample`";
        let meter = Meter::start(&self.options, self.tile.terms().len(), instead)?;
        maps::exact_yield(self.tile, self.ways, self.stuck, self.rule, meter)
    }

    /// The mean reliability of the output rails, by their exact or their approximate errors.
    fn mean(&self, errors: fn(&OutputErrors) -> SignalErrors) -> Result<Chance, Error> {
        let outputs = self.signal_errors()?;
        let reliabilities = outputs
            .iter()
            .map(|output| errors(output).reliability_given(output.ones))
            .collect_vec();
        let right = reliabilities.iter().map(|chance| chance.up()).sum();
        let wrong = reliabilities.iter().map(|chance| chance.down()).sum();
        Ok(Chance::from_odds(right, wrong)?)
    }
}
