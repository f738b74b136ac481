//! Builds a chain by following a successor function.

use std::hash::Hash;

use indexmap::IndexSet;

use super::{Chain, Number, RowBuilder, Time};
use crate::error::Error;
use crate::number::{Scalar, Wide};
use crate::options::Options;
use crate::progress::Stage;
use crate::solve::StateSet;

/// States between two chances to cancel.
const REPORT_STATES: usize = 1 << 16;

/// The caller's own states, numbered as in the chain that exploring them gave.
#[derive(Clone, Debug)]
pub struct StateSpace<S>(IndexSet<S>);

impl<S: Hash + Eq> StateSpace<S> {
    /// The number of a state, if it was reached.
    pub fn number(&self, state: &S) -> Option<usize> {
        self.0.get_index_of(state)
    }

    /// The state of a number, if there is one.
    pub fn get(&self, number: usize) -> Option<&S> {
        self.0.get_index(number)
    }

    /// The states by rising number. Map it to get state rewards.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &S> {
        self.0.iter()
    }

    /// The states that pass a test, as a target or a label.
    pub fn select(&self, mut test: impl FnMut(&S) -> bool) -> StateSet {
        StateSet::from_fn(self.0.len(), |number| test(&self.0[number]))
    }
}

impl<K: Time> Chain<K> {
    /// Builds the chain of every state that can be reached from `initial`, which becomes state 0.
    ///
    /// `successors` gives `(next state, probability or rate)` pairs. Zero is no transition,
    /// values for one next state add up, and a state without any absorbs.
    ///
    /// # Complexity
    /// One call of `successors` for each state, and one hash lookup for each transition.
    ///
    /// # Errors
    /// As for [`explore_with`](Self::explore_with).
    ///
    /// # Example
    /// Two queues share five places.
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let (chain, space) = Ctmc::explore((0u8, 0u8), |&(a, b)| {
    ///     let mut moves = Vec::new();
    ///     if a + b < 5 { moves.push(((a + 1, b), 1e-3)); }
    ///     if a > 0 { moves.push(((a - 1, b + 1), 1.0)); }
    ///     if b > 0 { moves.push(((a, b - 1), 1.0)); }
    ///     moves
    /// })?;
    /// let full = chain.long_run_probability(space.select(|&(a, b)| a + b == 5))?;
    /// assert_eq!((chain.states(), format!("{:.3e}", full.value)), (21, "5.988e-15".into()));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn explore<S: Hash + Eq, I: IntoIterator<Item = (S, impl Number<Wide>)>>(
        initial: S,
        successors: impl FnMut(&S) -> I,
    ) -> Result<(Self, StateSpace<S>), Error> {
        Self::explore_with(initial, successors, Options::default())
    }
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// [`explore`](Chain::explore), with options and in any scalar.
    ///
    /// # Errors
    /// Those of a [`RowBuilder`], with states numbered breadth first. An endless state space
    /// ends in [`Error::MemoryBudget`], which does not count what states hold on the heap.
    pub fn explore_with<S: Hash + Eq, I: IntoIterator<Item = (S, impl Number<T>)>>(
        initial: S,
        mut successors: impl FnMut(&S) -> I,
        options: Options,
    ) -> Result<(Self, StateSpace<S>), Error> {
        let mut builder = RowBuilder::new_with(options.clone())?;
        let mut space = IndexSet::from([initial]);
        let mut row = Vec::new();
        // The states wait in the order found, so this is a breadth-first search.
        while let Some(state) = space.get_index(builder.states()) {
            let from = builder.states();
            if from % REPORT_STATES == 0 {
                // Nobody knows the total yet, so each report is a stage of its own.
                options.monitor.start(Stage::Analysis, space.len() as u64)?.advance(from as u64)?;
            }
            for (next, value) in successors(state) {
                let value = value.into_scalar();
                if value.is_zero() {
                    continue;
                }
                let (to, _) = space.insert_full(next);
                // A state has a hash and an index beside it, in a table that may be half empty.
                let table = 2 * space.len() as u64 * (size_of::<S>() as u64 + 16);
                options.check_memory(table + builder.bytes_with(row.len(), &value))?;
                row.push((to, value));
            }
            builder.push_row(row.drain(..))?;
        }
        Ok((builder.build()?, StateSpace(space)))
    }
}
