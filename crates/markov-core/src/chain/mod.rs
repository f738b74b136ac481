//! Markov chains with labels, rewards and an initial distribution, and the questions about them.
//!
//! | To | Use |
//! |---|---|
//! | describe a chain | [`Dtmc`], [`Ctmc`]: [`from_rows`](Chain::from_rows), [`from_triplets`](Chain::from_triplets), [`explore`](Chain::explore), [`ChainBuilder`], [`RowBuilder`] |
//! | learn one from data | [`Dtmc::from_counts`], [`Fit`] |
//! | name states in a question | [`States`], [`Goal`], [`Until`] |
//! | ask about it | the methods of [`Chain`] |

mod builder;
mod checks;
mod explore;
mod fit;
mod long_run;
#[cfg(any(feature = "nalgebra", feature = "sprs"))]
mod matrices;
mod names;
mod passage;
mod rewards;
mod row_builder;
mod rows;
mod sensitivity;
mod simulation;
mod states;
mod structure;
mod time;
mod timeline;
mod transient;
mod visits;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use indexmap::IndexMap;

pub use self::builder::{ChainBuilder, Number};
pub use self::explore::StateSpace;
pub use self::fit::Fit;
pub use self::rewards::Rewards;
pub use self::row_builder::RowBuilder;
pub use self::sensitivity::Sensitivity;
pub use self::simulation::Path;
use self::states::sealed::Labels;
pub use self::states::{Goal, States, Until};
use self::time::sealed::Instant;
pub use self::time::{Continuous, Discrete, Time};
pub use self::timeline::Timeline;
pub use self::visits::Absorption;
use crate::error::{Error, check_state};
use crate::number::{Arithmetic, Scalar, Wide, pairwise_sum};
use crate::options::Options;
use crate::solve::{Sparse, SparseChain, StateSet};

/// The label of the states where a chain may start.
pub(crate) const INITIAL_LABEL: &str = "init";

/// A discrete-time Markov chain. Its methods are those of [`Chain`].
///
/// Each row must sum to 1 within [`row_tolerance`](Options::row_tolerance). It is stored as
/// given and read as proportions, so ten entries of `0.1` are ten equal chances, and a chance of
/// `1e-17` to leave counts in full beside a chance of `1.0` to stay.
///
/// # Example
/// ```
/// let weather = markov_core::Dtmc::from_rows([[0.9, 0.1], [0.3, 0.7]])?;
/// assert_eq!(format!("{:.3e}", weather.long_run_probability(1)?.value), "2.500e-1");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[doc(alias = "discrete-time Markov chain", alias = "transition matrix")]
pub type Dtmc<T = Wide> = Chain<Discrete, T>;

/// A continuous-time Markov chain. Its methods are those of [`Chain`].
///
/// A rate from a state to itself is a jump like any other, and can earn a reward. It changes no
/// probability, and costs the solvers nothing.
///
/// # Example
/// ```
/// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
/// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
/// assert_eq!(format!("{:.3e}", unit.mean_passage_time(1)?.value), "1.000e9");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[doc(alias = "continuous-time Markov chain", alias = "generator matrix")]
pub type Ctmc<T = Wide> = Chain<Continuous, T>;

/// A finite Markov chain, validated once: a [`Dtmc`] or a [`Ctmc`].
///
/// States are numbered from 0, and one without transitions absorbs. The chain starts in state 0
/// unless told otherwise, and the label `"init"` marks where it may start.
/// Clones share their transitions and rewards.
///
/// | To get | Without a time bound | By a given time |
/// |---|---|---|
/// | the chance of reaching states | [`reach_probability`](Self::reach_probability) | [`reach_probability_within`](Self::reach_probability_within) |
/// | its complement, however small | [`miss_probability`](Self::miss_probability) | [`miss_probability_within`](Self::miss_probability_within) |
/// | the chance of being in states | [`long_run_probability`](Self::long_run_probability) | [`probability_at`](Self::probability_at) |
/// | the distribution of the state | [`stationary_law`](Self::stationary_law), [`long_run_law`](Self::long_run_law) | [`law_at`](Self::law_at) |
/// | a mean reward in total | [`reward_until`](Self::reward_until) | [`cumulative_reward`](Self::cumulative_reward) |
/// | a mean reward per unit of time | [`long_run_reward`](Self::long_run_reward) | [`reward_at`](Self::reward_at) |
/// | a value for every start | each answer's [`by_state`](crate::StateValues::by_state) | [`stopped_mean_by_state`](Self::stopped_mean_by_state), [`cumulative_reward_by_state`](Self::cumulative_reward_by_state) |
/// | the time to reach states | [`mean_passage_time`](Self::mean_passage_time), [`passage_moments`](Self::passage_moments) | [`passage_quantile`](Self::passage_quantile) |
/// | a curve against time | | [`at_times`](Self::at_times) |
/// | visits and ends | [`mean_visits`](Self::mean_visits), [`mean_return_times`](Self::mean_return_times), [`absorption_probabilities`](Self::absorption_probabilities) | |
/// | derivatives by the rates | [`mean_passage_time_sensitivity`](Self::mean_passage_time_sensitivity) and its like | |
/// | structure | [`classes`](Self::classes), [`reachability`](Self::reachability) | |
/// | samples | [`path`](Self::path) | [`simulate_reach`](Self::simulate_reach) |
///
/// # Errors of every question
/// Those of its [`States`]; [`Error::MemoryBudget`], [`Error::WorkBudget`], [`Error::OutOfMemory`]
/// and [`Error::Cancelled`]; [`Error::NoConvergence`] from an iteration;
/// [`Error::InvalidArgument`] for a time.
///
/// # Example
/// Two disks mirror each other. Each fails once in a million hours, and is replaced in ten.
/// ```
/// use markov_core::Ctmc;
///
/// let mirror = Ctmc::from_triplets(3, [(0, 1, 2e-6), (1, 0, 0.1), (1, 2, 1e-6)])?
///     .with_label("lost", 2)?;
/// assert_eq!(format!("{:.5e}", mirror.mean_passage_time("lost")?.value), "5.00015e10");
/// let in_a_year = mirror.reach_probability_within("lost", 8766.0)?;
/// assert_eq!(format!("{:.3e}", in_a_year.value), "1.751e-7");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Chain<K: Time, T = Wide> {
    pub(crate) rows: SparseChain<T>,
    pub(crate) labels: Labels,
    pub(crate) rewards: IndexMap<String, Rewards<T>>,
    time: PhantomData<K>,
}

impl<K: Time> Chain<K> {
    /// Builds a chain on states `0..states` from `(from, to, probability or rate)` in any order.
    ///
    /// Zero is no transition, and values given twice for one pair of states add up. For another
    /// scalar or other options, use a [`ChainBuilder`].
    ///
    /// # Complexity
    /// Linear in the transitions, apart from sorting each row.
    ///
    /// # Errors
    /// As for [`ChainBuilder::new`], [`push`](ChainBuilder::push) and
    /// [`build`](ChainBuilder::build).
    ///
    /// # Example
    /// ```
    /// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
    /// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
    /// assert_eq!(unit.states(), 2);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_triplets(
        states: usize,
        triplets: impl IntoIterator<Item = (usize, usize, impl Number<Wide>)>,
    ) -> Result<Self, Error> {
        let mut builder = ChainBuilder::new(states)?;
        for (from, to, value) in triplets {
            builder.push(from, to, value)?;
        }
        builder.build()
    }
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.rows.matrix.size()
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.rows.matrix.values.len()
    }

    /// Every transition as `(from, to, probability or rate)`, sorted.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, usize, &T)> + Clone {
        self.rows.matrix.entries()
    }

    /// The transitions from one state, as `(to, probability or rate)`, sorted.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`].
    pub fn successors(
        &self,
        state: usize,
    ) -> Result<impl ExactSizeIterator<Item = (usize, &T)>, Error> {
        check_state(state, self.states()).map(|()| self.rows.matrix.row(state))
    }

    /// Names some states. An earlier label of that name is replaced.
    ///
    /// # Errors
    /// Those of the [`States`]. For `"init"` this is [`starting_in`](Self::starting_in).
    pub fn with_label(mut self, name: &str, states: impl States) -> Result<Self, Error> {
        if name == INITIAL_LABEL {
            return self.starting_in(states);
        }
        let set = self.select(states)?;
        self.labels.sets.insert(name.into(), set);
        Ok(self)
    }

    /// The states that carry a label.
    ///
    /// # Errors
    /// [`Error::UnknownName`].
    pub fn label(&self, name: &str) -> Result<&StateSet, Error> {
        states::named(&self.labels.sets, "label", name)
    }

    /// Every label, in the order given.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = (&str, &StateSet)> {
        self.labels.sets.iter().map(|(name, set)| (name.as_str(), set))
    }

    /// Starts the chain in one state, or in each of several with equal probability.
    ///
    /// # Errors
    /// Those of the [`States`]; [`Error::InvalidArgument`] if there are none.
    pub fn starting_in(mut self, states: impl States) -> Result<Self, Error> {
        let set = self.select(states)?;
        if set.is_empty() {
            return Err(Error::argument("the number of initial states", 0.0, "at least 1"));
        }
        let share = self.rows.one().over(&self.rows.zero.integer_like(set.len() as u32));
        self.rows.initial = set.iter().map(|state| (state, share.clone())).collect();
        self.labels.sets.insert(INITIAL_LABEL.into(), set);
        Ok(self)
    }

    /// Starts the chain at random, by `(state, probability)` pairs.
    ///
    /// Like a row of a [`Dtmc`], they must sum to nearly 1 and are read as proportions.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`], [`Error::RepeatedState`] or [`Error::InvalidArgument`].
    pub fn with_initial_law(
        mut self,
        law: impl IntoIterator<Item = (usize, impl Number<T>)>,
    ) -> Result<Self, Error> {
        let mut seen = StateSet::empty(self.states());
        let mut initial = Vec::new();
        for (state, probability) in law {
            let probability = probability.into_scalar();
            check_state(state, self.states())?;
            if !seen.insert(state) {
                return Err(Error::RepeatedState { state });
            }
            if !(probability.is_rate() && probability.has_range_for(8)) {
                let value = probability.to_wide();
                return Err(Error::argument("an initial probability", value, "from 0 to 1"));
            }
            if !probability.is_zero() {
                initial.push((state, self.rows.zero.clone().plus(&probability)));
            }
        }
        initial.sort_by_key(|&(state, _)| state);
        let (states, shares): (Vec<_>, Vec<_>) = initial.into_iter().unzip();
        let sum = pairwise_sum(&shares, &self.rows.zero);
        if sum.to_wide().relative_error(Wide::ONE) > self.rows.options.row_tolerance {
            return Err(Error::argument("the sum of the initial law", sum.to_wide(), "1"));
        }
        self = self.starting_in(&states)?;
        self.rows.initial =
            states.into_iter().zip(shares.into_iter().map(|p| p.over(&sum))).collect();
        Ok(self)
    }

    /// The states where the chain may start, rising, with their probabilities.
    pub fn initial_law(&self) -> &[(usize, T)] {
        &self.rows.initial
    }

    /// Sets the options of later questions.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for an option out of its range.
    pub fn with_options(mut self, options: Options) -> Result<Self, Error> {
        options.check()?;
        self.rows.options = options;
        Ok(self)
    }

    /// The options of its questions.
    pub fn options(&self) -> &Options {
        &self.rows.options
    }

    /// The same chain in another scalar, with its labels, rewards, initial distribution and
    /// options.
    ///
    /// # Errors
    /// Whatever the converted numbers would get from a [`ChainBuilder`] and the `with_` methods.
    ///
    /// # Example
    /// ```
    /// # #[cfg(feature = "mpa")] {
    /// use markov_core::Ctmc;
    ///
    /// let unit = Ctmc::from_triplets(2, [(0, 1, 0.25), (1, 0, 3.0)])?;
    /// let exact = unit.convert(|rate| rate.to_rational().unwrap())?;
    /// assert_eq!(exact.stationary_law()?.value[1].to_string(), "1/13");
    /// # }
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn convert<U: Scalar>(&self, convert: impl Fn(&T) -> U) -> Result<Chain<K, U>, Error> {
        let mut builder = ChainBuilder::<K, U>::new_with(self.states(), self.rows.options.clone())?;
        self.transitions()
            .try_for_each(|(from, to, rate)| builder.push(from, to, convert(rate)))?;
        let initial = self.rows.initial.iter().map(|(state, share)| (*state, convert(share)));
        let mut chain = builder.build()?.with_initial_law(initial)?;
        chain.labels = self.labels.clone();
        for (name, rewards) in &self.rewards {
            chain.rewards.insert(name.clone(), Rewards::default());
            if let Some(cause) = &rewards.ambiguity {
                chain.set_ambiguous_rewards(name, cause.to_string());
            }
            if let Some(rewards) = rewards.of_states() {
                chain = chain.with_state_rewards(name, rewards.iter().map(&convert))?;
            }
            if let Some(rewards) = rewards.of_transitions() {
                let rewards = self.transitions().zip(rewards);
                let rewards = rewards.map(|((from, to, _), reward)| (from, to, convert(reward)));
                chain = chain.with_transition_rewards(name, rewards)?;
            }
        }
        Ok(chain)
    }

    pub(crate) fn select(&self, states: impl States) -> Result<StateSet, Error> {
        states.select(&self.labels)
    }

    /// The chain of checked rows, which starts in state 0.
    fn from_valid(matrix: Sparse<T>, zero: T, options: Options) -> Self {
        let states = matrix.size();
        let initial = vec![(0, zero.integer_like(1))];
        let sets = [(INITIAL_LABEL.into(), StateSet::single(states, 0))].into();
        Self {
            rows: SparseChain { kind: K::KIND, matrix: Arc::new(matrix), zero, initial, options },
            labels: Labels { states, sets },
            rewards: IndexMap::new(),
            time: PhantomData,
        }
    }
}

/// Compares everything but the options.
impl<K: Time, T: PartialEq> PartialEq for Chain<K, T> {
    fn eq(&self, other: &Self) -> bool {
        (&self.rows.matrix, &self.rows.initial, &self.labels, &self.rewards)
            == (&other.rows.matrix, &other.rows.initial, &other.labels, &other.rewards)
    }
}

impl<K: Time, T> fmt::Debug for Chain<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(&K::KIND.to_string())
            .field("states", &self.rows.matrix.size())
            .field("transitions", &self.rows.matrix.values.len())
            .field("labels", &self.labels.sets.keys())
            .field("rewards", &self.rewards.keys())
            .finish_non_exhaustive()
    }
}
