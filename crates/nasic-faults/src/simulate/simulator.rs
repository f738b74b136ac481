//! Runs a block of chips through their test.

use fearless_simd::{Level, dispatch};

use markov_core::{Stream, Tracker};

use super::Lanes;
use super::crossbar::Crossbar;
use crate::layout::{Stage, Timing};
use crate::{Error, Experiment, Rail, Rails, Rule, Source};

/// The inputs of one step of the test, and the outputs of a chip without defects.
pub(super) struct TestStep<'a> {
    inputs: &'a [bool],
    expected: &'a [bool],
}

impl<'a> TestStep<'a> {
    pub fn pair(inputs: &'a [Vec<bool>], expected: &'a [Vec<bool>]) -> Vec<Self> {
        inputs.iter().zip(expected).map(|(inputs, expected)| Self { inputs, expected }).collect()
    }
}

/// Steps between two chances to cancel.
const POLL_STEPS: usize = 256;

/// The defects and the wire values of one block of chips. Each thread has one, and reuses it.
pub(super) struct Simulator<'a> {
    experiment: &'a Experiment<'a>,
    stages: &'a [Stage<'a>],
    /// The SIMD instructions that this processor has.
    level: Level,
    /// For each stage, one for each module of its scheme.
    pub modules: Vec<Vec<Crossbar<'a>>>,
    /// For each stage, one for each output rail.
    pub voters: Vec<Vec<Crossbar<'a>>>,
    /// The outputs of each stage in this step, and in the one before, which is what latches hold.
    /// Wire `w` of a rail is at `rail.index() * width + w`, for the width of the stage's scheme.
    now: Vec<Vec<Lanes>>,
    before: Vec<Vec<Lanes>>,
}

impl<'a> Simulator<'a> {
    /// The memory that one takes at most.
    pub fn bytes(experiment: &Experiment<'_>, stages: &[Stage<'_>]) -> u64 {
        let mut words = 0;
        for Stage { tile, scheme, voter, .. } in stages {
            for &ways in scheme.modules() {
                words += Crossbar::words(tile, ways, ways);
            }
            if let Some(voter) = voter {
                let series = voter_series(experiment, scheme.width());
                words += Crossbar::words(voter, scheme.width(), series)
                    * tile.output_rails().len() as u64;
            }
        }
        words.saturating_mul(size_of::<Lanes>() as u64)
    }

    pub fn new(experiment: &'a Experiment<'a>, stages: &'a [Stage<'a>]) -> Self {
        let mut modules = Vec::new();
        let mut voters = Vec::new();
        let mut wires = Vec::new();
        for Stage { tile, scheme, voter, .. } in stages {
            let width = scheme.width();
            modules.push(
                scheme.modules().iter().map(|&ways| Crossbar::new(tile, ways, ways)).collect(),
            );
            let series = voter_series(experiment, width);
            voters.push(match voter {
                Some(voter) => {
                    tile.output_rails().map(|_| Crossbar::new(voter, width, series)).collect()
                }
                None => Vec::new(),
            });
            wires.push(vec![Lanes::NONE; 2 * tile.outputs().len() * width]);
        }
        Self {
            experiment,
            stages,
            level: Level::new(),
            modules,
            voters,
            now: wires.clone(),
            before: wires,
        }
    }

    /// Gives every lane a new defect map.
    pub fn draw(&mut self, stream: &mut Stream) -> Result<(), Error> {
        for crossbar in self.modules.iter_mut().chain(&mut self.voters).flatten() {
            crossbar.draw(&self.experiment.defects, stream)?;
        }
        Ok(())
    }

    /// For each of [`Timing::periods`], the lanes of `alive` that pass at it and at all longer
    /// ones.
    ///
    /// The list ends before the first period at which none passes.
    pub fn passing_lanes(
        &mut self,
        test: &[TestStep<'_>],
        timing: &Timing,
        mut alive: Lanes,
        tracker: &Tracker<'_>,
    ) -> Result<Vec<Lanes>, Error> {
        let mut passed = Vec::new();
        for &period in &timing.periods {
            for (number, &TestStep { inputs, expected }) in test.iter().enumerate() {
                alive = dispatch!(self.level, _simd => {
                    self.step(inputs, number == 0, timing, period, alive);
                    alive & !self.wrong_lanes(expected)
                });
                if alive.is_none() {
                    return Ok(passed);
                }
                if (number + 1) % POLL_STEPS == 0 {
                    tracker.poll()?;
                }
            }
            passed.push(alive);
        }
        Ok(passed)
    }

    /// Evaluates every stage once, into `now`. The wires of lanes that are not alive come out as
    /// anything.
    ///
    /// It and all that it calls are inlined, so that they are compiled for each SIMD level.
    #[inline(always)]
    fn step(
        &mut self,
        inputs: &[bool],
        is_first: bool,
        timing: &Timing,
        period: f64,
        alive: Lanes,
    ) {
        let Self { stages, modules, voters, now, before, .. } = self;
        std::mem::swap(now, before);
        for (number, stage) in stages.iter().enumerate() {
            let (modules, width) = (&mut modules[number], stage.scheme.width());
            for (module, needs) in modules.iter_mut().zip(&timing.needs[number]) {
                module.evaluate(alive, |rail, wire| {
                    let (wires, tile, port) = match stage.inputs[rail.port()] {
                        Source::Input(input) => {
                            return Lanes::splat(inputs[input] != rail.is_complement());
                        }
                        Source::Latch { initial, .. } if is_first => {
                            return Lanes::splat(initial != rail.is_complement());
                        }
                        Source::Latch { tile, port, .. } => (&before[tile], tile, port),
                        Source::Output { tile, port } => (&now[tile], tile, port),
                    };
                    // A module with more ways than its driver has wires reads them again.
                    let width = wires.len() / (2 * stages[tile].tile.outputs().len());
                    wires[Rail::of(port, rail.is_complement()).index() * width + wire % width]
                });
                // An output that has no time to discharge stays precharged.
                for (wires, &need) in module.outputs.chunks_mut(module.ways).zip(needs) {
                    if need > period {
                        wires.fill(Lanes::splat(true));
                    }
                }
            }
            if stage.voter.is_none() {
                now[number].copy_from_slice(&modules[0].outputs);
                continue;
            }
            for (rail, voter) in stage.tile.output_rails().map(Rail::index).zip(&mut voters[number])
            {
                voter.evaluate(alive, |input, _| {
                    // A voter's inputs are this rail's wires of the first module, then of the next.
                    let (mut module, mut wire) = (0, input.port());
                    while wire >= modules[module].ways {
                        wire -= modules[module].ways;
                        module += 1;
                    }
                    modules[module].outputs[rail * modules[module].ways + wire]
                });
                now[number][rail * width..][..width].copy_from_slice(&voter.outputs[..width]);
            }
        }
    }

    /// The lanes in which some rail of an output of the design is wrong, by the experiment's
    /// [`Rule`].
    #[inline(always)]
    fn wrong_lanes(&self, expected: &[bool]) -> Lanes {
        let mut wrong = Lanes::NONE;
        let drivers = self.experiment.design.outputs().iter().filter_map(|source| source.driver());
        for ((tile, port), &expected) in drivers.zip(expected) {
            let (stage, width) = (&self.stages[tile], self.stages[tile].scheme.width());
            for complement in 0..=usize::from(stage.tile.rails() == Rails::Dual) {
                let (mut all, mut any) = (Lanes::splat(true), Lanes::NONE);
                for &wire in &self.now[tile][(2 * port + complement) * width..][..width] {
                    all = all & wire;
                    any = any | wire;
                }
                let should_be_one = expected != (complement == 1);
                wrong = wrong
                    | match (should_be_one, self.experiment.rule) {
                        (true, _) => !all,
                        (false, Rule::All) => any,
                        (false, Rule::Merged) => all,
                    };
            }
        }
        wrong
    }
}

/// The [`Crossbar::series`] of a voter.
///
/// One wire gates all of a voter's transistors for a literal, so they can stand as one, unless
/// clusters tell them apart.
fn voter_series(experiment: &Experiment<'_>, ways: usize) -> usize {
    if experiment.defects.clusters.is_some() { ways } else { 1 }
}
