//! How often a chain comes to each state, and where it ends.

use super::{Chain, Ctmc, Dtmc, States, Time};
use crate::error::Error;
use crate::number::{Arithmetic, Scalar};
use crate::solve::{Answer, StateSet, StateValues};

/// A closed class, and the probability of ending in it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Absorption<T = crate::number::Wide> {
    /// Its states, rising. An absorbing state is a class of its own.
    pub states: Vec<usize>,
    /// For the initial distribution, and for each start.
    pub probability: StateValues<T>,
}

/// Questions about every state at once.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// The mean time, or number of steps, in each state before the chain first is in one of
    /// `targets`: a row of the fundamental matrix. Its sum is the mean passage time.
    ///
    /// It is infinite in a closed class without targets that the chain can get into.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::{Ctmc, Wide};
    ///
    /// let pair = Ctmc::from_triplets(3, [(0, 1, 2.0), (1, 0, 3.0), (1, 2, 1.0)])?;
    /// assert_eq!(format!("{:.2}", pair.mean_time_in_states(2)?.value[0]), "2.00");
    /// assert_eq!(format!("{:.2}", pair.mean_visits(2)?.value[0]), "4.00");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "sojourn", alias = "occupancy", alias = "fundamental matrix")]
    pub fn mean_time_in_states(
        &self,
        targets: impl States,
    ) -> Result<Answer<Vec<T::Extended>>, Error> {
        self.occupancy(&self.select(targets)?, |state| self.rows.pace(state))
    }

    /// The mean number of visits to each state before the chain first is in one of `targets`. The
    /// start counts as one, and so does a jump from a state to itself.
    ///
    /// In a DTMC this is [`mean_time_in_states`](Self::mean_time_in_states), which has an example.
    /// To go on until absorption, pass the [`absorbing_states`](Self::absorbing_states).
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    pub fn mean_visits(&self, targets: impl States) -> Result<Answer<Vec<T::Extended>>, Error> {
        self.occupancy(&self.select(targets)?, |state| self.rows.row_sum(state))
    }

    /// The times until `targets`, with the rows read as rates, each multiplied by a factor.
    fn occupancy(
        &self,
        targets: &StateSet,
        factor: impl Fn(usize) -> T,
    ) -> Result<Answer<Vec<T::Extended>>, Error> {
        let mut endless = StateSet::empty(self.states());
        for class in self.classes().iter().filter(|class| class.is_closed()) {
            if !class.states().any(|state| targets.contains(state)) {
                for state in class.states() {
                    endless.insert(state);
                }
            }
        }
        let reached = self.rows.reached_within(&!targets);
        let Answer { value: times, evidence } =
            self.rows.solvers().occupancy_until(&(targets | &endless))?;
        let of_state = |(state, time): (usize, T)| {
            let factor = factor(state);
            if !reached.contains(state) {
                self.rows.zero.clone().extend()
            } else if !endless.contains(state) {
                time.times(&factor).extend()
            } else if factor.is_zero() {
                // A CTMC's state without any jump is visited as often as it is reached.
                time.extend()
            } else {
                time.infinity_like()
            }
        };
        Ok(Answer { value: times.into_iter().enumerate().map(of_state).collect(), evidence })
    }

    /// For each state, the mean time from one visit to the next (Kac's formula). It is infinite
    /// where the chain may never come back, or never jumps again.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// let weather = markov_core::Dtmc::from_rows([[0.9, 0.1], [0.5, 0.5]])?;
    /// assert_eq!(format!("{:.2}", weather.mean_return_times()?.value[1]), "6.00");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "recurrence time")]
    pub fn mean_return_times(&self) -> Result<Answer<Vec<T::Extended>>, Error> {
        Ok(self.stationary_laws()?.map(|laws| {
            let mut times = vec![self.rows.zero.infinity_like(); self.states()];
            for law in laws {
                for (state, share) in law.states.into_iter().zip(law.probabilities) {
                    let visits = share.times(&self.rows.row_sum(state));
                    if !visits.is_zero() {
                        times[state] = self.rows.pace(state).over(&visits).extend();
                    }
                }
            }
            times
        }))
    }

    /// The probability of ending in each closed class, from every start. One elimination serves
    /// all.
    ///
    /// The classes come by rising first state. For the initial distribution alone,
    /// [`long_run_law`](Self::long_run_law) needs far less memory.
    ///
    /// # Complexity
    /// One solve, as for [`reach_probability`](Self::reach_probability).
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// let game = markov_core::Dtmc::from_triplets(3, [(0, 1, 0.25), (0, 2, 0.75)])?;
    /// let ends = game.absorption_probabilities()?;
    /// assert_eq!((&ends[1].states[..], ends[1].probability.value.to_f64()), (&[2][..], 0.75));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn absorption_probabilities(&self) -> Result<Vec<Absorption<T>>, Error> {
        let classes = self.classes();
        let closed = classes.iter().filter(|class| class.is_closed());
        let mut closed: Vec<Vec<usize>> = closed.map(|class| class.states().collect()).collect();
        closed.sort_unstable();
        self.rows.check_vectors(closed.len())?;
        let transient = !&StateSet::new(self.states(), closed.iter().flatten().copied())?;
        let mut vectors = Vec::new();
        for class in &closed {
            vectors.push(self.rows.indicator(&self.select(class)?));
        }
        let Answer { value: vectors, evidence } =
            self.rows.solvers().extend(&transient, vectors, &[])?;
        let absorption = |(states, by_state): (Vec<usize>, Vec<T>)| {
            let value = self.rows.initial_mean(|state| by_state[state].clone());
            Absorption {
                states,
                probability: StateValues { value, by_state, evidence }.capped_at_one(),
            }
        };
        Ok(closed.into_iter().zip(vectors).map(absorption).collect())
    }
}

impl<T: Scalar> Ctmc<T> {
    /// The DTMC of its jumps, with its labels, initial distribution and options.
    ///
    /// A state's reward becomes what it earns in one visit, so totals until a goal stay as they
    /// are. A state without jumps absorbs, and keeps its reward.
    ///
    /// # Errors
    /// Those of a [`ChainBuilder`](crate::ChainBuilder), and [`Error::AmbiguousRewards`].
    ///
    /// # Example
    /// ```
    /// let pair = markov_core::Ctmc::from_triplets(3, [(0, 1, 2.0), (1, 0, 3.0), (1, 2, 1.0)])?;
    /// assert_eq!(pair.embedded()?.mean_passage_time(2)?.value.to_f64(), 8.0);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "jump chain")]
    pub fn embedded(&self) -> Result<Dtmc<T>, Error> {
        let totals: Vec<T> = (0..self.states()).map(|state| self.rows.row_sum(state)).collect();
        let per_visit = |value: &T, state: usize| match totals[state].is_zero() {
            true => value.clone(),
            false => value.clone().over(&totals[state]),
        };
        let mut builder = super::ChainBuilder::new_with(self.states(), self.rows.options.clone())?;
        for (from, to, rate) in self.transitions() {
            builder.push(from, to, per_visit(rate, from))?;
        }
        let mut jumps: Dtmc<T> = builder.build()?;
        jumps.labels = self.labels.clone();
        jumps.rows.initial.clone_from(&self.rows.initial);
        for name in self.rewards.keys() {
            let rewards = self.rewards(name)?;
            let in_states = rewards.of_states().unwrap_or_default().iter().zip(0..);
            jumps.set_rewards(
                name,
                true,
                in_states.map(|(reward, state)| per_visit(reward, state)).collect(),
            );
            let of_jumps = self.transitions().zip(rewards.of_transitions().unwrap_or_default());
            let of_jumps = of_jumps.map(|((from, to, _), reward)| (from, to, reward.clone()));
            jumps = jumps.with_transition_rewards(name, of_jumps)?;
        }
        Ok(jumps)
    }
}
