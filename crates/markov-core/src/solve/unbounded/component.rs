//! One strongly connected component, seen as a chain of its own.

use crate::number::{Arithmetic, Scalar, Wide};
use crate::solve::graph::Components;
use crate::solve::sparse::Sparse;
use crate::solve::{Generator, StateSet};

/// A component whose states are numbered from 0, in their order in the chain.
pub(super) struct Component<'a, T> {
    matrix: &'a Sparse<T>,
    components: &'a Components,
    number: usize,
    /// Whether it is all of the chain, which spares a look-up for each transition.
    is_whole: bool,
    pub zero: &'a T,
}

impl<'a, T: Scalar> Component<'a, T> {
    pub fn new(
        matrix: &'a Sparse<T>,
        components: &'a Components,
        number: usize,
        zero: &'a T,
    ) -> Self {
        let is_whole = components.members(number).len() == matrix.size();
        Self { matrix, components, number, is_whole, zero }
    }

    pub fn members(&self) -> &'a [u32] {
        self.components.members(self.number)
    }

    pub fn size(&self) -> usize {
        self.members().len()
    }

    /// The rates from a state of the chain to the other states of the component, by their own
    /// numbers.
    #[inline]
    fn inside(&self, state: u32) -> impl Iterator<Item = (usize, &'a T)> + Clone {
        let row = self.matrix.row(state as usize);
        row.filter(move |&(to, _)| to != state as usize && self.contains(to))
            .map(|(to, rate)| (if self.is_whole { to } else { self.components.rank(to) }, rate))
    }

    /// The rates from a state of the chain to states of the chain outside the component.
    #[inline]
    pub fn outside(&self, state: u32) -> impl Iterator<Item = (usize, &'a T)> {
        self.matrix.row(state as usize).filter(|&(to, _)| !self.contains(to))
    }

    #[inline]
    fn contains(&self, state: usize) -> bool {
        self.is_whole || self.components.of(state) == Some(self.number)
    }

    /// The transitions between distinct states of the component.
    pub fn rates(&self) -> impl Iterator<Item = (usize, usize, &'a T)> + Clone {
        let row = |(from, &state)| self.inside(state).map(move |(to, rate)| (from, to, rate));
        self.members().iter().enumerate().flat_map(row)
    }

    /// The total rate out of the component from a state of the chain.
    pub fn exit(&self, state: u32) -> T {
        self.zero.plus_all(self.outside(state).map(|(_, rate)| rate))
    }

    pub fn exits(&self) -> Vec<T> {
        self.members().iter().map(|&state| self.exit(state)).collect()
    }

    /// At least the number of its transitions.
    pub fn transitions(&self) -> usize {
        self.members().iter().map(|&state| self.matrix.pattern.span(state as usize).len()).sum()
    }

    /// The most states at one distance from an end of the component: roughly, a separator.
    pub fn breadth(&self) -> usize {
        let (widest, far_end) = self.widest_level_from(0);
        widest.min(self.widest_level_from(far_end).0)
    }

    /// The size of the largest level of a breadth-first search, and the last state that it finds.
    fn widest_level_from(&self, start: usize) -> (usize, usize) {
        let mut seen = StateSet::empty(self.size());
        seen.insert(start);
        let (mut queue, mut level, mut widest) = (vec![start as u32], 0..1, 1);
        while !level.is_empty() {
            for index in level.clone() {
                for (to, _) in self.inside(self.members()[queue[index] as usize]) {
                    if seen.insert(to) {
                        queue.push(to as u32);
                    }
                }
            }
            level = level.end..queue.len();
            widest = widest.max(level.len());
        }
        (widest, queue[queue.len() - 1] as usize)
    }

    /// The component, with one more state for all that lies outside unless it is closed.
    pub fn to_generator(&self) -> Generator<T> {
        let (size, room) = (self.size(), self.transitions());
        let (mut ends, mut rates) = (Vec::with_capacity(room), Vec::with_capacity(room));
        self.rates().for_each(|(from, to, rate)| {
            ends.push([from as u32, to as u32]);
            rates.push(rate.clone());
        });
        let mut states = size;
        for (&state, from) in self.members().iter().zip(0..) {
            let exit = self.exit(state);
            if !exit.is_zero() {
                ends.push([from, size as u32]);
                rates.push(exit);
                states = size + 1;
            }
        }
        Generator::from_valid(states, ends, rates, self.zero.clone())
    }

    pub fn to_sparse(&self) -> Sparse<Wide> {
        let mut rates = Sparse::with_capacity(self.size(), self.transitions());
        for &state in self.members() {
            for (to, rate) in self.inside(state) {
                rates.push(to, rate.to_wide());
            }
            rates.end_row();
        }
        rates
    }
}
