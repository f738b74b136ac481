//! A netlist under faults, and what counts as its failure.

use markov_core::{Options, Wide, check_probability};

use crate::error::check_count;
use crate::{Error, Faults, Net, Netlist, Place};

/// The most cycles, which keeps the number of every trial within 64 bits.
pub(crate) const MAX_CYCLES: usize = 1 << 24;

/// The patterns that a netlist is given. A pattern has a value for each input in each cycle.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Inputs {
    /// Each value is 0 or 1 with equal probability.
    #[default]
    Random,
    /// Each input is 1 with its own probability, anew in each cycle.
    Biased(Vec<f64>),
    /// All patterns. The distribution is that of `Random`, but [`Experiment::sample`] takes them in
    /// turn.
    Exhaustive,
    /// These patterns, all equally likely. Each lists the inputs of one cycle after another.
    Given(Vec<Vec<bool>>),
}

/// What counts as one failure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// An output is wrong for one pattern, drawn along with the faults.
    #[default]
    PerPattern,
    /// An output is wrong for any pattern, under one set of faults. This is the `F_m` of Han et al.
    /// (2005). It needs [`Inputs::Exhaustive`] or [`Inputs::Given`].
    FaultSet,
}

/// When a [bundle](crate::Outputs::Bundled) of output wires is right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// More than half of its wires are. Han et al. ask this of a triplicated circuit.
    #[default]
    Majority,
    /// All its wires are. They ask this of a quadded one.
    All,
}

/// A netlist under faults. It fails if an output differs, in any cycle, from that without faults.
///
/// By default it runs for one cycle on one random pattern. The clock and the supplies are not
/// random.
///
/// # Example
/// ```
/// use interwoven_sim::{Experiment, Faults, Netlist, Sampling};
///
/// let adder = Netlist::adder(16)?;
/// let experiment = Experiment::new(&adder, Faults::gate_error(1e-3)?)?;
/// let sampled = experiment.sample(&Sampling::new(1, 1_000_000))?;
/// assert!(sampled.interval(0.999)?.contains(&experiment.exact()?.down()));
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Experiment<'a> {
    pub(crate) netlist: &'a Netlist,
    pub(crate) faults: Faults,
    pub(crate) inputs: Inputs,
    /// Whether a pattern also has the first half of each cycle, as [`sources`](Self::sources) says.
    pub(crate) has_halves: bool,
    /// The level of each input that is held. It is empty if none was.
    pub(crate) held: Vec<Option<bool>>,
    pub(crate) cycles: usize,
    /// No transient fault strikes before this cycle.
    pub(crate) first_cycle: usize,
    pub(crate) measure: Measure,
    pub(crate) rule: Rule,
    /// The numbers of the bundles of outputs that are judged.
    pub(crate) observed: Vec<usize>,
    pub(crate) options: Options,
}

impl<'a> Experiment<'a> {
    /// Puts a netlist under faults.
    ///
    /// # Errors
    /// [`Error::WrongNet`] if the faults name a net of another netlist; [`Error::Core`] for a
    /// netlist without any net.
    pub fn new(netlist: &'a Netlist, faults: Faults) -> Result<Self, Error> {
        let nets = netlist.nodes.len();
        check_count("the number of nets in the netlist", nets, nets > 0, "at least 1")?;
        for class in &faults.classes {
            if let Place::Nets(nets) = &class.place {
                for &net in nets {
                    netlist.check(net)?;
                }
            }
        }
        Ok(Self {
            netlist,
            faults,
            inputs: Inputs::default(),
            has_halves: false,
            held: Vec::new(),
            cycles: 1,
            first_cycle: 0,
            measure: Measure::default(),
            rule: Rule::default(),
            observed: (0..netlist.outputs.len() / netlist.bundle).collect(),
            options: Options::default(),
        })
    }

    /// Sets the patterns. Set the [cycles](Self::with_cycles) before giving any.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`]; [`Error::Core`] for a bias that is no probability, or no patterns.
    pub fn with_inputs(self, inputs: Inputs) -> Result<Self, Error> {
        Self { inputs, has_halves: false, ..self }.checked()
    }

    /// Runs for so many clock cycles from the latches' initial values.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 1 to 2²⁴; [`Error::SizeMismatch`] with given patterns.
    pub fn with_cycles(self, cycles: usize) -> Result<Self, Error> {
        let is_valid = (1..=MAX_CYCLES).contains(&cycles);
        check_count("the number of cycles", cycles, is_valid, "from 1 to 2^24")?;
        Self { cycles, ..self }.checked()
    }

    /// Sets what counts as one failure.
    #[must_use]
    pub fn with_measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Sets when a bundle of output wires is right.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Judges only the outputs, or bundles of outputs, of these numbers.
    ///
    /// # Errors
    /// [`Error::Core`] for a number that there is not, or for none at all: then nothing could fail.
    pub fn with_observed(self, outputs: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        let count = self.netlist.outputs.len() / self.netlist.bundle;
        let check = |n| check_count("the number of an output", n, n < count, "one of the netlist");
        let observed: Vec<usize> = outputs.into_iter().map(check).collect::<Result<_, _>>()?;
        let count = observed.len();
        check_count("the number of observed outputs", count, count > 0, "at least 1")?;
        Ok(Self { observed, ..self })
    }

    /// Sets the budgets and the monitor.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The values of a pattern for each cycle: the inputs, and with halves also the inputs in the
    /// first half and whether there is one.
    pub(crate) fn sources(&self) -> usize {
        let inputs = self.netlist.inputs.len();
        if self.has_halves { 2 * inputs + 1 } else { inputs }
    }

    /// The level of an input that no pattern has a say in.
    pub(crate) fn held_level(&self, input: Net) -> Option<bool> {
        let held = self.held.get(self.netlist.input_number(input)).copied().flatten();
        // Given patterns say what the clock and the supplies do. Random ones leave them alone.
        let is_given = matches!(self.inputs, Inputs::Given(_));
        held.or(if is_given { None } else { self.netlist.fixed_level(input) })
    }

    /// The cycles in which a transient fault can strike.
    pub(crate) fn exposed_cycles(&self) -> usize {
        self.cycles - self.first_cycle
    }

    /// The fewest wrong wires that make a bundle wrong.
    pub(crate) fn fatal_wires(&self) -> usize {
        if self.rule == Rule::All { 1 } else { self.netlist.bundle.div_ceil(2) }
    }

    /// How many of these faults are masked by construction. Hardening guarantees nothing for faults
    /// on inputs or on fault-free parts, nor if every wire of a bundle must be right.
    pub(crate) fn tolerance(&self) -> usize {
        let netlist = self.netlist;
        let is_covered = |place: &Place| match place {
            Place::Nets(nets) => {
                nets.iter().all(|&n| netlist.is_gate_or_latch(n) && !netlist.is_sound(n))
            }
            _ => true,
        };
        let is_guaranteed = self.faults.classes.iter().all(|class| is_covered(&class.place))
            && (self.rule == Rule::Majority || netlist.bundle == 1);
        let only_latches = self.faults.classes.iter().all(|class| class.place == Place::Latches);
        let of_latches = if only_latches { netlist.latch_tolerance } else { 0 };
        if is_guaranteed { netlist.tolerance.max(of_latches) } else { 0 }
    }

    /// Refuses work over the budget, and says what to do `instead`.
    pub(crate) fn check_work(&self, needed: Wide, instead: &'static str) -> Result<(), Error> {
        let budget = self.options.work_budget;
        if needed <= Wide::from(budget as f64) {
            Ok(())
        } else {
            Err(Error::WorkBudget { needed, budget, instead })
        }
    }

    /// Checks the settings that depend on each other.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        let is_exposed = self.first_cycle < self.cycles;
        check_count("the first cycle", self.first_cycle, is_exposed, "below the number of cycles")?;
        let inputs = self.netlist.inputs.len();
        let expect = |what, found, expected| match found == expected {
            true => Ok(()),
            false => Err(Error::SizeMismatch { what, found, expected }),
        };
        match &self.inputs {
            Inputs::Biased(biases) => {
                expect("biases", biases.len(), inputs)?;
                for &bias in biases {
                    check_probability("an input's bias", bias)?;
                }
            }
            Inputs::Given(patterns) => {
                let count = patterns.len();
                check_count("the number of patterns", count, count > 0, "at least 1")?;
                let values = self.sources() * self.cycles;
                for p in patterns.iter() {
                    expect("values in a pattern", p.len(), values)?;
                }
            }
            Inputs::Random | Inputs::Exhaustive => {}
        }
        Ok(self)
    }
}
