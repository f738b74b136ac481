//! Communicating classes and their periods.

use super::Components;
use crate::{Chain, ChainKind, Scalar, StateSet, Time};

/// The communicating classes of a chain. Each comes after every class that it leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classes {
    components: Components,
    /// Whether each class is closed, and its period or 0.
    traits: Vec<(bool, u32)>,
}

/// States that can all reach each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class<'a> {
    members: &'a [u32],
    closed: bool,
    period: u32,
}

impl Classes {
    /// Every class.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Class<'_>> {
        (0..self.traits.len()).map(|index| self.class(index))
    }

    /// The class of a state, if there is such a state.
    pub fn of(&self, state: usize) -> Option<Class<'_>> {
        self.components.of(state).map(|index| self.class(index))
    }

    /// Whether every state can reach every other.
    pub fn is_irreducible(&self) -> bool {
        self.traits.len() == 1
    }

    fn class(&self, index: usize) -> Class<'_> {
        let (closed, period) = self.traits[index];
        Class { members: self.components.members(index), closed, period }
    }
}

impl<'a> Class<'a> {
    /// Its states, rising.
    pub fn states(&self) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        self.members.iter().map(|&state| state as usize)
    }

    /// Whether the chain never leaves it. Its states are then recurrent, and otherwise transient.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The greatest common divisor of the numbers of steps in which a state can recur.
    ///
    /// `None` for a state that never recurs, and in continuous time.
    pub fn period(&self) -> Option<usize> {
        (self.period > 0).then_some(self.period as usize)
    }
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// The communicating classes, in linear time.
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let chain = Dtmc::from_triplets(4, [(0, 1, 0.25), (0, 2, 0.75), (2, 3, 1.0), (3, 2, 1.0)])?;
    /// let classes = chain.classes();
    /// assert_eq!(classes.iter().filter(|class| class.is_closed()).count(), 2);
    /// assert_eq!(classes.of(3).unwrap().period(), Some(2));
    /// assert!(chain.absorbing_states().iter().eq([1]));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn classes(&self) -> Classes {
        let (graph, components) = (&self.matrix.pattern, self.components());
        let mut depth = vec![u32::MAX; self.states()];
        let mut queue = Vec::new();
        // Every edge that does not lead one level down closes a cycle of that discrepancy.
        let mut period_of = |class: usize| {
            let (root, mut period, mut head) = (components.members(class)[0], 0, 0);
            depth[root as usize] = 0;
            queue.clear();
            queue.push(root);
            while let Some(&state) = queue.get(head) {
                head += 1;
                let below = depth[state as usize] + 1;
                for &next in graph.row(state as usize) {
                    if components.of(next as usize) != Some(class) {
                    } else if depth[next as usize] == u32::MAX {
                        depth[next as usize] = below;
                        queue.push(next);
                    } else {
                        period = gcd(period, below - depth[next as usize]);
                    }
                }
            }
            period
        };
        let traits = (0..components.len()).map(|class| {
            let period = if K::KIND == ChainKind::Dtmc { period_of(class) } else { 0 };
            (components.is_closed(graph, class), period)
        });
        Classes { traits: traits.collect(), components }
    }

    /// The states that the chain never leaves.
    pub fn absorbing_states(&self) -> StateSet {
        StateSet::from_fn(self.states(), |state| self.is_absorbing(state))
    }

    pub(crate) fn is_absorbing(&self, state: usize) -> bool {
        self.matrix.row(state).all(|(to, _)| to == state)
    }

    pub(crate) fn components(&self) -> Components {
        Components::new(&self.matrix.pattern, &self.everywhere())
    }
}

fn gcd(mut a: u32, mut b: u32) -> u32 {
    while a != 0 {
        (a, b) = (b % a, a);
    }
    b
}
