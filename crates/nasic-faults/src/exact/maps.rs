//! The yield of a tile, summed over its defect maps one wire at a time.
//!
//! A literal whose transistors are all stuck on drops out of its term, and a term whose transistor
//! is stuck on drops out of an output wire. A state holds the truth table of each wire so far.

use itertools::Itertools;
use markov_core::{Chance, Wide};

use super::{Analysis, Meter, Table};
use crate::{Error, Rail, Rule, Term};

const MAX_INPUTS: usize = 12;

type States = Table<Vec<u64>, Wide>;

struct Sweep<'a> {
    analysis: &'a Analysis<'a>,
    meter: Meter<'a>,
    /// The words of one truth table.
    words: usize,
    /// The right truth table of each rail, by its index.
    right: Vec<Vec<u64>>,
    /// The rails that have some of their terms but not all, in the order that a state holds them.
    open: Vec<Rail>,
    failed: Wide,
}

pub(super) fn exact_yield(analysis: &Analysis<'_>, meter: Meter<'_>) -> Result<Chance, Error> {
    let (tile, ways) = (analysis.tile, analysis.ways);
    if tile.inputs().len() > MAX_INPUTS {
        return Err(meter.refuse(&format!("has over {MAX_INPUTS} inputs")));
    }
    let words = (1_usize << tile.inputs().len()).div_ceil(64);
    let right = vec![vec![0; words]; 2 * tile.outputs().len()];
    let mut sweep = Sweep { analysis, meter, words, right, open: Vec::new(), failed: Wide::ZERO };
    let mut missing = tile.fan_ins();
    for term in tile.terms() {
        let cube = sweep.truth_table(&term.literals);
        for rail in &term.outputs {
            include(&mut sweep.right[rail.index()], &cube);
        }
    }
    let mut states = States::from_iter([(Vec::new(), Wide::ONE)]);
    for term in tile.terms().iter().sorted_by_key(|term| &term.outputs) {
        for &rail in &term.outputs {
            sweep.open.extend((!sweep.open.contains(&rail)).then_some(rail));
        }
        for _ in 0..ways {
            states = sweep.add_wire(&states, term)?;
        }
        for &rail in &term.outputs {
            missing[rail.index()] -= 1;
            if missing[rail.index()] == 0 {
                states = sweep.close(states, rail);
            }
        }
        sweep.meter.tracker.advance(1)?;
    }
    Ok(Chance::from_odds(states.values().sum(), sweep.failed)?)
}

impl Sweep<'_> {
    fn add_wire(&mut self, states: &States, term: &Term) -> Result<States, Error> {
        let Analysis { stuck, ways, .. } = *self.analysis;
        let (lost, bundle) = (stuck.all_of(ways as u64), ways * self.words);
        let (length, mut next) = (self.open.len() * bundle, States::default());
        for kept in term.literals.iter().copied().powerset() {
            let dropped = term.literals.len() - kept.len();
            let weight = lost.up().powi(dropped as i64) * lost.down().powi(kept.len() as i64);
            let (cube, mut part) = (self.truth_table(&kept), States::default());
            self.meter.spend(states.len() + next.len() / 8 + self.words, 8 * length)?;
            for (state, &mass) in states {
                add(
                    &mut part,
                    state.iter().copied().pad_using(length, |_| 0).collect(),
                    mass * weight,
                );
            }
            for (&rail, wire) in term.outputs.iter().cartesian_product(0..ways) {
                self.meter.spend(part.len(), 8 * length)?;
                let start = self.place(rail) * bundle;
                for (state, mass) in std::mem::take(&mut part) {
                    let mut with = state.clone();
                    include(&mut with[start + wire * self.words..], &cube);
                    add(&mut part, state, mass * stuck.up());
                    if self.has_faulty_one(&with[start..][..bundle], rail) {
                        self.failed += mass * stuck.down();
                    } else {
                        add(&mut part, with, mass * stuck.down());
                    }
                }
            }
            // The wires of one rail are alike, so their order does not matter.
            for (state, mass) in part {
                let sorted =
                    state.chunks(bundle).flat_map(|wires| wires.chunks(self.words).sorted());
                add(&mut next, sorted.flatten().copied().collect(), mass);
            }
        }
        Ok(next)
    }

    /// Judges a rail that has all its terms, and forgets it.
    fn close(&mut self, states: States, rail: Rail) -> States {
        let (place, bundle) = (self.place(rail), self.analysis.ways * self.words);
        let mut next = States::default();
        for (mut state, mass) in states {
            let wires = state.drain(place * bundle..(place + 1) * bundle);
            if wires
                .zip(self.right[rail.index()].iter().cycle())
                .all(|(wire, right)| right & !wire == 0)
            {
                add(&mut next, state, mass);
            } else {
                self.failed += mass;
            }
        }
        self.open.remove(place);
        next
    }

    fn has_faulty_one(&self, wires: &[u64], rail: Rail) -> bool {
        self.right[rail.index()].iter().enumerate().any(|(word, right)| {
            let wrong = wires[word..].iter().step_by(self.words).map(|wire| wire & !right);
            match self.analysis.rule {
                Rule::All => wrong.fold(0, |any, wire| any | wire) != 0,
                Rule::Merged => wrong.fold(!0, |all, wire| all & wire) != 0,
            }
        })
    }

    fn place(&self, rail: Rail) -> usize {
        self.open.iter().take_while(|&&open| open != rail).count()
    }

    fn truth_table(&self, literals: &[Rail]) -> Vec<u64> {
        let holds = |row: usize| {
            literals.iter().all(|rail| (row >> rail.port() & 1 == 0) == rail.is_complement())
        };
        let word = |word: usize| (0..64).map(|bit| u64::from(holds(64 * word + bit)) << bit).sum();
        (0..self.words).map(word).collect()
    }
}

fn include(table: &mut [u64], cube: &[u64]) {
    table.iter_mut().zip(cube).for_each(|(table, cube)| *table |= cube);
}

fn add(states: &mut States, state: Vec<u64>, mass: Wide) {
    if !mass.is_zero() {
        *states.entry(state).or_insert(Wide::ZERO) += mass;
    }
}
