//! Sets of states, and the ways to name one.

use std::fmt;
use std::ops::{BitAnd, BitOr, Not, Range};

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use crate::Error;
use crate::error::{check_state, check_state_count};

/// Some of the states of a chain. Combine references with `&`, `|` and `!`.
///
/// # Example
/// ```
/// use markov_core::StateSet;
///
/// let even = StateSet::from_fn(6, |state| state % 2 == 0);
/// let low = StateSet::new(6, 0..3)?;
/// assert!((&low & &!&even).iter().eq([1]));
/// # Ok::<(), markov_core::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StateSet(FixedBitSet);

impl StateSet {
    /// The given members, out of `0..states`.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`], [`Error::NoStates`] or [`Error::TooLarge`].
    pub fn new(states: usize, members: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        check_state_count(states)?;
        let mut set = Self::empty(states);
        for state in members {
            check_state(state, states)?;
            set.insert(state);
        }
        Ok(set)
    }

    /// The states of `0..states` that pass a test.
    pub fn from_fn(states: usize, mut is_member: impl FnMut(usize) -> bool) -> Self {
        let mut set = Self::empty(states);
        set.0.extend((0..states).filter(|&state| is_member(state)));
        set
    }

    pub(crate) fn empty(states: usize) -> Self {
        Self(FixedBitSet::with_capacity(states))
    }

    /// Returns whether the state is new.
    #[inline]
    pub(crate) fn insert(&mut self, state: usize) -> bool {
        !self.0.put(state)
    }

    /// Whether a state is a member.
    #[inline]
    pub fn contains(&self, state: usize) -> bool {
        self.0.contains(state)
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    /// The members, rising.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.ones()
    }

    /// The number of states, members or not.
    pub fn states(&self) -> usize {
        self.0.len()
    }
}

impl fmt::Debug for StateSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

impl Not for &StateSet {
    type Output = StateSet;
    fn not(self) -> StateSet {
        let mut bits = self.0.clone();
        bits.toggle_range(..);
        StateSet(bits)
    }
}

impl BitAnd for &StateSet {
    type Output = StateSet;
    fn bitand(self, other: Self) -> StateSet {
        StateSet(&self.0 & &other.0)
    }
}

impl BitOr for &StateSet {
    type Output = StateSet;
    fn bitor(self, other: Self) -> StateSet {
        StateSet(&self.0 | &other.0)
    }
}

/// A way to name states: a label, a state's number, a list or range of numbers, or a [`StateSet`].
///
/// Wherever one is taken, [`Error::UnknownName`], [`Error::StateOutOfRange`] or
/// [`Error::SizeMismatch`] says that it does not fit the chain.
pub trait States: sealed::Select {}

impl<S: sealed::Select + ?Sized> States for S {}

/// What a path is to reach: any [`States`], or an [`Until`].
pub trait Goal: sealed::Aim {}

impl<G: sealed::Aim + ?Sized> Goal for G {}

/// Reaching `targets` while passing through `allowed` states only.
///
/// # Example
/// ```
/// use markov_core::{Dtmc, Until};
///
/// let steps = [(0, 1, 0.25), (0, 2, 0.75), (1, 2, 1.0)];
/// let directly = Dtmc::from_triplets(3, steps)?.reach_probability(Until { allowed: 0, targets: 2 })?;
/// assert_eq!(directly.value.to_f64(), 0.75);
/// # Ok::<(), markov_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Until<A, B> {
    /// Where the path may be until then.
    pub allowed: A,
    /// Where it is to get.
    pub targets: B,
}

pub(crate) mod sealed {
    use super::{Error, IndexMap, Range, StateSet, Until};

    /// The named sets of one chain.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Labels {
        pub(crate) states: usize,
        pub(crate) sets: IndexMap<String, StateSet>,
    }

    pub trait Select {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error>;
    }

    pub trait Aim {
        /// The states where a path is still undecided, and the targets.
        fn aim(&self, labels: &Labels) -> Result<(StateSet, StateSet), Error>;
    }

    impl<S: Select> Aim for S {
        fn aim(&self, labels: &Labels) -> Result<(StateSet, StateSet), Error> {
            self.select(labels).map(|targets| (!&targets, targets))
        }
    }

    impl<A: Select, B: Select> Aim for Until<A, B> {
        fn aim(&self, labels: &Labels) -> Result<(StateSet, StateSet), Error> {
            let (open, targets) = self.targets.aim(labels)?;
            Ok((&open & &self.allowed.select(labels)?, targets))
        }
    }

    impl Select for StateSet {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            let (found, expected) = (self.states(), labels.states);
            if found == expected {
                Ok(self.clone())
            } else {
                Err(Error::SizeMismatch { what: "the set of states", found, expected })
            }
        }
    }

    impl Select for str {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            super::named(&labels.sets, "label", self).cloned()
        }
    }

    impl Select for String {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            self.as_str().select(labels)
        }
    }

    impl Select for usize {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            StateSet::new(labels.states, [*self])
        }
    }

    impl Select for Range<usize> {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            StateSet::new(labels.states, self.clone())
        }
    }

    impl Select for [usize] {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            StateSet::new(labels.states, self.iter().copied())
        }
    }

    impl<const N: usize> Select for [usize; N] {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            self[..].select(labels)
        }
    }

    impl Select for Vec<usize> {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            self[..].select(labels)
        }
    }

    impl<S: Select + ?Sized> Select for &S {
        fn select(&self, labels: &Labels) -> Result<StateSet, Error> {
            (**self).select(labels)
        }
    }
}

/// Looks up a label or a reward structure.
pub(super) fn named<'a, V>(
    map: &'a IndexMap<String, V>,
    what: &'static str,
    name: &str,
) -> Result<&'a V, Error> {
    let unknown =
        || Error::UnknownName { what, name: name.into(), known: map.keys().cloned().collect() };
    map.get(name).ok_or_else(unknown)
}
