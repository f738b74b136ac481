//! Reaching a set of states: how likely, how soon and at what reward.

use super::{Chain, Goal, States, Time};
use crate::error::Error;
use crate::number::Scalar;
use crate::solve::{Reachability, StateValues};

/// In discrete time the work grows with the square of the order.
const HIGHEST_MOMENT: u32 = 1000;

/// Questions about reaching states, without a time bound.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// The probability of ever reaching a goal.
    ///
    /// # Complexity
    /// One solve: linear in the states for a narrow chain, about `n^1.5` for a planar one, and `n³`
    /// at worst. A large chain that would take longer is iterated.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let stiff = Dtmc::from_triplets(3, [(0, 0, 1.0), (0, 1, 1e-17), (0, 2, 3e-17)])?;
    /// assert_eq!(format!("{:.14e}", stiff.reach_probability(1)?.value), "2.50000000000000e-1");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "hitting probability", alias = "reachability", alias = "committor")]
    pub fn reach_probability(&self, goal: impl Goal) -> Result<StateValues<T>, Error> {
        let Reachability { never, surely } = self.reachability(goal)?;
        self.rows.solvers().first_of(&surely, &never)
    }

    /// The probability of never reaching a goal. It keeps its digits where `1 - p` would not.
    ///
    /// # Complexity
    /// One solve: linear in the states for a narrow chain, about `n^1.5` for a planar one, and `n³`
    /// at worst. A large chain that would take longer is iterated.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// // From state 0, the chain ends in 1 or, very rarely, in 2.
    /// let fork = markov_core::Ctmc::from_triplets(3, [(0, 1, 1.0), (0, 2, 1e-30)])?;
    /// assert_eq!(format!("{:.3e}", fork.miss_probability(1)?.value), "1.000e-30");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn miss_probability(&self, goal: impl Goal) -> Result<StateValues<T>, Error> {
        let Reachability { never, surely } = self.reachability(goal)?;
        self.rows.solvers().first_of(&never, &surely)
    }

    /// The mean time, or number of steps, until the chain first is in one of `targets`.
    ///
    /// It is zero at a target, and infinite wherever the targets may be missed.
    ///
    /// # Complexity
    /// One solve: linear in the states for a narrow chain, about `n^1.5` for a planar one, and `n³`
    /// at worst. A large chain that would take longer is iterated.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// // A unit fails at the rate 1e-9, and is repaired at the rate 1.
    /// let unit = markov_core::Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)])?;
    /// assert_eq!(format!("{:.3e}", unit.mean_passage_time(1)?.value), "1.000e9");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(
        alias = "MTTF",
        alias = "MTTDL",
        alias = "MFPT",
        alias = "hitting time",
        alias = "first passage",
        alias = "time to absorption"
    )]
    pub fn mean_passage_time(
        &self,
        targets: impl States,
    ) -> Result<StateValues<T::Extended>, Error> {
        self.rows.check_vectors(1)?;
        self.rows
            .solvers()
            .total_until(&self.select(targets)?, &[vec![self.rows.one(); self.states()]])
    }

    /// The raw moments `E[τ], E[τ²], …` of the time `τ` to `targets`, up to order `highest`.
    ///
    /// One elimination serves them all.
    ///
    /// # Complexity
    /// As for [`mean_passage_time`](Self::mean_passage_time), once for each order at most.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question); [`Error::InvalidArgument`] for
    /// an order over 1000, and [`Error::ResultOutOfRange`].
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let tosses = Dtmc::from_triplets(2, [(0, 0, 0.5), (0, 1, 0.5)])?.passage_moments(1, 3)?;
    /// assert!(tosses.iter().map(|moment| moment.value.to_f64()).eq([2.0, 6.0, 26.0]));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "variance")]
    pub fn passage_moments(
        &self,
        targets: impl States,
        highest: u32,
    ) -> Result<Vec<StateValues<T::Extended>>, Error> {
        if highest > HIGHEST_MOMENT {
            return Err(Error::argument("the highest order", f64::from(highest), "at most 1000"));
        }
        self.rows.solvers().passage_moments(&self.select(targets)?, highest)
    }

    /// The mean total of the rewards named `rewards` until the chain first is in one of `targets`.
    ///
    /// The jump into a target counts. As in model checking, the result is `+∞` wherever the
    /// targets may be missed, whatever the rewards.
    ///
    /// # Complexity
    /// One solve: linear in the states for a narrow chain, about `n^1.5` for a planar one, and `n³`
    /// at worst. A large chain that would take longer is iterated.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let game = Dtmc::from_triplets(2, [(0, 0, 0.75), (0, 1, 0.25)])?
    ///     .with_state_rewards("purse", [-2.0, 0.0])?;
    /// assert_eq!(game.reward_until("purse", 1)?.value.to_f64(), -8.0);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "expected cost")]
    pub fn reward_until(
        &self,
        rewards: &str,
        targets: impl States,
    ) -> Result<StateValues<T::Extended>, Error> {
        let rates = self.reward_rates(rewards, true)?;
        self.rows.solvers().total_until(&self.select(targets)?, &rates)
    }
}
