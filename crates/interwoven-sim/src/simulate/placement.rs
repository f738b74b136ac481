//! Places a given number of faults in each lane, and lists the hits as `hits` numbers them.

use markov_core::Stream;
use rand::RngExt;

use super::lanes::LANES;
use crate::Experiment;
use crate::program::Program;

/// The most faults in a lane that are drawn by comparing each with all before it.
const MAX_FLOYD_FAULTS: usize = 16;

/// The memory for so many faults in each lane of one block, twice while they are sorted.
pub(super) fn list_bytes(faults: usize) -> u64 {
    (faults as u64).saturating_mul((2 * LANES * size_of::<u64>()) as u64)
}

/// The trials of some classes, numbered end to end.
#[derive(Clone, Debug)]
pub(super) struct Pool {
    /// Each class and its number of trials.
    classes: Vec<(usize, u64)>,
}

impl Pool {
    pub fn new(
        experiment: &Experiment<'_>,
        program: &Program,
        classes: impl IntoIterator<Item = usize>,
    ) -> Self {
        let trials = |class: usize| {
            let is_permanent = experiment.faults.classes[class].is_permanent;
            program.sites[class].len() as u64
                * if is_permanent { 1 } else { experiment.exposed_cycles() as u64 }
        };
        Self { classes: classes.into_iter().map(|class| (class, trials(class))).collect() }
    }

    /// The trials of every class.
    pub fn all(experiment: &Experiment<'_>, program: &Program) -> Self {
        Self::new(experiment, program, 0..program.sites.len())
    }

    pub fn trials(&self) -> u64 {
        self.classes.iter().map(|(_, trials)| trials).sum()
    }
}

/// For each class of faults, its hits in one block.
pub(super) struct HitLists(Vec<Vec<u64>>);

impl HitLists {
    pub fn new(program: &Program) -> Self {
        Self(vec![Vec::new(); program.sites.len()])
    }

    /// Adds a hit in this lane, on the trial of this number within the pool.
    pub fn push(&mut self, pool: &Pool, mut trial: u64, lane: usize) {
        for &(class, trials) in &pool.classes {
            if trial < trials {
                return self.push_in_class(class, trial, lane);
            }
            trial -= trials;
        }
    }

    /// The same for a trial that is numbered within its class. A hit that repeats counts once.
    pub fn push_in_class(&mut self, class: usize, trial: u64, lane: usize) {
        self.0[class].push(trial * LANES as u64 + lane as u64);
    }

    /// Hits `count` different trials of the pool in this lane, all sets being equally likely.
    pub fn draw(&mut self, pool: &Pool, count: usize, lane: usize, stream: &mut Stream) {
        let trials = pool.trials();
        if count > MAX_FLOYD_FAULTS {
            let chosen = rand::seq::index::sample(stream, trials as usize, count);
            for trial in chosen.iter() {
                self.push(pool, trial as u64, lane);
            }
            return;
        }
        // Floyd's algorithm (Bentley and Floyd 1987), which needs no allocation.
        let mut chosen = [0; MAX_FLOYD_FAULTS];
        for (place, last) in (trials - count as u64..trials).enumerate() {
            let trial = stream.random_range(0..=last);
            chosen[place] = if chosen[..place].contains(&trial) { last } else { trial };
            self.push(pool, chosen[place], lane);
        }
    }

    /// The hits of each class in rising order, as the machine takes them.
    pub fn sorted(&mut self) -> Vec<&[u64]> {
        for hits in &mut self.0 {
            hits.sort_unstable();
        }
        self.0.iter().map(Vec::as_slice).collect()
    }
}
