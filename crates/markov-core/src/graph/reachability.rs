//! Probabilities 0 and 1, found from the graph.

use crate::chain::INITIAL_LABEL;
use crate::sparse::Pattern;
use crate::{Chain, Error, Goal, Scalar, StateSet, Time};

/// The states from which a goal is reached with probability exactly 0 or exactly 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reachability {
    /// Where the probability is 0.
    pub never: StateSet,
    /// Where it is 1, the targets included.
    pub surely: StateSet,
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// Where a goal is never reached and where surely, in linear time and without arithmetic.
    ///
    /// # Errors
    /// Those of the goal's [`States`](crate::States).
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let nearly = Dtmc::from_triplets(3, [(0, 1, 1.0), (0, 2, 1e-300)])?.reachability(1)?;
    /// assert!(nearly.surely.iter().eq([1]) && nearly.never.iter().eq([2]));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn reachability(&self, goal: impl Goal) -> Result<Reachability, Error> {
        let (open, targets) = goal.aim(&self.labels)?;
        let backwards = self.matrix.pattern.transposed();
        let never = !&closure(&backwards, &targets, &open);
        let surely = !&closure(&backwards, &never, &open);
        Ok(Reachability { never, surely })
    }

    /// The states from which a goal can still be reached but has not been, and its targets.
    pub(crate) fn undecided(&self, goal: impl Goal) -> Result<(StateSet, StateSet), Error> {
        let (open, targets) = goal.aim(&self.labels)?;
        Ok((&closure(&self.matrix.pattern.transposed(), &targets, &open) & &open, targets))
    }

    /// The states that the chain can visit from its initial law before it leaves `within`.
    pub(crate) fn reached_within(&self, within: &StateSet) -> StateSet {
        closure(&self.matrix.pattern, &(&self.labels.sets[INITIAL_LABEL] & within), within)
    }
}

/// The `sources`, and every state that they lead to along states of `within`.
pub(crate) fn closure(graph: &Pattern, sources: &StateSet, within: &StateSet) -> StateSet {
    let mut reached = sources.clone();
    let mut pending: Vec<u32> = sources.iter().map(|state| state as u32).collect();
    while let Some(state) = pending.pop() {
        let is_new =
            |&&next: &&u32| within.contains(next as usize) && reached.insert(next as usize);
        pending.extend(graph.row(state as usize).iter().filter(is_new));
    }
    reached
}
