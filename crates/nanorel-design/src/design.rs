//! A system: its netlist, its flip-flop, its workload and its clock.

use std::ops::RangeInclusive;

use interwoven_sim::{Experiment, Fault, FaultCurve, Faults, Netlist, Place, Weights, Workload};
use markov_core::{FailureRate, Options, Wide};
use queue2d_mpa::FlipFlop;

use crate::Error;

/// The confidence with which the target is met.
pub(crate) const LEVEL: f64 = 0.95;
/// The most upsets in one run that are sampled. More count as a failure.
const UPSETS: usize = 10;
/// The samples for each number of upsets, by default.
const SAMPLES: u64 = 200_000;
/// What the samples of a trace may cost for each number of upsets, in samples times cycles times
/// nets: a few seconds on two cores.
const TRACE_WORK: f64 = 5.5e11;
/// Beyond that a trace gets fewer samples, but at least so many, in whole blocks of the simulator.
const FEWEST_SAMPLES: u64 = 2 * BLOCK;
/// The samples that the simulator runs at once.
const BLOCK: u64 = 2048;
/// It then also gets fewer upsets. One more than it takes to defeat a voter leaves little out.
const FEWEST_UPSETS: usize = 3;
/// The check's plain samples, for each of the study's, unless a trace is that slow.
const CHECK_FACTOR: u64 = 5;

/// How much a study samples.
pub(crate) struct Effort {
    /// The most upsets in a run.
    pub upsets: usize,
    /// The samples for each number of them.
    pub samples: u64,
    /// The samples of the check by plain simulation.
    pub check_samples: u64,
}

/// A netlist whose latches are all one flip-flop, with its workload and its clock.
///
/// By default it runs at 1 MHz on random inputs, and starts afresh every 64 cycles.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) netlist: Netlist,
    pub(crate) cell: FlipFlop,
    pub(crate) workload: Workload,
    pub(crate) holds_resets: bool,
    pub(crate) clock_hertz: f64,
    pub(crate) volts: RangeInclusive<f64>,
    pub(crate) selective_budget: Option<usize>,
    pub(crate) seed: u64,
    samples: Option<u64>,
    options: Options,
}

impl Design {
    /// Starts a design. The cell's own supply plays no part.
    ///
    /// # Errors
    /// [`Error::NoLatches`].
    pub fn new(netlist: Netlist, cell: FlipFlop) -> Result<Self, Error> {
        if netlist.cost().latches == 0 {
            return Err(Error::NoLatches);
        }
        Ok(Self {
            netlist,
            cell,
            workload: Workload::random(64),
            holds_resets: true,
            clock_hertz: 1e6,
            volts: 0.04..=0.4,
            selective_budget: None,
            seed: 0,
            samples: None,
            options: Options::default(),
        })
    }

    /// Sets what the netlist does in one run.
    #[must_use]
    pub fn with_workload(self, workload: Workload) -> Self {
        Self { workload, ..self }
    }

    /// Leaves a [reset](Netlist::resets) random if the workload does. By default it is held released.
    #[must_use]
    pub fn with_random_resets(self) -> Self {
        Self { holds_resets: false, ..self }
    }

    /// Sets the frequency of the clock.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is finite and positive.
    pub fn with_clock_hertz(self, clock_hertz: f64) -> Result<Self, Error> {
        if clock_hertz > 0.0 && clock_hertz.is_finite() {
            return Ok(Self { clock_hertz, ..self });
        }
        Err(markov_core::Error::argument("the clock in hertz", clock_hertz, "finite and positive")
            .into())
    }

    /// Sets the supplies to consider. Default: 40 to 400 mV.
    #[must_use]
    pub fn with_supply_range(self, volts: RangeInclusive<f64>) -> Self {
        Self { volts, ..self }
    }

    /// Lets selective protection add at most so many gates and latches. By default it takes every latch.
    #[must_use]
    pub fn with_selective_budget(self, added: usize) -> Self {
        Self { selective_budget: Some(added), ..self }
    }

    /// Sets the seed of the samples and of the weave.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the samples for each number of upsets. By default there are 200,000, or fewer for a
    /// trace that would make those slow.
    #[must_use]
    pub fn with_samples(self, samples: u64) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Sets the budgets and the monitor, of the flip-flop too.
    ///
    /// # Errors
    /// [`Error::Cell`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        Ok(Self { cell: self.cell.with_options(options.clone())?, options, ..self })
    }

    /// The default effort, or less for a trace that would make it slow.
    pub(crate) fn effort(&self) -> Effort {
        let work = self.workload.cycles() as f64 * self.netlist.nets().len() as f64;
        let affordable = (TRACE_WORK / work) as u64;
        if !self.workload.is_recorded() || affordable >= SAMPLES {
            let samples = self.samples.unwrap_or(SAMPLES);
            return Effort {
                upsets: UPSETS,
                samples,
                check_samples: samples.saturating_mul(CHECK_FACTOR),
            };
        }
        let samples = self.samples.unwrap_or((affordable / BLOCK * BLOCK).max(FEWEST_SAMPLES));
        Effort { upsets: FEWEST_UPSETS, samples, check_samples: samples }
    }

    /// A form of the netlist under its workload, with this chance of an upset in each latch and cycle.
    pub(crate) fn experiment<'a>(
        &self,
        netlist: &'a Netlist,
        per_cycle: Wide,
    ) -> Result<Experiment<'a>, Error> {
        let faults = Faults::none().with_transient(Place::Latches, Fault::Inversion, per_cycle)?;
        let experiment = Experiment::new(netlist, faults)?.with_workload(&self.workload)?;
        Ok(experiment.with_options(self.options.clone())?)
    }

    /// The time of one run in which upsets strike.
    pub(crate) fn run_seconds(&self) -> f64 {
        (self.workload.cycles() - self.workload.first_cycle()) as f64 / self.clock_hertz
    }

    /// The probability that one latch is upset in one cycle.
    pub(crate) fn latch_error(&self, upsets: FailureRate) -> Result<Wide, Error> {
        Ok(upsets.probability_within(self.clock_hertz.recip())?)
    }

    /// From the cell's rate forward to the system's, at the upper end of its interval.
    pub(crate) fn system_rate(
        &self,
        curve: &FaultCurve,
        upsets: FailureRate,
    ) -> Result<FailureRate, Error> {
        let per_run = curve.unreliability(self.latch_error(upsets)?, Weights::Binomial)?;
        match *per_run.interval(LEVEL)?.end() {
            certain if certain == Wide::ONE => Ok(FailureRate::INFINITE),
            bound => Ok(FailureRate::from_probability(bound, self.run_seconds())?),
        }
    }
}
