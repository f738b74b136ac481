//! Where a chain spends its time in the long run.

use super::{Chain, States, Time};
use crate::error::Error;
use crate::number::Scalar;
use crate::solve::{Answer, StateValues, StationaryLaw};

/// Questions about the long run. It is an average over time, so periodic chains have one too.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// The stationary distribution of a chain with one closed class. Transient states get exactly
    /// zero.
    ///
    /// # Complexity
    /// One solve: linear in the states for a narrow chain, about `n^1.5` for a planar one, and `n³`
    /// at worst. A large chain that would take longer is iterated.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question);
    /// [`Error::SeveralClosedClasses`], where [`long_run_law`](Self::long_run_law) and
    /// [`stationary_laws`](Self::stationary_laws) still answer.
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let steps = (0..400usize).flat_map(|k| [(k, 399.min(k + 1), 0.1), (k, k.saturating_sub(1), 0.9)]);
    /// let law = Dtmc::from_triplets(400, steps)?.stationary_law()?.value;
    /// assert_eq!(format!("{:.5e} {:.3e}", law[0], law[399]), "8.88889e-1 1.607e-381");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(
        alias = "steady state",
        alias = "stationary distribution",
        alias = "equilibrium",
        alias = "GTH"
    )]
    pub fn stationary_law(&self) -> Result<Answer<Vec<T>>, Error> {
        self.rows.solvers().stationary_distribution()
    }

    /// The stationary distribution of each closed class, by rising first state. All others are
    /// mixtures.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    pub fn stationary_laws(&self) -> Result<Answer<Vec<StationaryLaw<T>>>, Error> {
        self.rows.solvers().stationary_distributions()
    }

    /// The mean share of time in each state, for a chain started from its initial distribution.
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
    /// use markov_core::{Dtmc, Wide};
    ///
    /// let chain = Dtmc::from_triplets(4, [(0, 1, 0.25), (0, 2, 0.75), (2, 3, 1.0), (3, 2, 1.0)])?;
    /// assert_eq!(chain.long_run_law()?.value, [0.0, 0.25, 0.375, 0.375].map(Wide::from));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "limiting distribution", alias = "steady state")]
    pub fn long_run_law(&self) -> Result<Answer<Vec<T>>, Error> {
        self.rows.solvers().long_run_distribution()
    }

    /// The mean share of time that the chain spends in `states`.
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
    /// assert_eq!(format!("{:.3e}", unit.long_run_probability(1)?.value), "1.000e-9");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "steady state", alias = "availability")]
    pub fn long_run_probability(&self, states: impl States) -> Result<StateValues<T>, Error> {
        self.rows.solvers().long_run_probability(&self.select(states)?)
    }

    /// The mean of the rewards named `rewards` for each step or unit of time, jumps included.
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
    /// let unit = unit.with_state_rewards("cost", [0.0, 5.0])?;
    /// assert_eq!(format!("{:.3e}", unit.long_run_reward("cost")?.value), "5.000e-9");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "steady state", alias = "throughput")]
    pub fn long_run_reward(&self, rewards: &str) -> Result<StateValues<T>, Error> {
        self.rows.solvers().long_run_mean(self.reward_rates(rewards, true)?)
    }
}
