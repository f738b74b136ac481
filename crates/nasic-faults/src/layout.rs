//! The wires that a scheme makes of a design, and the time that each needs.
//!
//! Each tile with its voters is one stage of a pipeline. Within one period all its wires precharge,
//! each module evaluates its terms and then its outputs, and the voters do the same. An output wire
//! that would discharge too late for that stays at 1.

use itertools::Itertools;

use crate::{Delays, Error, Experiment, Rail, Scheme, Source, Tile};

pub(crate) struct Stage<'a> {
    pub tile: &'a Tile,
    pub inputs: &'a [Source],
    pub scheme: &'a Scheme,
    pub voter: Option<Tile>,
}

pub(crate) fn stages<'a>(experiment: &'a Experiment<'_>) -> Result<Vec<Stage<'a>>, Error> {
    let pairs = experiment.design.tiles().iter().zip(&experiment.schemes);
    pairs
        .map(|(instance, scheme)| {
            let voter = scheme.voter().map(|voter| voter.to_tile()).transpose()?;
            Ok(Stage { tile: &instance.tile, inputs: &instance.inputs, scheme, voter })
        })
        .collect()
}

pub(crate) struct Timing {
    /// The period that each rail of each module of each stage needs to pass on a 0.
    pub needs: Vec<Vec<Vec<f64>>>,
    /// The periods at which a chip can change its behaviour, from the longest down.
    pub periods: Vec<f64>,
}

impl Timing {
    pub fn new(stages: &[Stage<'_>], delays: &Delays) -> Result<Self, Error> {
        let (mut needs, mut floor) = (Vec::new(), 0.0_f64);
        for (stage, loads) in stages.iter().zip(loads(stages)) {
            let (width, mut clock) = (stage.scheme.width(), Clock { delays, precharge: 0.0 });
            let (mut votes, mut loads) = (vec![0.0; loads.len()], loads);
            if let Some(voter) = &stage.voter {
                let terms = clock.terms(voter, width)?;
                let readers =
                    voter.terms().iter().filter(|term| term.literals[0].port() == 0).count();
                for rail in stage.tile.output_rails().map(Rail::index) {
                    votes[rail] = terms + clock.wire(width * voter.terms().len(), loads[rail])?;
                    loads[rail] = width * width * readers;
                }
            }
            let fan_ins = stage.tile.fan_ins();
            let mut modules = Vec::new();
            for &ways in stage.scheme.modules() {
                let (terms, mut rails) = (clock.terms(stage.tile, ways)?, vec![0.0; loads.len()]);
                for rail in stage.tile.output_rails().map(Rail::index) {
                    rails[rail] =
                        terms + clock.wire(ways * fan_ins[rail], loads[rail])? + votes[rail];
                }
                modules.push(rails);
            }
            modules.iter_mut().flatten().for_each(|need| *need += clock.precharge);
            floor = votes.iter().fold(floor, |floor, vote| floor.max(clock.precharge + vote));
            needs.push(modules);
        }
        let periods = needs.iter().flatten().flatten().map(|need| need.max(floor));
        Ok(Self { periods: periods.sorted_by(|a, b| b.total_cmp(a)).dedup().collect(), needs })
    }
}

/// The transistors that the first wire of each rail of each stage gates, and at least one for each wire.
fn loads(stages: &[Stage<'_>]) -> Vec<Vec<usize>> {
    let mut loads =
        stages.iter().map(|stage| vec![0; 2 * stage.tile.outputs().len()]).collect_vec();
    for stage in stages {
        for rail in stage.tile.terms().iter().flat_map(|term| term.literals()) {
            let Some((tile, port)) = stage.inputs[rail.port()].driver() else { continue };
            let gated = |ways: &usize| ways * ways.div_ceil(stages[tile].scheme.width());
            loads[tile][Rail::of(port, rail.is_complement()).index()] +=
                stage.scheme.modules().iter().map(gated).sum::<usize>();
        }
    }
    for (loads, stage) in loads.iter_mut().zip(stages) {
        loads.iter_mut().for_each(|load| *load = stage.scheme.width().max(*load));
    }
    loads
}

/// Gives evaluation times, and keeps the longest precharge.
struct Clock<'a> {
    delays: &'a Delays,
    precharge: f64,
}

impl Clock<'_> {
    fn wire(&mut self, fan_in: usize, load: usize) -> Result<f64, Error> {
        let (precharge, evaluation) = self.delays.times(fan_in, load)?;
        self.precharge = self.precharge.max(precharge);
        Ok(evaluation)
    }

    /// The outputs must wait for the slowest term, or they would discharge wrongly.
    fn terms(&mut self, tile: &Tile, ways: usize) -> Result<f64, Error> {
        tile.terms().iter().try_fold(0.0_f64, |slowest, term| {
            Ok(slowest.max(self.wire(ways * term.literals.len(), ways * term.outputs.len())?))
        })
    }
}
