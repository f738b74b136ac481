//! How the unreliability depends on each edge of a tree.
//!
//! The *gap* of a pair of states is the probability that the rest of the network makes the system
//! fail from the first and work from the second. An edge's Birnbaum importance is the gap of its
//! two states, and the unreliability while it is up is the gap between that state and sure success.
//!
//! A pair goes through a join as a single state does, and its gap is the mean gap of the pairs that
//! it leads to. So one pass up the tree lists the pairs of every table, and one pass down, along
//! the transposed tapes, finds their gaps. Nothing is subtracted.

use std::mem::take;

use markov_core::{Chance, Options, Stage, Wide};

use super::join::Joiner;
use super::run::RecordedTree;
use super::state::Row;
use super::table::Table;
use super::tape::Tape;
use crate::Error;
use crate::exact::estimate::Meter;
use crate::exact::hash::mix;
use crate::exact::partition::Partition;
use crate::exact::sensitivity::{Difference, Sensitivity};

/// Two states of one piece. Wherever the system works from the first, it works from the second.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pair(Partition, Partition);

/// Stands for every pair of equal states, since none of them has a gap.
const NO_GAP: Pair = Pair(Partition::FAILS, Partition::FAILS);
/// The only pair at the root that has a gap.
const WHOLE_GAP: Pair = Pair(Partition::FAILS, Partition::WORKS);

impl Row for Pair {
    #[inline(always)]
    fn hash(self) -> u64 {
        mix(self.0.hash(), self.1.hash())
    }

    #[inline(always)]
    fn map_open(self, change: impl Fn(Partition) -> Partition) -> Self {
        let (worse, better) = (self.0.map_open(&change), self.1.map_open(&change));
        if worse == better { NO_GAP } else { Self(worse, better) }
    }
}

/// What the pass up the tree leaves for the pass down.
struct Pairings {
    /// For each join, the tape that the pairs of each side take.
    tapes: Vec<[Tape; 2]>,
    of_root: Vec<Pair>,
}

impl RecordedTree {
    /// The part of each edge and the sensitivity to it, given the chance of every part.
    pub fn sensitivities(
        &self,
        chances: &[Chance],
        options: &Options,
    ) -> Result<Vec<(usize, Sensitivity)>, Error> {
        let schedule = &self.schedule;
        let Pairings { tapes, of_root } = self.follow_pairs(options)?;
        let mut masses = schedule.leaf_masses(chances);
        for (join, joined) in schedule.joins.iter().zip(&self.joins) {
            masses.push(joined.masses(join.tables.map(|table| masses[table].clone())));
        }

        let mut gaps = vec![Vec::new(); masses.len()];
        let gap_at_root = |&pair: &Pair| if pair == WHOLE_GAP { Wide::ONE } else { Wide::ZERO };
        gaps[masses.len() - 1] = of_root.iter().map(gap_at_root).collect();
        for (number, (join, tapes)) in schedule.joins.iter().zip(tapes).enumerate().rev() {
            let of_parent = take(&mut gaps[schedule.leaves.len() + number]);
            for (side, tape) in tapes.iter().enumerate() {
                gaps[join.tables[side]] = tape.pull(&of_parent, &masses[join.tables[1 - side]]);
            }
        }
        let of_leaves = schedule.leaves.iter().zip(gaps);
        Ok(of_leaves
            .map(|(leaf, gaps)| (leaf.part, Sensitivity { birnbaum: gaps[0], if_up: gaps[1] }))
            .collect())
    }

    /// `Σ Birnbaum × rate` over the parts, by one subtraction and with no pairs.
    ///
    /// Beside its masses, each table has their sum over its edges, by rate, given that the edge is
    /// down, and the same given that it is up. A join passes these on by the product rule.
    pub fn weighted_importance(&self, chances: &[Chance], rates: &[Wide]) -> Difference {
        let schedule = &self.schedule;
        let mut masses = schedule.leaf_masses(chances);
        let of_leaves = || schedule.leaves.iter().map(|leaf| rates[leaf.part]);
        let mut given: [Vec<Vec<Wide>>; 2] = [
            of_leaves().map(|rate| vec![rate, Wide::ZERO]).collect(),
            of_leaves().map(|rate| vec![Wide::ZERO, rate]).collect(),
        ];
        for (join, joined) in schedule.joins.iter().zip(&self.joins) {
            let [a, b] = join.tables;
            for sums in &mut given {
                let of_a = joined.masses([take(&mut sums[a]), masses[b].clone()]);
                let of_b = joined.masses([masses[a].clone(), take(&mut sums[b])]);
                sums.push(of_a.iter().zip(of_b).map(|(a, b)| *a + b).collect());
            }
            let found = joined.masses(join.tables.map(|table| take(&mut masses[table])));
            masses.push(found);
        }
        let root = &self.joins[self.joins.len() - 1];
        let [if_down, if_up] = given.map(|sums| root.settled(&sums[sums.len() - 1]));
        Difference::between(if_down, if_up)
    }

    fn follow_pairs(&self, options: &Options) -> Result<Pairings, Error> {
        let schedule = &self.schedule;
        let mut meter = Meter::new(options, schedule.width, schedule.cost);
        let tracker = options.monitor.start(Stage::Elimination, schedule.progress_total())?;
        let of_leaves: Vec<[Partition; 2]> =
            schedule.leaves.iter().map(|leaf| leaf.states()).collect();
        let states = |table: usize| match table.checked_sub(of_leaves.len()) {
            Some(join) => &self.joins[join].states[..],
            None => &of_leaves[table][..],
        };
        let first_pairs = |&[down, up]: &[_; 2]| vec![Pair(down, up), Pair(up, Partition::WORKS)];
        let mut pairs: Vec<Vec<Pair>> = of_leaves.iter().map(first_pairs).collect();
        let mut tapes = Vec::new();
        for join in &schedule.joins {
            meter.begin(join.cost);
            let mut result =
                Table::new(pairs[join.tables[0]].len().max(pairs[join.tables[1]].len()));
            let mut follow = |side: usize| {
                let (operand, other) = (take(&mut pairs[join.tables[side]]), join.tables[1 - side]);
                let joiner = Joiner::new(join, &mut meter, &tracker, &mut result);
                let tape = joiner.run(side, operand, states(other))?;
                meter.kept_bytes += tape.bytes();
                Ok::<_, Error>(tape)
            };
            tapes.push([follow(0)?, follow(1)?]);
            pairs.push(result.into_rows());
            tracker.advance(join.cost as u64)?;
        }
        Ok(Pairings { tapes, of_root: pairs.pop().unwrap_or_default() })
    }
}
