//! A long cascade of identical stages, as a Markov chain.

use markov_core::{Chance, Dtmc, Monitor, Stage, Wide};

use super::factor::{State, Table, split};
use super::sweep::{Source, Sweep};
use crate::{Error, Experiment, Inputs, Measure, Place, Redundancy};

/// Identical stages in a row, each with faults of its own.
///
/// The right and the actual values between two stages are the state of a Markov chain, so the
/// reliability of any number of stages, and its limit, are exact.
#[derive(Clone, Debug)]
pub struct Cascade {
    chain: Dtmc,
}

impl Experiment<'_> {
    /// Takes the netlist as one stage, whose outputs feed the first inputs of the next.
    ///
    /// Any further inputs are drawn anew for each stage. With redundancy every stage is hardened
    /// alike, whole bundles pass between them, and the [`Rule`](crate::Rule) judges the last.
    /// Voters at boundaries that are outputs stand between the stages: no gate of the stage reads
    /// them.
    ///
    /// # Complexity
    /// As for [`exact`](Self::exact), for one stage and each state of the wires between two.
    ///
    /// # Errors
    /// - [`Error::Incompatible`] for a stage with latches or more outputs than inputs, for given
    ///   patterns, several cycles, [`Measure::FaultSet`], faults on named nets or cascaded TMR.
    /// - [`Error::TooWide`]; those of [`Netlist::harden`](crate::Netlist::harden).
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Redundancy};
    ///
    /// let stage = Netlist::half_adder_chain(1)?;
    /// let experiment = Experiment::new(&stage, Faults::gate_error(1e-12)?)?;
    /// let plain = experiment.cascade(&Redundancy::none())?.long_run()?;
    /// let voted = experiment.cascade(&Redundancy::tmr().with_voters_at_boundaries())?.long_run()?;
    /// assert_eq!(format!("{:.3e}", plain.down()), "7.000e-12");
    /// assert!(voted.down().log10() < -21.0);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn cascade(&self, redundancy: &Redundancy) -> Result<Cascade, Error> {
        let signals = self.netlist.outputs.len();
        self.check_stage()?;
        let stage = self.netlist.harden_stage(redundancy, &self.options)?.netlist;
        let (bundle, wires) = (stage.bundle, stage.outputs.len());
        let experiment =
            Experiment { netlist: &stage, observed: (0..signals).collect(), ..self.clone() };
        let mut sweep = Sweep::new(&experiment, wires)?;
        let wires_of = |signal: usize| ((1_u64 << bundle) - 1) << (signal * bundle);
        let source = |number: usize| match number.checked_sub(wires) {
            None => Source::Carried(number),
            Some(side) => Source::Random(self.bias(signals + side)),
        };
        sweep.check_entries(1 << signals)?;
        // The first stage gets a random value on each signal, the same on all its wires.
        let mut start: Table = vec![(State::default(), Wide::ONE)];
        for signal in 0..signals {
            split(&mut start, self.bias(signal).into(), |state| {
                state.map(|bits| bits | wires_of(signal))
            });
        }

        // The exploration reports its own progress, so the passes run unwatched.
        let quiet = Monitor::default();
        let unwatched = quiet.start(Stage::Analysis, 0)?;
        let watched = self.options.monitor.start(Stage::Analysis, 0)?;
        // `successors` cannot fail. After an error it keeps that here, and ends the exploration.
        let mut failure = None;
        // The state `None` is the input of the first stage.
        let successors = |state: &Option<State>| {
            let mut table = state.map_or_else(|| start.clone(), |state| vec![(state, Wide::ONE)]);
            if failure.is_none() {
                let passed = sweep.pass(&mut table, &source, true, &unwatched);
                failure = passed.and_then(|_| Ok(watched.poll()?)).err();
            }
            if failure.is_some() {
                table.clear();
            }
            table.into_iter().map(|(state, mass)| (Some(state), mass))
        };
        let explored = Dtmc::explore_with(None, successors, self.options.clone());
        if let Some(error) = failure {
            return Err(error);
        }
        let (chain, space) = explored?;
        let is_wrong = |state: &Option<State>| {
            let differing = state.map_or(0, |state| state.golden ^ state.faulty);
            let wrong = |signal: &usize| (differing & wires_of(*signal)).count_ones() as usize;
            self.observed.iter().any(|signal| wrong(signal) >= experiment.fatal_wires())
        };
        let chain = chain.with_label("wrong", space.select(is_wrong))?;
        Ok(Cascade { chain: chain.with_label("right", space.select(|state| !is_wrong(state)))? })
    }

    fn check_stage(&self) -> Result<(), Error> {
        let netlist = self.netlist;
        Err(Error::Incompatible(if !netlist.latches.is_empty() || self.cycles > 1 {
            "a stage of a cascade has no latches, and runs for one cycle"
        } else if netlist.outputs.len() > netlist.inputs.len() {
            "a stage of a cascade needs an input for each output"
        } else if self.measure == Measure::FaultSet || matches!(self.inputs, Inputs::Given(_)) {
            "a cascade is measured per pattern, on random or biased inputs"
        } else if self.held.iter().any(Option::is_some) {
            "a cascade holds no inputs; bias them to 0 or 1"
        } else if self.faults.classes.iter().any(|class| matches!(class.place, Place::Nets(_))) {
            "a cascade takes faults on gates and wires, not on named nets"
        } else {
            return Ok(());
        }))
    }
}

impl Cascade {
    /// The reliability (up) and the unreliability (down) of so many stages.
    ///
    /// # Errors
    /// [`Error::Core`] over a budget, or if cancelled.
    pub fn after(&self, stages: u64) -> Result<Chance, Error> {
        self.judge(&self.chain.law_at(stages)?.value)
    }

    /// The same for endless stages: the average over their number, should it oscillate.
    ///
    /// # Errors
    /// [`Error::Core`] over a budget, or if cancelled.
    pub fn long_run(&self) -> Result<Chance, Error> {
        self.judge(&self.chain.long_run_law()?.value)
    }

    /// The chain, which takes one step for each stage. Its labels are `right` and `wrong`.
    pub fn chain(&self) -> &Dtmc {
        &self.chain
    }

    fn judge(&self, distribution: &[Wide]) -> Result<Chance, Error> {
        let mass = |label| {
            Ok::<Wide, Error>(self.chain.label(label)?.iter().map(|s| distribution[s]).sum())
        };
        Ok(Chance::from_odds(mass("right")?, mass("wrong")?)?)
    }
}
