//! Where the faults of one class strike in a block.
//!
//! A *trial* is one site in one cycle, or one site for a permanent fault. The hit of trial `t` in
//! lane `l` has the number `t * LANES + l`.

use markov_core::{Coin, Stream};
use rand::{RngExt, SeedableRng};

use super::LANES;
use crate::Experiment;
use crate::program::Program;

/// The most hits in a lane that are drawn by comparing each with all before it.
const FEW: usize = 16;

/// Hits in rising order, and `u64::MAX` after the last.
pub(crate) trait Hits: Clone {
    fn peek(&self) -> u64;
    fn advance(&mut self);
}

/// Independent hits, drawn as they are needed.
#[derive(Clone)]
pub(crate) struct Drawn {
    coin: Coin,
    stream: Stream,
    next: u64,
}

impl Drawn {
    pub fn new(coin: Coin, parent: &mut Stream) -> Self {
        let mut stream = Stream::from_rng(parent);
        Self { coin, next: coin.misses(&mut stream), stream }
    }
}

impl Hits for Drawn {
    #[inline(always)]
    fn peek(&self) -> u64 {
        self.next
    }

    #[inline(always)]
    fn advance(&mut self) {
        self.next = (self.next + 1).saturating_add(self.coin.misses(&mut self.stream));
    }
}

impl Hits for &[u64] {
    #[inline(always)]
    fn peek(&self) -> u64 {
        self.first().copied().unwrap_or(u64::MAX)
    }

    #[inline(always)]
    fn advance(&mut self) {
        *self = &self[1..];
    }
}

/// The trials of some classes, numbered end to end.
#[derive(Clone, Debug)]
pub(crate) struct Pool {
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
                * if is_permanent { 1 } else { experiment.cycles as u64 }
        };
        Self { classes: classes.into_iter().map(|class| (class, trials(class))).collect() }
    }

    pub fn all(experiment: &Experiment<'_>, program: &Program) -> Self {
        Self::new(experiment, program, 0..program.sites.len())
    }

    pub fn trials(&self) -> u64 {
        self.classes.iter().map(|(_, trials)| trials).sum()
    }
}

/// Hits that are chosen lane by lane.
pub(crate) struct Listed(Vec<Vec<u64>>);

impl Listed {
    pub fn new(program: &Program) -> Self {
        Self(vec![Vec::new(); program.sites.len()])
    }

    pub fn push(&mut self, pool: &Pool, mut trial: u64, lane: usize) {
        for &(class, trials) in &pool.classes {
            if trial < trials {
                return self.0[class].push(trial * LANES as u64 + lane as u64);
            }
            trial -= trials;
        }
    }

    /// Adds so many different trials of the pool, all sets being equally likely.
    pub fn draw(&mut self, pool: &Pool, count: usize, lane: usize, stream: &mut Stream) {
        let trials = pool.trials();
        if count > FEW {
            let chosen = rand::seq::index::sample(stream, trials as usize, count);
            return chosen.iter().for_each(|trial| self.push(pool, trial as u64, lane));
        }
        // Floyd's method, which needs no allocation.
        let mut chosen = [0; FEW];
        for (place, last) in (trials - count as u64..trials).enumerate() {
            let trial = stream.random_range(0..=last);
            chosen[place] = if chosen[..place].contains(&trial) { last } else { trial };
            self.push(pool, chosen[place], lane);
        }
    }

    pub fn sorted(&mut self) -> Vec<&[u64]> {
        self.0.iter_mut().for_each(|hits| hits.sort_unstable());
        self.0.iter().map(Vec::as_slice).collect()
    }
}
