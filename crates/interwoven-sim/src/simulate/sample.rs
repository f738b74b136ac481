//! Plain Monte Carlo sampling, and runs without faults.

use markov_core::{Coin, Proportion, Provenance, Sampling, Shard};

use super::hits::Bernoulli;
use super::lanes::{LANES, Lanes};
use super::patterns::Patterns;
use super::simulator::Simulator;
use crate::{Error, Experiment, Faults, Inputs, Measure, Netlist};

/// Sampling.
impl Experiment<'_> {
    /// Counts the failures among independent samples of the faults and the inputs.
    ///
    /// The relative error grows as failures get rare;
    /// [`sample_stratified`](Self::sample_stratified)'s does not. The count's
    /// [`warning`](Proportion::warning) tells when too few samples failed.
    ///
    /// # Complexity
    /// The samples times the cycles times the gates, for 2048 samples at a time.
    ///
    /// # Errors
    /// - [`Error::Incompatible`] for [`Measure::FaultSet`] on random inputs, or for exhaustive
    ///   inputs unless every pattern comes up equally often.
    /// - [`Error::WorkBudget`] for [`Measure::FaultSet`] on too many patterns.
    /// - [`Error::Core`] without samples, over the memory budget, or if cancelled.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Sampling};
    ///
    /// let inverter = Netlist::parse("not.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)")?;
    /// let failures = Experiment::new(&inverter, Faults::gate_error(0.01)?)?.sample(&Sampling::new(1, 100_000))?;
    /// assert!(failures.interval(0.999)?.contains(&0.01.into()));
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "Monte Carlo", alias = "fault injection")]
    pub fn sample(&self, sampling: &Sampling) -> Result<Proportion, Error> {
        let in_turn = self.inputs == Inputs::Exhaustive && self.measure == Measure::PerPattern;
        if in_turn && !sampling.samples().is_multiple_of(self.patterns().to_f64() as u64) {
            let cause =
                "exhaustive inputs need a number of samples that is a multiple of the patterns";
            return Err(Error::Incompatible(cause));
        }
        Simulator::new(self)?.sample(sampling, in_turn)
    }

    /// [`sample`](Self::sample), for one of several jobs. The shards of separate
    /// [ranges](Sampling::range) merge into the whole, and refuse any other.
    ///
    /// # Errors
    /// As for `sample`.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Sampling};
    ///
    /// let adder = Netlist::adder(4)?;
    /// let experiment = Experiment::new(&adder, Faults::gate_error(0.01)?)?;
    /// let mut whole = experiment.sample_shard(&Sampling::range(1, 0..500))?;
    /// let second = experiment.sample_shard(&Sampling::range(1, 500..1000))?;
    /// whole.merge(&second)?;
    /// assert_eq!(*whole.tally(), experiment.sample(&Sampling::new(1, 1000))?);
    /// assert!(whole.merge(&second).is_err());
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn sample_shard(&self, sampling: &Sampling) -> Result<Shard<Proportion>, Error> {
        Ok(Shard::new(
            self.sample(sampling)?,
            Provenance::new(&self.fingerprint("failures"), sampling),
        ))
    }

    /// How often each observed output wire is 1 in the last cycle, without faults.
    ///
    /// # Errors
    /// [`Error::Core`] without samples, over the memory budget, or if cancelled.
    pub fn signal_probabilities(&self, sampling: &Sampling) -> Result<Vec<Proportion>, Error> {
        let fault_free = Experiment { faults: Faults::none(), ..self.clone() };
        let simulator = Simulator::new(&fault_free)?;
        let ones =
            simulator.count(sampling, simulator.program.outputs, &|machine, mut block, ones| {
                let mut patterns =
                    Patterns::draw(&self.inputs, &simulator.input_coins, &mut block.stream);
                for cycle in 0..self.cycles - 1 {
                    machine.step(cycle, |inputs| patterns.fill(cycle, inputs));
                }
                let (last, counted) = (self.cycles - 1, Lanes::within(&block.lanes));
                let outputs = machine.step(last, |inputs| patterns.fill(last, inputs));
                for (ones, output) in ones.iter_mut().zip(outputs) {
                    *ones += output.count_within(&counted);
                }
                Ok(())
            })?;
        ones.into_iter().map(|ones| Ok(Proportion::new(ones, sampling.samples())?)).collect()
    }
}

impl Netlist {
    /// The outputs for each pattern, without faults. Both list one cycle after another.
    ///
    /// # Errors
    /// As for [`Experiment::with_cycles`] and [`Experiment::with_inputs`].
    ///
    /// # Example
    /// ```
    /// let adder = interwoven_sim::Netlist::adder(1)?;
    /// assert_eq!(adder.evaluate(&[vec![true, true]], 1)?, [[false, true]]);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn evaluate(&self, patterns: &[Vec<bool>], cycles: usize) -> Result<Vec<Vec<bool>>, Error> {
        let experiment = Experiment::new(self, Faults::none())?.with_cycles(cycles)?;
        let experiment = experiment.with_inputs(Inputs::Given(patterns.to_vec()))?;
        let simulator = Simulator::new(&experiment)?;
        let mut machine = simulator.machine();
        let mut responses = vec![Vec::new(); patterns.len()];
        for (patterns, responses) in patterns.chunks(LANES).zip(responses.chunks_mut(LANES)) {
            let mut patterns = Patterns::Chosen(patterns.iter().map(Vec::as_slice).collect());
            for cycle in 0..cycles {
                let outputs = machine.step(cycle, |inputs| patterns.fill(cycle, inputs));
                for (lane, response) in responses.iter_mut().enumerate() {
                    response.extend(outputs.iter().map(|output| output.get(lane)));
                }
            }
        }
        Ok(responses)
    }
}

impl Simulator<'_> {
    /// Counts failures under independent faults. With `in_turn`, sample `n` gets pattern `n`
    /// (modulo their number) instead of a random one.
    pub(super) fn sample(&self, sampling: &Sampling, in_turn: bool) -> Result<Proportion, Error> {
        self.check_measure(sampling.samples())?;
        let classes = &self.experiment.faults.classes;
        let coins: Vec<Coin> =
            classes.iter().map(|c| Coin::new(c.rate)).collect::<Result<_, _>>()?;
        let failures = self.count(sampling, 1, &|machine, mut block, failures| {
            let hits: Vec<_> =
                coins.iter().map(|&coin| Bernoulli::new(coin, &mut block.stream)).collect();
            let failed = if in_turn {
                let mut patterns = Patterns::Counted(block.number * LANES as u64);
                machine.run(|cycle, inputs| patterns.fill(cycle, inputs), &hits)
            } else {
                self.failures(machine, &mut block, &hits)?
            };
            failures[0] += failed.count_within(&Lanes::within(&block.lanes));
            Ok(())
        })?;
        Ok(Proportion::new(failures[0], sampling.samples())?)
    }
}
