//! Questions about a finite time.

use super::{Chain, Goal, Instant, Number, States, Time};
use crate::error::Error;
use crate::number::Scalar;
use crate::solve::{Answer, Signed, StateValues};

/// Questions about a finite time: `u64` steps of a DTMC, or an `f64` for a CTMC.
///
/// However small an answer is, the work goes on until its *relative* error is within
/// [`truncation`](crate::Options::truncation). A large chain over a long time is followed only
/// until it has provably settled, and the answer then states its [bound](crate::Accuracy::Bounded).
impl<K: Time, T: Scalar> Chain<K, T> {
    /// The probability of each state at a time.
    ///
    /// A state `d` jumps away needs `d` products at least. If a long chain's far states do not
    /// matter, say so with [`negligible`](crate::Options::negligible).
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let counter = Ctmc::from_triplets(301, (0..300).map(|k| (k, k + 1, 1.0)))?;
    /// assert_eq!(format!("{:.9e}", counter.law_at(1.0)?.value[200]), "4.664626531e-376");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "transient distribution", alias = "uniformization", alias = "matrix exponential")]
    pub fn law_at(&self, time: K::Instant) -> Result<Answer<Vec<T>>, Error> {
        self.rows.solvers().distribution_at(time.horizon()?)
    }

    /// The probability of being in one of `states` at a time.
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
    /// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
    /// assert_eq!(format!("{:.3e}", unit.probability_at(1, 1.0)?.value), "6.321e-10");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "transient", alias = "point availability")]
    pub fn probability_at(
        &self,
        states: impl States,
        time: K::Instant,
    ) -> Result<Answer<T>, Error> {
        self.at_times([time])?.probability_at(states).map(only)
    }

    /// The probability of reaching a goal no later than a time.
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// A unit fails once an hour and is repaired in a microsecond, unless a second fault comes
    /// first. Over a century, that is `3e15` steps of uniformization, so the matrix is squared.
    /// ```
    /// use markov_core::{Ctmc, Method};
    ///
    /// let pair = Ctmc::from_triplets(3, [(0, 1, 1.0), (1, 0, 3.6e9), (1, 2, 1e-9)])?;
    /// let lost = pair.reach_probability_within(2, 876_600.0)?;
    /// assert_eq!(format!("{:.8e}", lost.value), "2.43500000e-13");
    /// assert_eq!(lost.evidence.method, Method::Squaring);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "unreliability", alias = "mission time", alias = "bounded until")]
    pub fn reach_probability_within(
        &self,
        goal: impl Goal,
        time: K::Instant,
    ) -> Result<Answer<T>, Error> {
        self.at_times([time])?.reach_probability_within(goal).map(only)
    }

    /// The probability of not having reached a goal by a time: the survival function.
    ///
    /// It keeps its digits where `1 - p` would not.
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
    /// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
    /// // It survives a thousand mean lives with the probability exp(-1000).
    /// assert_eq!(format!("{:.3e}", unit.miss_probability_within(1, 1e12)?.value), "5.076e-435");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "reliability", alias = "survival")]
    pub fn miss_probability_within(
        &self,
        goal: impl Goal,
        time: K::Instant,
    ) -> Result<Answer<T>, Error> {
        self.at_times([time])?.miss_probability_within(goal).map(only)
    }

    /// The mean total of the rewards named `rewards` up to a time, jumps included.
    ///
    /// After `n` steps, a DTMC has earned in the states that it was in at steps `0..n`.
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let unit = Ctmc::from_triplets(2, [(0, 1, 2.0)])?.with_state_rewards("up", [1.0, 0.0])?;
    /// assert_eq!(format!("{:.13e}", unit.cumulative_reward("up", 0.25)?.value), "1.9673467014368e-1");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn cumulative_reward(&self, rewards: &str, time: K::Instant) -> Result<Answer<T>, Error> {
        self.at_times([time])?.cumulative_reward(rewards).map(only)
    }

    /// [`cumulative_reward`](Self::cumulative_reward), for a start in each state.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    pub fn cumulative_reward_by_state(
        &self,
        rewards: &str,
        time: K::Instant,
    ) -> Result<StateValues<T>, Error> {
        self.rows.solvers().total_by_state(self.reward_rates(rewards, true)?, time.horizon()?)
    }

    /// The mean of `values[X]`, where `X` is the state at a time, or the first state outside
    /// `within` if the chain leaves that set earlier.
    ///
    /// There is one finite value for each state, of either sign. A start outside `within` gives
    /// its own value.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] or [`Error::NonFiniteReward`] for the values, and those of
    /// [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// A stake of 1 is kept, doubled or lost in each of two rounds. Any change ends the game.
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let game = Dtmc::from_triplets(3, [(0, 0, 0.5), (0, 1, 0.125), (0, 2, 0.375)])?;
    /// assert_eq!(game.stopped_mean([1.0, 2.0, 0.0], 0, 2)?.value.to_f64(), 0.625);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn stopped_mean(
        &self,
        values: impl IntoIterator<Item = impl Number<T>>,
        within: impl States,
        time: K::Instant,
    ) -> Result<Answer<T>, Error> {
        let values = self.signed_values(values)?;
        self.rows.solvers().stopped_mean(values, &self.select(within)?, time.horizon()?)
    }

    /// [`stopped_mean`](Self::stopped_mean), for a start in each state.
    ///
    /// The bound on truncation holds for every state, so one that is `d` jumps from any value
    /// needs `d` products at least, unless its mean is [`negligible`](crate::Options::negligible).
    ///
    /// # Errors
    /// As for [`stopped_mean`](Self::stopped_mean).
    ///
    /// # Example
    /// The chance that a counter comes to 200 in one unit of time, from each count.
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let counter = Ctmc::from_triplets(201, (0..200).map(|k| (k, k + 1, 1.0)))?;
    /// let is_full = (0..=200).map(|count| f64::from(count == 200));
    /// let full = counter.stopped_mean_by_state(is_full, 0..200, 1.0)?;
    /// assert_eq!(format!("{:.5e}", full.by_state[0]), "4.68795e-376");
    /// assert_eq!(format!("{:.5e}", full.by_state[199]), "6.32121e-1");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn stopped_mean_by_state(
        &self,
        values: impl IntoIterator<Item = impl Number<T>>,
        within: impl States,
        time: K::Instant,
    ) -> Result<StateValues<T>, Error> {
        let values = self.signed_values(values)?;
        self.rows.solvers().stopped_mean_by_state(values, &self.select(within)?, time.horizon()?)
    }

    /// The mean of the state rewards named `rewards` at a time. Rewards for jumps play no part.
    ///
    /// # Complexity
    /// About the largest rate times the time (or the steps) times the transitions. A small chain
    /// takes `n³` for each doubling of the time instead, and one that settles stops early.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
    /// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
    /// let unit = unit.with_state_rewards("cost", [0.0, 5.0])?;
    /// assert_eq!(format!("{:.3e}", unit.reward_at("cost", 1.0)?.value), "3.161e-9");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn reward_at(&self, rewards: &str, time: K::Instant) -> Result<Answer<T>, Error> {
        self.at_times([time])?.reward_at(rewards).map(only)
    }

    fn signed_values(
        &self,
        values: impl IntoIterator<Item = impl Number<T>>,
    ) -> Result<Signed<T>, Error> {
        self.rows.check_vectors(4)?;
        Ok(self.by_sign(&self.one_for_each_state("the vector of values", values)?))
    }
}

/// The answer for the one time that was asked about.
fn only<T>(mut answers: Vec<Answer<T>>) -> Answer<T> {
    answers.remove(0)
}
