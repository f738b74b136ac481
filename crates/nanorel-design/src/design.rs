//! A system: its netlist, its flip-flop, its workload and its clock.

use std::ops::RangeInclusive;

use interwoven_sim::{Experiment, Fault, Faults, Netlist, Place, Workload};
use markov_core::{FailureRate, Options, Wide};
use queue2d_mpa::FlipFlop;

use crate::Error;
use crate::response::Response;

/// The confidence with which the target is met.
pub(crate) const LEVEL: f64 = 0.95;
/// The samples of each estimate, by default.
const SAMPLES: u64 = 200_000;
/// What those of a trace may cost, in samples times cycles times nets: a few seconds on two cores.
const TRACE_WORK: f64 = 4e11;
/// Beyond that a trace gets fewer samples, but at least so many, in whole blocks of the simulator.
const FEWEST_SAMPLES: u64 = 2 * BLOCK;
/// The samples that the simulator runs at once.
const BLOCK: u64 = 2048;
/// The check's plain samples, for each of the study's, unless a trace is that slow.
const CHECK_FACTOR: u64 = 5;

/// How much a study samples.
pub(crate) struct Effort {
    /// For each estimate.
    pub samples: u64,
    /// For the check by plain simulation.
    pub check_samples: u64,
}

/// A netlist whose latches are all one flip-flop, with its workload and its clock.
///
/// By default it runs at 1 MHz on random inputs, and starts afresh every 64 cycles. Its
/// thresholds do not vary, it stays at the temperature of the flip-flop, and only latches fail.
///
/// # Example
/// ```
/// use nanorel_design::interwoven_sim::Netlist;
/// use nanorel_design::queue2d_mpa::{FlipFlop, Node};
/// use nanorel_design::{Design, FailureRate};
///
/// let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
/// let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
/// let target = FailureRate::from_fit(1.0)?;
/// let plain = design.solve(target)?.choices()[0].clone();
/// assert_eq!(plain.limit, nanorel_design::Limit::Thermal);
/// # Ok::<(), nanorel_design::Error>(())
/// ```
#[doc(alias = "Vmin")]
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) netlist: Netlist,
    pub(crate) cell: FlipFlop,
    pub(crate) workload: Workload,
    pub(crate) holds_resets: bool,
    pub(crate) clock_hertz: f64,
    pub(crate) volts: RangeInclusive<f64>,
    pub(crate) selective_budget: Option<usize>,
    pub(crate) sigma_volts: f64,
    pub(crate) chip_yield: f64,
    /// The highest first.
    pub(crate) kelvins: Vec<f64>,
    /// Of one latch.
    pub(crate) strikes_per_second: Wide,
    pub(crate) gate_ratio: f64,
    pub(crate) activity: f64,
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
            kelvins: vec![cell.kelvin()],
            cell,
            workload: Workload::random(64),
            holds_resets: true,
            clock_hertz: 1e6,
            volts: 0.04..=0.4,
            selective_budget: None,
            sigma_volts: 0.0,
            chip_yield: 0.5,
            strikes_per_second: Wide::ZERO,
            gate_ratio: 0.0,
            activity: 0.1,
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

    /// Leaves a [reset](Netlist::resets) random if the workload does. By default it is held
    /// released.
    #[must_use]
    pub fn with_random_resets(self) -> Self {
        Self { holds_resets: false, ..self }
    }

    /// Sets the frequency of the clock.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is finite and positive.
    pub fn with_clock_hertz(self, clock_hertz: f64) -> Result<Self, Error> {
        require("the clock in hertz", clock_hertz, clock_hertz > 0.0, "finite and positive")?;
        Ok(Self { clock_hertz, ..self })
    }

    /// Lets each threshold of each flip-flop vary with this standard deviation. The target must
    /// then be met by this share of the chips.
    ///
    /// # Errors
    /// [`Error::Core`] for a negative deviation, or a yield that is not between 0 and 1.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// let nominal = design.solve(target)?.choices()[0].supply_volts;
    /// let varied = design.with_variation(0.02, 0.999)?.solve(target)?.choices()[0].supply_volts;
    /// assert!(varied > nominal + 0.05);
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    #[doc(alias = "mismatch", alias = "yield")]
    pub fn with_variation(self, sigma_volts: f64, chip_yield: f64) -> Result<Self, Error> {
        require(
            "a threshold's standard deviation in volts",
            sigma_volts,
            sigma_volts >= 0.0,
            "finite and not negative",
        )?;
        require(
            "the yield",
            chip_yield,
            chip_yield > 0.0 && chip_yield < 1.0,
            "above 0 and below 1",
        )?;
        Ok(Self { sigma_volts, chip_yield, ..self })
    }

    /// Asks for every limit at each of these temperatures, such as both ends of a range.
    ///
    /// # Errors
    /// [`Error::Core`] unless there is one, and each is finite and positive.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// let at_300 = design.solve(target)?.choices()[0].supply_volts;
    /// assert!(design.with_kelvins(&[233.0, 398.0])?.solve(target)?.choices()[0].supply_volts > at_300);
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    #[doc(alias = "temperature")]
    pub fn with_kelvins(self, kelvins: &[f64]) -> Result<Self, Error> {
        require(
            "the number of temperatures",
            kelvins.len() as f64,
            !kelvins.is_empty(),
            "at least 1",
        )?;
        for &kelvin in kelvins {
            require("the temperature in kelvin", kelvin, kelvin > 0.0, "finite and positive")?;
        }
        let mut kelvins = kelvins.to_vec();
        kelvins.sort_by(|a, b| b.total_cmp(a));
        kelvins.dedup();
        Ok(Self { kelvins, ..self })
    }

    /// Adds upsets by particle strikes, at this rate for each latch and at any supply.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// // Strikes alone exceed the target, so it takes redundancy.
    /// let study = design.with_strikes(FailureRate::from_fit(100.0)?).solve(target)?;
    /// assert_eq!(study.choices()[0].protection, nanorel_design::Protection::Tmr);
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    #[must_use]
    #[doc(alias = "SER", alias = "soft error rate")]
    pub fn with_strikes(self, per_latch: FailureRate) -> Self {
        Self { strikes_per_second: per_latch.mean_seconds().recip(), ..self }
    }

    /// Lets each gate and voter give a wrong value for a cycle, so many times as often as a latch
    /// is upset.
    ///
    /// # Errors
    /// [`Error::Core`] unless the ratio is finite and not negative.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// // The voter at the output now fails TMR alone.
    /// let ideal = design.solve(target)?.choices()[1].supply_volts;
    /// assert!(design.with_gate_errors(1.0)?.solve(target)?.choices()[1].supply_volts > ideal + 0.03);
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    pub fn with_gate_errors(self, ratio: f64) -> Result<Self, Error> {
        require(
            "the ratio of gate errors to upsets",
            ratio,
            ratio >= 0.0,
            "finite and not negative",
        )?;
        Ok(Self { gate_ratio: ratio, ..self })
    }

    /// Sets the share of the cycles in which a gate charges its output. Default: 0.1.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 0 to 1.
    pub fn with_activity(self, activity: f64) -> Result<Self, Error> {
        require("the activity", activity, (0.0..=1.0).contains(&activity), "from 0 to 1")?;
        Ok(Self { activity, ..self })
    }

    /// Sets the supplies to consider. Default: 40 to 400 mV.
    #[must_use]
    pub fn with_supply_range(self, volts: RangeInclusive<f64>) -> Self {
        Self { volts, ..self }
    }

    /// Lets selective protection add at most so many gates and latches. By default it takes every
    /// latch.
    #[must_use]
    pub fn with_selective_budget(self, added: usize) -> Self {
        Self { selective_budget: Some(added), ..self }
    }

    /// Sets the seed of the samples and of the weave.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the samples of each estimate. By default there are 200,000, or fewer for a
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
            return Effort { samples, check_samples: samples.saturating_mul(CHECK_FACTOR) };
        }
        let samples = self.samples.unwrap_or((affordable / BLOCK * BLOCK).max(FEWEST_SAMPLES));
        Effort { samples, check_samples: samples }
    }

    /// A form of the netlist under its workload, with this chance of an upset in each latch and
    /// cycle.
    pub(crate) fn experiment<'a>(
        &self,
        netlist: &'a Netlist,
        per_cycle: Wide,
    ) -> Result<Experiment<'a>, Error> {
        let mut faults =
            Faults::none().with_transient(Place::Latches, Fault::Inversion, per_cycle)?;
        if self.gate_ratio > 0.0 {
            let of_gates = (per_cycle * self.gate_ratio).min(0.5.into());
            faults = faults.with_transient(Place::Gates, Fault::Inversion, of_gates)?;
        }
        let experiment = Experiment::new(netlist, faults)?.with_workload(&self.workload)?;
        Ok(experiment.with_options(self.options.clone())?)
    }

    /// The same design, in which only latches fail.
    pub(crate) fn with_upsets_only(&self) -> Self {
        Self { gate_ratio: 0.0, ..self.clone() }
    }

    /// The cycles of one run in which upsets strike.
    pub(crate) fn exposed_cycles(&self) -> usize {
        self.workload.cycles() - self.workload.first_cycle()
    }

    /// Their time.
    pub(crate) fn run_seconds(&self) -> f64 {
        self.exposed_cycles() as f64 / self.clock_hertz
    }

    /// The probability that one latch is upset in one cycle, given its thermal upsets a second.
    pub(crate) fn latch_error(&self, thermal: Wide) -> Wide {
        -(-(thermal + self.strikes_per_second) / self.clock_hertz).exp_m1()
    }

    /// From those upsets forward to the system's rate, at the upper end of its interval.
    pub(crate) fn system_rate(
        &self,
        response: &Response,
        thermal: Wide,
    ) -> Result<FailureRate, Error> {
        let per_run = response.failure(self.latch_error(thermal));
        if per_run == Wide::ONE || !thermal.is_finite() {
            return Ok(FailureRate::INFINITE);
        }
        Ok(FailureRate::from_probability(per_run, self.run_seconds())?)
    }
}

/// Refuses an argument that is not finite, or not valid.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    is_valid: bool,
    requirement: &'static str,
) -> Result<(), Error> {
    if is_valid && value.is_finite() {
        Ok(())
    } else {
        Err(markov_core::Error::argument(name, value, requirement).into())
    }
}
