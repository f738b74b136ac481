//! Chains that move one step up or down.

use markov_core::{Answer, Ctmc, Wide, check_allocation, check_probability};

use crate::error::check_amount;
use crate::{Error, Warning};

/// About what the default memory budget holds.
const MOST_STATES: usize = 50_000_000;
/// The search for a cut keeps this many steps. It asks for later ones again, once it knows the cut.
const KEPT_STEPS: usize = 1_000_000;
/// What building the chain takes for each step, beside the step itself.
const STEP_BYTES: u64 = 112;

/// The rates of `k → k + 1` and of `k + 1 → k`.
type Step = (Wide, Wide);

/// A birth-death chain on `0..states`, which starts in 0.
///
/// Its stationary distribution and passage times take linear time, and keep their relative accuracy
/// in any tail. [`chain`](Self::chain) answers every other question.
///
/// # Example
/// An M/M/∞ queue, cut off where less than `1e-100` of its distribution remains:
/// ```
/// use birth_death::BirthDeath;
///
/// let queue = BirthDeath::truncated_by_state(|jobs| (30.0, jobs as f64), 1e-100)?;
/// assert_eq!(format!("{:.12e}", queue.stationary_moments()?[1]), "3.000000000000e1");
/// assert!(queue.tail_bound().log10() < -100.0);
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BirthDeath {
    chain: Ctmc,
    tail_bound: Wide,
    looks_indexed_by_state: bool,
}

impl BirthDeath {
    /// From the rates of `k → k + 1` and of `k + 1 → k`, for `k` from 0.
    ///
    /// In a textbook's terms, step `k` is `(λₖ, μₖ₊₁)`. For `(λₖ, μₖ)`, use
    /// [`truncated_by_state`](Self::truncated_by_state); here it gives a
    /// [`warning`](Self::warning).
    ///
    /// # Errors
    /// [`Error::Core`] for a rate that is negative or not finite, for over 50 million states, or
    /// for too little memory.
    pub fn new(
        steps: impl IntoIterator<Item = (impl Into<Wide>, impl Into<Wide>)>,
    ) -> Result<Self, Error> {
        let given = steps.into_iter().take(MOST_STATES);
        if given.size_hint().0 == MOST_STATES {
            return Err(too_many_states());
        }
        let mut steps: Vec<Step> = Vec::new();
        for (up, down) in given {
            let bytes = 2 * size_of_val(&steps[..]) as u64;
            steps.try_reserve(1).map_err(|_| markov_core::Error::OutOfMemory { bytes })?;
            steps.push((up.into(), down.into()));
        }
        Self::from_steps(&steps)
    }

    fn from_steps(steps: &[Step]) -> Result<Self, Error> {
        if steps.len() == MOST_STATES {
            return Err(too_many_states());
        }
        check_allocation(STEP_BYTES * steps.len() as u64)?;
        let rates = steps
            .iter()
            .enumerate()
            .flat_map(|(k, &(up, down))| [(k, k + 1, up), (k + 1, k, down)]);
        Ok(Self {
            chain: Ctmc::from_triplets(steps.len() + 1, rates)?,
            tail_bound: Wide::ZERO,
            looks_indexed_by_state: looks_indexed_by_state(steps),
        })
    }

    /// An endless chain, cut off where its stationary distribution has at most `tail` left.
    ///
    /// `step(k)` is as in [`new`](Self::new): the rates of `k → k + 1` and of `k + 1 → k`. It may
    /// be asked twice for one `k`. The bound is geometric, so it holds if the ratio of those two
    /// rates does not rise again beyond the cut. A `tail` of 0 needs a birth rate of 0.
    ///
    /// # Errors
    /// [`Error::Core`] for a rate or the tail, or if only the first death rate is 0, as it is in
    /// the indexing of [`truncated_by_state`](Self::truncated_by_state); [`Error::Unfinished`] if
    /// the distribution does not fall.
    pub fn truncated<R: Into<Wide>>(
        mut step: impl FnMut(usize) -> (R, R),
        tail: impl Into<Wide>,
    ) -> Result<Self, Error> {
        let mut first = None;
        let checked = |k: usize| {
            let rates = check_step(step(k))?;
            if k == 0 {
                first = Some(rates);
            } else if k == 1 && first.is_some_and(|first| looks_indexed_by_state(&[first, rates])) {
                let requirement = "positive, as it is that of 1 → 0; for rates indexed by state, \
                                   use `truncated_by_state`";
                return Err(Error::argument("the death rate of step 0", 0, requirement));
            }
            Ok(rates)
        };
        Self::cut_off(checked, tail.into())
    }

    /// As [`truncated`](Self::truncated), in the indexing of textbooks: `rates(k)` is `(λₖ, μₖ)`,
    /// the rates of leaving state `k` upwards and downwards. `μ₀` is not used.
    ///
    /// # Errors
    /// [`Error::Core`] for a rate or the tail; [`Error::Unfinished`] if the distribution does not
    /// fall.
    pub fn truncated_by_state<R: Into<Wide>>(
        mut rates: impl FnMut(usize) -> (R, R),
        tail: impl Into<Wide>,
    ) -> Result<Self, Error> {
        let step = |k: usize| {
            let up: Wide = rates(k).0.into();
            // There may be no state beyond a birth rate of 0 to ask about.
            check_step((up, if up.is_zero() { up } else { rates(k + 1).1.into() }))
        };
        Ok(Self { looks_indexed_by_state: false, ..Self::cut_off(step, tail.into())? })
    }

    /// Follows the stationary weights, by detailed balance, until a geometric series bounds the
    /// rest.
    fn cut_off(
        mut step: impl FnMut(usize) -> Result<Step, Error>,
        tail: Wide,
    ) -> Result<Self, Error> {
        let tail = check_probability("the tail", tail)?;
        // The weights of the current state, and of all so far, in the stationary law.
        let (mut steps, mut weight, mut total) = (Vec::new(), Wide::ONE, Wide::ONE);
        for k in 0..MOST_STATES {
            let (up, down) = step(k)?;
            let tail_bound = if up.is_zero() {
                up
            } else if up < down && !tail.is_zero() {
                weight * up / ((down - up) * total)
            } else {
                Wide::INFINITY
            };
            if tail_bound <= tail {
                check_allocation((size_of::<Step>() * k) as u64)?;
                steps.reserve_exact(k - steps.len());
                for later in steps.len()..k {
                    steps.push(step(later)?);
                }
                return Ok(Self { tail_bound, ..Self::from_steps(&steps)? });
            }
            if down.is_zero() {
                // With no way back, the states so far are transient.
                (weight, total) = (Wide::ONE, Wide::ONE);
            } else if !tail.is_zero() {
                weight = weight * up / down;
                total += weight;
            }
            if k < KEPT_STEPS {
                steps.push((up, down));
            }
        }
        if tail.is_zero() {
            return Err(Error::argument("the tail", 0, "positive, unless a birth rate is 0"));
        }
        Err(Error::Unfinished { what: "the search for a small tail", steps: MOST_STATES as u64 })
    }

    /// Says if the rates look as if they were indexed by state, and not by step.
    pub fn warning(&self) -> Option<Warning> {
        self.looks_indexed_by_state.then_some(Warning::FirstDeathRateIsZero)
    }

    /// The same as a general chain.
    pub fn chain(&self) -> &Ctmc {
        &self.chain
    }

    /// Bounds the stationary probability of the states that were cut off. Zero for a finite chain.
    pub fn tail_bound(&self) -> Wide {
        self.tail_bound
    }

    /// The long-run share of time in each state.
    ///
    /// # Errors
    /// [`Error::Core`] for the memory budget.
    pub fn stationary_law(&self) -> Result<Vec<Wide>, Error> {
        Ok(self.chain.long_run_law()?.value)
    }

    /// The long-run mean and variance of the state.
    ///
    /// # Errors
    /// [`Error::Core`] for the memory budget.
    pub fn stationary_moments(&self) -> Result<[Wide; 2], Error> {
        let law = self.stationary_law()?;
        let mean_of = |f: &dyn Fn(f64) -> Wide| {
            law.iter().enumerate().map(|(k, p)| p * f(k as f64)).sum::<Wide>()
        };
        let mean = mean_of(&Wide::from);
        // About the nearest state, so that a law that is nearly certain keeps its tiny variance.
        let centre = mean.to_f64().round();
        let offset = mean_of(&|k| Wide::from(k - centre));
        Ok([mean, mean_of(&|k| Wide::from((k - centre).powi(2))) - offset * offset])
    }

    /// The probability of each state at a time.
    ///
    /// # Errors
    /// [`Error::Core`], as for [`Ctmc::law_at`](markov_core::Chain::law_at).
    pub fn law_at(&self, time: f64) -> Result<Answer<Vec<Wide>>, Error> {
        Ok(self.chain.law_at(time)?)
    }

    /// The mean time from each state to `target`, or infinity if it may be missed.
    ///
    /// # Errors
    /// [`Error::Core`] if there is no such state.
    pub fn mean_passage_times(&self, target: usize) -> Result<Vec<Wide>, Error> {
        Ok(self.chain.mean_passage_time(target)?.by_state)
    }
}

fn too_many_states() -> Error {
    Error::argument("the number of states", "larger", "at most 50000000")
}

fn check_step((up, down): (impl Into<Wide>, impl Into<Wide>)) -> Result<Step, Error> {
    Ok((check_amount("a birth rate", up)?, check_amount("a death rate", down)?))
}

/// A textbook's `μ₀` is 0, where the first step of a chain seldom has no way back.
fn looks_indexed_by_state(steps: &[Step]) -> bool {
    matches!(steps, [(up, first), (_, second), ..] if !up.is_zero() && first.is_zero() && !second.is_zero())
}
