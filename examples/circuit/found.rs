//! What a run finds, in the form that its shards store.

use std::path::Path;

use interwoven_sim::{Campaign, Chance, Cost, Error, Netlist, Proportion, Stratified, Wide};
use markov_core::{SamplingWarning, Shard, Stratum};
use nanorel_examples::{Outcome, Results};
use serde::{Deserialize, Serialize};

use crate::campaign;

#[derive(Serialize, Deserialize)]
pub struct Found {
    inputs: usize,
    outputs: usize,
    cost: Cost,
    has_faults: bool,
    pub measure: Measure,
}

#[derive(Serialize, Deserialize)]
pub enum Measure {
    Exact(Chance),
    Sampled(Shard<Proportion>),
    Stratified(Stratified),
    Campaign(Campaign),
}

impl Found {
    pub fn new(netlist: &Netlist, has_faults: bool, measure: Measure) -> Self {
        let (inputs, outputs) = (netlist.inputs().len(), netlist.outputs().len());
        Self { inputs, outputs, cost: netlist.cost(), has_faults, measure }
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        match (&mut self.measure, &other.measure) {
            (Measure::Sampled(ours), Measure::Sampled(theirs)) => Ok(ours.merge(theirs)?),
            (Measure::Stratified(ours), Measure::Stratified(theirs)) => Ok(ours.merge(theirs)?),
            (Measure::Campaign(ours), Measure::Campaign(theirs)) => ours.merge(theirs),
            _ => Err(Error::Incompatible("they measure different things")),
        }
    }

    /// Prints it. A campaign also writes its `table` and draws its `plots`, if there are paths for
    /// them.
    pub fn report(&self, table: Option<&Path>, plots: Option<&Path>, results: &Results) -> Outcome {
        results.text("inputs", self.inputs)?;
        results.text("outputs", self.outputs)?;
        results.text("latches", self.cost.latches)?;
        results.text("gates", self.cost.gates)?;
        results.text("wires", self.cost.wires)?;
        results.text("depth", self.cost.depth)?;
        match &self.measure {
            Measure::Campaign(found) => {
                // The totals come first, so that they are not lost if a file cannot be written.
                campaign::report(found, results)?;
                table.map_or(Ok(()), |path| campaign::write_table(path, found))?;
                plots.map_or(Ok(()), |folder| campaign::draw(folder, found))
            }
            _ if table.is_some() => {
                Err("these shards are of no campaign, so there is no table".into())
            }
            Measure::Exact(outcome) => {
                results.number("reliability", outcome.up(), "")?;
                results.number("unreliability", outcome.down(), "")?;
                results.number("std_error", 0.0, "")
            }
            Measure::Sampled(shard) => {
                let count = *shard.tally();
                let failures = Stratified::new([Stratum::sampled(Wide::ONE, count)]);
                self.report_samples(
                    &failures,
                    [count.warning(), count.complement().warning()],
                    "--rare",
                    results,
                )
            }
            Measure::Stratified(failures) => self.report_samples(
                failures,
                [failures.warning(), failures.complement().warning()],
                "--samples",
                results,
            ),
        }
    }

    fn report_samples(
        &self,
        failures: &Stratified,
        [failure_warning, success_warning]: [Option<SamplingWarning>; 2],
        remedy: &str,
        results: &Results,
    ) -> Outcome {
        match success_warning {
            None => results.number("reliability", failures.complement().estimate().value, "")?,
            Some(warning) => {
                results.warn(format!("of the reliability, {warning}"));
                results.bounds("reliability", &failures.complement().interval(0.95)?, "")?;
            }
        }
        let interval = failures.interval(0.95)?;
        // Without faults, no failure is the exact answer.
        match failure_warning.filter(|_| self.has_faults) {
            None => {
                results.number("unreliability", failures.estimate().value, "")?;
                results.number("std_error", failures.estimate().standard_error, "")?;
            }
            Some(warning) => {
                results.warn(format!("{warning}, so only bounds are given; try {remedy}"));
                results.bounds("unreliability", &interval, "")?;
            }
        }
        results.number("unreliability_low95", *interval.start(), "")?;
        results.number("unreliability_high95", *interval.end(), "")
    }
}
