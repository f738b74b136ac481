//! The yield of a tile, summed over its defect maps one wire at a time.
//!
//! A literal whose transistors are all stuck on drops out of its term, and a term whose transistor
//! is stuck on drops out of an output wire. So each output wire computes the OR of some cubes, and
//! a state holds the truth table of that OR so far, for each wire of each open rail. A rail is open
//! from its first term until its last. Later terms only add ones, so a faulty 1 is final as soon as
//! it appears, while a faulty 0 is known only when the rail closes.

use itertools::Itertools;
use markov_core::{Chance, Wide};

use super::Table;
use super::meter::Meter;
use crate::{Error, Rail, Rule, Term, Tile};

/// A truth table then takes 64 words.
const MAX_INPUTS: usize = 12;

/// The probability of each state. A key is truth tables, by open rail and then by wire.
type States = Table<Vec<u64>, Wide>;

struct Sweep<'a> {
    ways: usize,
    stuck: Chance,
    rule: Rule,
    meter: Meter<'a>,
    /// The words of one truth table.
    words: usize,
    /// The truth table of each rail without defects, by its index.
    expected: Vec<Vec<u64>>,
    /// The rails that have some of their terms but not all, in the order that a state holds them.
    open: Vec<Rail>,
    /// The probability of the defect maps that are already known to fail.
    failed: Wide,
}

pub(super) fn exact_yield(
    tile: &Tile,
    ways: usize,
    stuck: Chance,
    rule: Rule,
    meter: Meter<'_>,
) -> Result<Chance, Error> {
    if tile.inputs().len() > MAX_INPUTS {
        return Err(meter.refuse(&format!("has over {MAX_INPUTS} inputs")));
    }
    let words = (1_usize << tile.inputs().len()).div_ceil(64);
    let mut expected = vec![vec![0; words]; 2 * tile.outputs().len()];
    for term in tile.terms() {
        let cube = truth_table(&term.literals, words);
        for rail in &term.outputs {
            include(&mut expected[rail.index()], &cube);
        }
    }

    let mut sweep =
        Sweep { ways, stuck, rule, meter, words, expected, open: Vec::new(), failed: Wide::ZERO };
    let mut terms_left = tile.fan_ins();
    let mut states = States::from_iter([(Vec::new(), Wide::ONE)]);
    // Taking the terms by their outputs keeps few rails open at once.
    for term in tile.terms().iter().sorted_by_key(|term| &term.outputs) {
        for &rail in &term.outputs {
            if !sweep.open.contains(&rail) {
                sweep.open.push(rail);
            }
        }
        for _ in 0..ways {
            states = sweep.add_copy(&states, term)?;
        }
        for &rail in &term.outputs {
            terms_left[rail.index()] -= 1;
            if terms_left[rail.index()] == 0 {
                states = sweep.close(states, rail);
            }
        }
        sweep.meter.tracker.advance(1)?;
    }
    Ok(Chance::from_odds(states.values().sum(), sweep.failed)?)
}

impl Sweep<'_> {
    /// Sums over the defects of one copy of a term: the literals that it keeps, and the wires that
    /// it gates.
    fn add_copy(&mut self, states: &States, term: &Term) -> Result<States, Error> {
        let Self { stuck, ways, .. } = *self;
        let lost = stuck.all_of(ways as u64);
        let rail_words = ways * self.words;
        let length = self.open.len() * rail_words;
        let key_bytes = size_of::<u64>() * length;
        let mut next = States::default();
        for kept in term.literals.iter().copied().powerset() {
            let dropped = term.literals.len() - kept.len();
            let weight = lost.up().powi(dropped as i64) * lost.down().powi(kept.len() as i64);
            let cube = truth_table(&kept, self.words);
            self.meter.spend(states.len() + next.len() / 8 + self.words, key_bytes)?;
            // The states given these literals. Rails that have just opened start at 0.
            let mut part = States::default();
            for (state, &mass) in states {
                let padded = state.iter().copied().pad_using(length, |_| 0).collect();
                add(&mut part, padded, mass * weight);
            }
            // Each output wire gains the cube, unless its transistor is stuck on.
            for (&rail, wire) in term.outputs.iter().cartesian_product(0..ways) {
                self.meter.spend(part.len(), key_bytes)?;
                let start = self.place(rail) * rail_words;
                for (state, mass) in std::mem::take(&mut part) {
                    let mut with = state.clone();
                    include(&mut with[start + wire * self.words..], &cube);
                    add(&mut part, state, mass * stuck.up());
                    if self.has_faulty_one(&with[start..][..rail_words], rail) {
                        self.failed += mass * stuck.down();
                    } else {
                        add(&mut part, with, mass * stuck.down());
                    }
                }
            }
            // The wires of one rail are alike, so their order does not matter.
            for (state, mass) in part {
                let sorted =
                    state.chunks(rail_words).flat_map(|wires| wires.chunks(self.words).sorted());
                add(&mut next, sorted.flatten().copied().collect(), mass);
            }
        }
        Ok(next)
    }

    /// Judges a rail that has all its terms, and forgets it.
    fn close(&mut self, states: States, rail: Rail) -> States {
        let place = self.place(rail);
        let rail_words = self.ways * self.words;
        let mut next = States::default();
        for (mut state, mass) in states {
            let wires = state.drain(place * rail_words..(place + 1) * rail_words);
            let expected = self.expected[rail.index()].iter().cycle();
            let has_no_faulty_zero =
                wires.zip(expected).all(|(wire, expected)| expected & !wire == 0);
            if has_no_faulty_zero {
                add(&mut next, state, mass);
            } else {
                self.failed += mass;
            }
        }
        self.open.remove(place);
        next
    }

    /// Whether the wires of a rail read 1, by the rule, for some input where 0 is right.
    fn has_faulty_one(&self, wires: &[u64], rail: Rail) -> bool {
        self.expected[rail.index()].iter().enumerate().any(|(word, expected)| {
            let wrong = wires[word..].iter().step_by(self.words).map(|wire| wire & !expected);
            match self.rule {
                Rule::All => wrong.fold(0, |any, wire| any | wire) != 0,
                Rule::Merged => wrong.fold(!0, |all, wire| all & wire) != 0,
            }
        })
    }

    /// The position of an open rail within a state.
    fn place(&self, rail: Rail) -> usize {
        self.open.iter().take_while(|&&open| open != rail).count()
    }
}

/// The truth table of a cube. Bit `k` of a row's number is input `k`. With under six inputs the
/// rows repeat.
fn truth_table(literals: &[Rail], words: usize) -> Vec<u64> {
    let mut table = vec![0; words];
    for row in 0..64 * words {
        let holds =
            literals.iter().all(|rail| (row >> rail.port() & 1 == 0) == rail.is_complement());
        table[row / 64] |= u64::from(holds) << (row % 64);
    }
    table
}

/// ORs a cube into the truth table at the start of `table`.
fn include(table: &mut [u64], cube: &[u64]) {
    for (table, cube) in table.iter_mut().zip(cube) {
        *table |= cube;
    }
}

fn add(states: &mut States, state: Vec<u64>, mass: Wide) {
    if !mass.is_zero() {
        *states.entry(state).or_insert(Wide::ZERO) += mass;
    }
}
