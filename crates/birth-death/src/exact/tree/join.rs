//! Joins two tables without subtraction, and without visiting every pair of their states.
//!
//! The usual quick join is a Möbius inversion over the lattice of partitions, which cancels. Here
//! one table, the *operator*, acts on the other, the *operand*, much as in Horner's rule. Each
//! state of the operator is spelt as a *word* of [`Step`]s, one for each slot, and the sorted words
//! form a trie. A prefix is applied to the operand once, for all the words that share it. Every
//! step that connects two slots or frees one makes many rows equal, so the table shrinks
//! severalfold at each depth of the trie, just where that branches.

use markov_core::{Tracker, check_allocation};

use super::schedule::{Join, Slots, members};
use super::state::{Row, Step, after};
use super::table::Table;
use super::tape::{Pass, Tape, Target};
use crate::Error;
use crate::exact::estimate::Meter;
use crate::exact::frontier::State;
use crate::exact::level::SLOTS;
use crate::exact::partition::Partition;

/// A step in a byte, less what its place in the word tells.
const NEXT: u8 = 0x0f;
const CONNECTS: u8 = 0x10;
const MARKS: u8 = 0x20;
const MAY_SETTLE: u8 = 0x40;

/// The budgets are looked at after so many arcs.
const ARCS_PER_CHECK: usize = 1 << 18;
/// Beside the row itself a table holds its buckets and its mass, with room to grow.
const ROW_OVERHEAD: usize = 56;
/// Rows are numbered in a `u32`, and one pass may double them.
const MOST_ROWS: usize = 1 << 30;

/// A state of the operator, by its number, and its steps.
#[derive(Clone, Copy)]
struct Word {
    letters: [u8; SLOTS],
    state: u32,
}

/// One join in progress.
pub(super) struct Joiner<'a, 'm, R> {
    join: &'a Join,
    meter: &'a mut Meter<'m>,
    tracker: &'a Tracker<'a>,
    result: &'a mut Table<R>,
    /// The slot of each place in a word. Those that leave come first, to shrink the table early.
    order: Vec<u8>,
    tape: Tape,
    arcs_charged: usize,
}

impl<'a, 'm, R: Row> Joiner<'a, 'm, R> {
    /// The rows that it finds are added to `result`.
    pub fn new(
        join: &'a Join,
        meter: &'a mut Meter<'m>,
        tracker: &'a Tracker<'a>,
        result: &'a mut Table<R>,
    ) -> Self {
        let (order, tape) = (Vec::new(), Tape::default());
        Self { join, meter, tracker, result, order, tape, arcs_charged: 0 }
    }

    /// Acts on the rows of one side of the join with the states of the other.
    pub fn run(
        mut self,
        side: usize,
        mut operand: Vec<R>,
        operator: &[Partition],
    ) -> Result<Tape, Error> {
        let Join { boundaries, leaving, .. } = *self.join;
        let (own, other) = (boundaries[side], boundaries[1 - side]);
        self.order = members(leaving).chain(members(other & !leaving)).collect();
        let mut entering = Partition::default();
        for slot in members(other & !own) {
            entering.enter(slot, None);
        }
        for row in &mut operand {
            *row = row.map_open(|partition| partition.beside(entering));
        }

        let mut words = Vec::with_capacity(operator.len());
        for (state, &partition) in (0..).zip(operator) {
            if partition.is_settled() {
                self.emit(&operand, 0, state, |_| partition)?;
            } else {
                words.push(Word { letters: self.spell(partition, other), state });
            }
        }
        words.sort_unstable_by_key(|word| u128::from_be_bytes(word.letters));
        self.descend(&operand, 0, &words, 0)?;
        self.charge()?;
        self.tape.arcs.shrink_to_fit();
        self.tape.passes.shrink_to_fit();
        Ok(self.tape)
    }

    /// Each slot is connected to the next of its component, after which it is free to leave.
    fn spell(&self, partition: Partition, boundary: Slots) -> [u8; SLOTS] {
        let mut letters = [0; SLOTS];
        let mut next_of_component = [None; SLOTS];
        let mut may_settle = self.join.has_met_all_terminals;
        for (place, &slot) in self.order.iter().enumerate().rev() {
            letters[place] = if may_settle { MAY_SETTLE } else { 0 };
            if boundary >> slot & 1 == 0 {
                continue;
            }
            let (component, holds_terminal) = partition.component(slot);
            if let Some(next) = next_of_component[component].replace(slot) {
                letters[place] |= CONNECTS | next;
            } else if holds_terminal {
                letters[place] |= MARKS;
                may_settle = false;
            }
        }
        letters
    }

    /// The steps at some places of a word, less those that do nothing.
    fn steps(&self, word: &Word, places: std::ops::Range<usize>) -> Vec<Step> {
        let step = |place: usize| {
            let (slot, letter) = (self.order[place], word.letters[place]);
            Step {
                slot,
                next: (letter & CONNECTS != 0).then_some(letter & NEXT),
                marks: letter & MARKS != 0,
                may_settle: letter & MAY_SETTLE != 0,
                leaves: self.join.leaving >> slot & 1 == 1,
            }
        };
        places.map(step).filter(|step| step.next.is_some() || step.marks || step.leaves).collect()
    }

    /// Applies sorted words to `rows`, which have been through the `done` letters that all share.
    /// It recurses once for each slot at most.
    fn descend(&mut self, rows: &[R], depth: u8, words: &[Word], done: usize) -> Result<(), Error> {
        for branch in words.chunk_by(|a, b| a.letters[done] == b.letters[done]) {
            let (first, last) = (&branch[0], &branch[branch.len() - 1]);
            let differs = |&place: &usize| first.letters[place] != last.letters[place];
            let Some(fork) = (done..self.order.len()).find(differs) else {
                // Distinct states have distinct words, so this is the only one.
                let steps = self.steps(first, done..self.order.len());
                self.emit(rows, depth, first.state, |partition| after(partition, &steps))?;
                continue;
            };
            let steps = self.steps(first, done..fork);
            if steps.is_empty() {
                self.descend(rows, depth, branch, fork)?;
            } else {
                let merged = self.merge(rows, depth, &steps)?;
                self.descend(&merged, depth + 1, branch, fork)?;
            }
        }
        Ok(())
    }

    /// The distinct rows after some steps.
    fn merge(&mut self, rows: &[R], depth: u8, steps: &[Step]) -> Result<Vec<R>, Error> {
        let mut merged = Table::new(rows.len() / 2);
        let change = |row: R| row.map_open(|partition| after(partition, steps));
        merged.enter(rows, change, &mut self.tape.arcs);
        self.record(depth, rows.len(), Target::Stack { rows: merged.len() as u32 })?;
        Ok(merged.into_rows())
    }

    /// Adds the rows to the result, as one state of the operator leaves them.
    fn emit(
        &mut self,
        rows: &[R],
        depth: u8,
        state: u32,
        change: impl Fn(Partition) -> Partition,
    ) -> Result<(), Error> {
        self.result.enter(rows, |row| row.map_open(&change), &mut self.tape.arcs);
        self.record(depth, rows.len(), Target::Result { state })
    }

    fn record(&mut self, depth: u8, rows: usize, target: Target) -> Result<(), Error> {
        self.tape.passes.push(Pass { depth, rows: rows as u32, target });
        if self.tape.arcs.len() - self.arcs_charged >= ARCS_PER_CHECK {
            self.charge()?;
            self.tracker.poll()?;
        }
        Ok(())
    }

    fn charge(&mut self) -> Result<(), Error> {
        let rows = self.result.len();
        let bytes = self.tape.bytes() + (rows * (size_of::<R>() + ROW_OVERHEAD)) as u64;
        self.meter.charge(self.tape.arcs.len() - self.arcs_charged, bytes)?;
        self.arcs_charged = self.tape.arcs.len();
        // Both the table and the tape grow by doubling.
        if rows > MOST_ROWS || check_allocation(2 * bytes).is_err() {
            return Err(self.meter.refusal(&format!("the system has no memory for {rows} states")));
        }
        Ok(())
    }
}
