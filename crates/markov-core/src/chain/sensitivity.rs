//! The derivative of an answer by every rate, from one adjoint solve.
//!
//! Let `yᵢ` be the time in state `i`, and `xᵢ` what a start there is worth. Then the derivative by
//! the rate from `i` to `j` is `yᵢ (xⱼ - xᵢ)`. Where failure is rare, all the `x` agree to more
//! digits than there are. So paths are cut at the busiest state, the *hub*: with `tᵢ` the reward
//! until then, and `eᵢ` the chance of ending first, `xᵢ = x_hub + tᵢ - x_hub eᵢ`, and the common
//! term drops out before any arithmetic. In the long run `eᵢ` is the time to the hub, and the mean
//! takes the place of `x_hub`.

use super::{Chain, Goal, States, Time};
use crate::error::Error;
use crate::number::{Arithmetic, Scalar, Wide};
use crate::solve::{Answer, ChainKind, Evidence, Reachability, Signed, StateSet};

/// An answer, and its derivative by each probability or rate.
///
/// A row of a DTMC is read as proportions. So when one of its entries grows, the others shrink in
/// step. Multiply a derivative by its rate and divide by the value to get the elasticity.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Sensitivity<T = Wide> {
    /// The answer for the initial distribution.
    pub value: T,
    /// Its derivatives, in the order of [`Chain::transitions`].
    pub derivatives: Vec<T>,
    /// For each derivative, the sum of the terms whose difference it is. Its error is relative to
    /// that. The two are alike unless the transition hardly matters.
    pub gross: Vec<Wide>,
    /// How they were found.
    pub evidence: Evidence,
}

/// What is earned on the way, and where paths end.
struct Question<'a, T> {
    /// For each step or unit of time, jumps included.
    rates: Signed<T>,
    /// The name of those rewards, if they have one.
    rewards: Option<&'a str>,
    /// The states where paths end, and what ending there is worth. `None` for the long run.
    ends: Option<(StateSet, Vec<T>)>,
}

/// Derivatives of answers without a time bound. Each costs two solves, for all rates together.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// The derivatives of the [`mean_passage_time`](Self::mean_passage_time).
    ///
    /// # Complexity
    /// A few solves, for all the derivatives together.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question); [`Error::InvalidArgument`] if the
    /// mean is infinite.
    ///
    /// # Example
    /// A mirrored pair lasts about `μ / 2λ²`.
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let mirror = Ctmc::from_triplets(3, [(0, 1, 2e-100), (1, 0, 0.1), (1, 2, 1e-100)])?;
    /// let found = mirror.mean_passage_time_sensitivity(2)?;
    /// let elasticity = |(k, (_, _, rate))| format!("{:.3}", found.derivatives[k] * rate / found.value);
    /// assert!(mirror.transitions().enumerate().map(elasticity).eq(["-1.000", "1.000", "-1.000"]));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "gradient", alias = "adjoint", alias = "elasticity")]
    pub fn mean_passage_time_sensitivity(
        &self,
        targets: impl States,
    ) -> Result<Sensitivity<T>, Error> {
        self.rows.check_vectors(1)?;
        self.until_sensitivity(vec![vec![self.rows.one(); self.states()]], None, targets)
    }

    /// The derivatives of the [`reward_until`](Self::reward_until).
    ///
    /// # Errors
    /// As for [`mean_passage_time_sensitivity`](Self::mean_passage_time_sensitivity).
    pub fn reward_until_sensitivity(
        &self,
        rewards: &str,
        targets: impl States,
    ) -> Result<Sensitivity<T>, Error> {
        self.until_sensitivity(self.reward_rates(rewards, true)?, Some(rewards), targets)
    }

    /// The derivatives of the [`reach_probability`](Self::reach_probability).
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    pub fn reach_probability_sensitivity(&self, goal: impl Goal) -> Result<Sensitivity<T>, Error> {
        let Reachability { never, surely } = self.reachability(goal)?;
        self.of_smaller_side([&surely, &never], |wanted| {
            let ends = Some((&surely | &never, self.rows.indicator(wanted)));
            self.sensitivity(Question { rates: self.by_sign(&[]), rewards: None, ends })
        })
    }

    /// The derivatives of the [`long_run_probability`](Self::long_run_probability).
    ///
    /// # Errors
    /// Those of the [`stationary_law`](Self::stationary_law).
    pub fn long_run_probability_sensitivity(
        &self,
        states: impl States,
    ) -> Result<Sensitivity<T>, Error> {
        let states = self.select(states)?;
        self.of_smaller_side([&states, &!&states], |wanted| {
            self.sensitivity(Question {
                rates: vec![self.rows.indicator(wanted)],
                rewards: None,
                ends: None,
            })
        })
    }

    /// The derivatives of the [`long_run_reward`](Self::long_run_reward).
    ///
    /// # Errors
    /// Those of the [`stationary_law`](Self::stationary_law).
    pub fn long_run_reward_sensitivity(&self, rewards: &str) -> Result<Sensitivity<T>, Error> {
        let rates = self.reward_rates(rewards, true)?;
        self.sensitivity(Question { rates, rewards: Some(rewards), ends: None })
    }

    fn until_sensitivity(
        &self,
        rates: Signed<T>,
        rewards: Option<&str>,
        targets: impl States,
    ) -> Result<Sensitivity<T>, Error> {
        let targets = self.select(targets)?;
        let finite = self.reachability(&targets)?.surely;
        if !self.rows.initial.iter().all(|&(state, _)| finite.contains(state)) {
            return Err(Error::argument("the mean", Wide::INFINITY, "finite to have derivatives"));
        }
        let ends = Some((&targets | &!&finite, vec![self.rows.zero.clone(); self.states()]));
        self.sensitivity(Question { rates, rewards, ends })
    }

    /// A probability near 1 has the derivatives of its complement, negated, which do not cancel.
    fn of_smaller_side(
        &self,
        [wanted, other]: [&StateSet; 2],
        solve: impl Fn(&StateSet) -> Result<Sensitivity<T>, Error>,
    ) -> Result<Sensitivity<T>, Error> {
        let direct = solve(wanted)?;
        if direct.value.to_wide().is_below(0.9) {
            return Ok(direct);
        }
        let complement = solve(other)?;
        let derivatives =
            complement.derivatives.into_iter().map(|derivative| -derivative).collect();
        Ok(Sensitivity { value: direct.value, derivatives, ..complement })
    }

    fn sensitivity(&self, question: Question<'_, T>) -> Result<Sensitivity<T>, Error> {
        let (rows, zero) = (&self.rows, &self.rows.zero);
        rows.check_vectors(6 + 2 * self.transition_count() / self.states())?;
        let Answer { value: mut times, mut evidence } = self.times_of(&question)?;
        let mut sums: Vec<T> = question
            .rates
            .iter()
            .map(|rates| self.weighted_sum(&times, rates, &question))
            .collect();
        if let Some((ends, worth)) = &question.ends {
            for state in ends.iter() {
                sums[0].add_product(
                    &std::mem::replace(&mut times[state], zero.clone()),
                    &worth[state],
                );
            }
        }
        let value = evidence.net(sums);
        let worths = self.worths(&question, &times, &value, &mut evidence)?;

        let of_rewards = question.rewards.map(|name| self.rewards(name)).transpose()?;
        let of_jumps = of_rewards.and_then(|rewards| rewards.of_transitions());
        let (mut derivatives, mut gross) = (Vec::new(), Vec::new());
        for (index, (from, to, _)) in self.transitions().enumerate() {
            let mut terms = Vec::from_iter(of_jumps.map(|rewards| rewards[index].clone()));
            if from != to {
                for worth in &worths {
                    terms.extend([worth[to].clone(), -worth[from].clone()]);
                }
            }
            // In a DTMC one more jump is also one more step, with the state's own reward.
            if K::KIND == ChainKind::Dtmc {
                match of_rewards {
                    Some(rewards) => terms.extend(rewards.of_states().map(|own| own[from].clone())),
                    None => terms.push(question.rates[0][from].clone()),
                }
                terms.extend(question.ends.is_none().then(|| -value.clone()));
            }
            derivatives.push(zero.plus_all(&terms).times(&times[from]));
            gross.push(
                terms.iter().map(|term| term.to_wide().abs()).sum::<Wide>() * times[from].to_wide(),
            );
        }
        Ok(Sensitivity { value, derivatives, gross, evidence })
    }

    /// The adjoint solve: the time in each state, with the rows read as rates.
    fn times_of(&self, question: &Question<'_, T>) -> Result<Answer<Vec<T>>, Error> {
        let Some((ends, _)) = &question.ends else {
            let per_pace = |(state, share): (usize, T)| share.over(&self.rows.pace(state));
            return Ok(self
                .stationary_law()?
                .map(|law| law.into_iter().enumerate().map(per_pace).collect()));
        };
        self.rows.solvers().occupancy_until(ends)
    }

    fn weighted_sum(&self, times: &[T], rates: &[T], question: &Question<'_, T>) -> T {
        let is_open =
            |&state: &usize| question.ends.as_ref().is_none_or(|(ends, _)| !ends.contains(state));
        let earned = |state: usize| self.rows.pace(state).times(&times[state]).times(&rates[state]);
        let terms: Vec<T> = (0..self.states()).filter(is_open).map(earned).collect();
        crate::number::pairwise_sum(&terms, &self.rows.zero)
    }

    /// Vectors whose sum is what each start is worth, less what the hub is.
    fn worths(
        &self,
        Question { rates, ends, .. }: &Question<'_, T>,
        times: &[T],
        value: &T,
        evidence: &mut Evidence,
    ) -> Result<Vec<Vec<T>>, Error> {
        let (rows, zero) = (&self.rows, &self.rows.zero);
        let visits = |state: usize| times[state].to_wide() * rows.row_sum(state).to_wide();
        let by_visits = |&a: &usize, &b: &usize| visits(a).total_cmp(&visits(b));
        let visited = (0..self.states()).filter(|&state| !times[state].is_zero());
        let Some(hub) = visited.max_by(by_visits) else { return Ok(Vec::new()) };

        let (mut rates, zeros) = (rates.clone(), vec![zero.clone(); self.states()]);
        let mut vectors = vec![zeros.clone(); rates.len()];
        let mut known = StateSet::single(self.states(), hub).expanded();
        match ends {
            Some((ends, worth)) => {
                vectors[0].clone_from(worth);
                vectors.push(rows.indicator(ends));
                rates.push(zeros);
                known = &known | ends;
            }
            None => {
                vectors.push(zeros);
                rates.push(vec![rows.one(); self.states()]);
            }
        }
        let solved = rows.solvers().extend(&!&known, vectors, &rates)?;
        evidence.add_factor(&solved.evidence);
        let mut vectors = solved.value;

        // One cycle from the hub: its gains, its losses if any, and its chance of ending.
        let of_cycle = |(vector, rates): (&Vec<T>, &Vec<T>)| {
            rows.matrix.row_times(hub, vector, rows.pace(hub).times(&rates[hub]))
        };
        let mut cycle: Vec<T> = vectors.iter().zip(&rates).map(of_cycle).collect();
        let ending = cycle.remove(cycle.len() - 1);
        let earned = cycle.into_iter().reduce(|gains, losses| gains.minus(&losses));
        let of_hub =
            earned.filter(|_| ends.is_some()).map_or(value.clone(), |earned| earned.over(&ending));
        let last = vectors.len() - 1;
        for (k, vector) in vectors.iter_mut().enumerate().skip(1) {
            let factor = if k == last { -of_hub.clone() } else { -rows.one() };
            for entry in vector {
                *entry *= &factor;
            }
        }
        Ok(vectors)
    }
}
