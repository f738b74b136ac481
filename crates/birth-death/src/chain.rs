//! Chains that move one step up or down.

use markov_core::{Answer, Ctmc, Wide};

use crate::Error;
use crate::error::check_amount;
use markov_core::check_probability;

/// About what the default memory budget holds.
const MOST_STATES: usize = 50_000_000;

/// A birth-death chain on `0..states`, which starts in 0.
///
/// Its stationary law and passage times take linear time, and keep their relative accuracy in any
/// tail. [`chain`](Self::chain) answers every other question.
///
/// # Example
/// An M/M/∞ queue, cut off where less than `1e-100` of its law remains:
/// ```
/// use birth_death::BirthDeath;
///
/// let queue = BirthDeath::truncated(|jobs| (30.0, (jobs + 1) as f64), 1e-100)?;
/// assert_eq!(format!("{:.12}", queue.stationary_moments()?[1]), "30.000000000000");
/// assert!(queue.tail_bound().log10() < -100.0);
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BirthDeath {
    chain: Ctmc,
    tail_bound: Wide,
}

impl BirthDeath {
    /// From the rates of `k → k + 1` and of `k + 1 → k`, for `k` from 0.
    ///
    /// # Errors
    /// [`Error::Core`] for a rate that is negative or not finite, or for over 50 million states.
    pub fn new(
        steps: impl IntoIterator<Item = (impl Into<Wide>, impl Into<Wide>)>,
    ) -> Result<Self, Error> {
        let steps = steps.into_iter().take(MOST_STATES).map(|(up, down)| (up.into(), down.into()));
        let too_many = || Error::argument("the number of states", "larger", "at most 50000000");
        if steps.size_hint().0 == MOST_STATES {
            return Err(too_many());
        }
        let steps: Vec<(Wide, Wide)> = steps.collect();
        if steps.len() == MOST_STATES {
            return Err(too_many());
        }
        let rates = steps
            .iter()
            .enumerate()
            .flat_map(|(k, &(up, down))| [(k, k + 1, up), (k + 1, k, down)]);
        Ok(Self { chain: Ctmc::from_triplets(steps.len() + 1, rates)?, tail_bound: Wide::ZERO })
    }

    /// An endless chain, cut off where its stationary law has at most `tail` left.
    ///
    /// `step(k)` is as in [`new`](Self::new). The bound is geometric, so it holds if the ratio of
    /// those two rates does not rise again beyond the cut.
    ///
    /// # Errors
    /// [`Error::Core`] for a rate or the tail; [`Error::Unfinished`] if the law does not fall.
    pub fn truncated<R: Into<Wide>>(
        mut step: impl FnMut(usize) -> (R, R),
        tail: impl Into<Wide>,
    ) -> Result<Self, Error> {
        let tail = check_probability("the tail", tail)?;
        let (mut steps, mut weight, mut total) = (Vec::new(), Wide::ONE, Wide::ONE);
        for k in 0..MOST_STATES {
            let (up, down) = step(k);
            let (up, down) =
                (check_amount("a birth rate", up)?, check_amount("a death rate", down)?);
            let tail_bound = if up.is_zero() { up } else { weight * up / ((down - up) * total) };
            if (up < down || up.is_zero()) && tail_bound <= tail {
                return Ok(Self { tail_bound, ..Self::new(steps)? });
            }
            // With no way back, the states so far are transient.
            (weight, total) =
                if down.is_zero() { (Wide::ONE, Wide::ZERO) } else { (weight * up / down, total) };
            total += weight;
            steps.push((up, down));
        }
        Err(Error::Unfinished { what: "the search for a small tail", steps: MOST_STATES as u64 })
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
