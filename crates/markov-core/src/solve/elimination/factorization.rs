//! Questions about every state, answered from one elimination.

use std::fmt;

use super::engine::{Mode, Outcome, eliminate};
use super::front::Sweep;
use super::order::EliminationOrder;
use super::root::{Root, Stopped};
use super::substitution::Factors;
use crate::error::Error;
use crate::number::{Arithmetic, Scalar, Wide, pairwise_sum};
use crate::options::{Options, check_allocation};
use crate::solve::{EliminationReport, Generator};

/// A reward may use this fraction of the exponent range; the rates have the rest.
const REWARD_RANGE_SHARE: u64 = 4;

/// A chain with all but its kept states eliminated, ready to answer for every state.
///
/// Eliminate once, then ask any number of questions whose targets are kept states. The chain
/// may be reducible, and a target may be out of reach. Results are indexed by state.
///
/// # Accuracy
/// Nothing is subtracted, so each result, however small beside the others, has a small
/// *relative* error that does not depend on the rates (O'Cinneide 1993). With [`Wide`] it is at
/// worst about `1e-16` for each state on the longest path that matters: 13 digits on a grid of a
/// million states, but 10 or 11 on a line of as many. With an exact scalar the results are exact.
/// Zeros and infinities are always exact.
///
/// # Complexity
/// The order decides it, and [`report`](Self::report) tells it. Each question then takes one or
/// two passes over the factors, and an elimination of the kept states.
///
/// # Example
/// A walk on `0..=1000` steps up once for every ten steps down.
/// ```
/// use markov_core::{EliminationOrder, Factorization, Generator, Wide};
///
/// let steps = (0..1000).flat_map(|k| [(k, k + 1, Wide::ONE), (k + 1, k, Wide::from(10.0))]);
/// let walk = Generator::from_triplets(1001, steps)?;
/// let factors = Factorization::new(&walk, &EliminationOrder::natural(1001, &[0, 1000])?)?;
///
/// assert_eq!(format!("{:.6e}", factors.stationary_law()?[1000]), "9.000000e-1001");
/// assert_eq!(format!("{:.6e}", factors.mean_passage_times(&[1000])?[0]), "1.234568e999");
/// let top_first = factors.absorption_probabilities(&[1000], &[0])?;
/// assert_eq!(format!("{:.6e}", top_first[1]), "9.000000e-1000");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[doc(alias = "GTH", alias = "LU")]
pub struct Factorization<T = Wide> {
    pub(super) generator: Generator<T>,
    options: Options,
    factors: Box<dyn Factors<T>>,
    root: Root<T>,
    dead_ends: Vec<usize>,
    report: EliminationReport,
}

/// The chain stopped at some targets. Its vectors are indexed by state.
pub(super) struct Passage<'a, T> {
    factors: &'a dyn Factors<T>,
    stopped: Stopped<T>,
    /// Whether the targets may never be reached. Other vectors mean nothing at such a state.
    pub endless: Vec<bool>,
    pub zero: &'a T,
}

impl<T: Scalar> Factorization<T> {
    /// Eliminates with the default options.
    ///
    /// # Errors
    /// As for [`new_with`](Self::new_with).
    pub fn new(generator: &Generator<T>, order: &EliminationOrder) -> Result<Self, Error> {
        Self::new_with(generator, order, Options::default())
    }

    /// Eliminates. The options' budget and monitor also apply to later questions.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`], [`Error::MemoryBudget`], [`Error::WorkBudget`],
    /// [`Error::OutOfMemory`] or [`Error::Cancelled`].
    pub fn new_with(
        generator: &Generator<T>,
        order: &EliminationOrder,
        options: Options,
    ) -> Result<Self, Error> {
        options.check()?;
        let Outcome { root, dead_ends, report, factors, .. } =
            eliminate(generator, order, &options, Mode::Factorize)?;
        Ok(Self { generator: generator.clone(), options, factors, root, dead_ends, report })
    }

    /// What the elimination cost.
    pub fn report(&self) -> &EliminationReport {
        &self.report
    }

    /// The mean time from each state until the chain first is in one of `targets`.
    ///
    /// It is zero at a target, and infinite wherever the targets may never be reached.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`] or [`Error::NotKept`] for a target; [`Error::Cancelled`].
    pub fn mean_passage_times(&self, targets: &[usize]) -> Result<Vec<T::Extended>, Error> {
        let passage = self.passage(targets)?;
        Ok(passage.extended(passage.next_moment(None, 1)?))
    }

    /// The raw moments `E[τ], E[τ²], …` of the time `τ` to `targets`, up to order `highest`.
    ///
    /// Entry `[k - 1][state]` is `E[τᵏ]`. It solves `-Q mₖ = k mₖ₋₁`, with `mₖ = 0` at the targets.
    ///
    /// # Errors
    /// As for [`mean_passage_times`](Self::mean_passage_times); [`Error::MemoryBudget`] or
    /// [`Error::ResultOutOfRange`] for an order that is too high.
    pub fn passage_moments(
        &self,
        targets: &[usize],
        highest: u32,
    ) -> Result<Vec<Vec<T::Extended>>, Error> {
        self.check_vectors(u64::from(highest).saturating_sub(1))?;
        let passage = self.passage(targets)?;
        let moments = passage.moments(highest)?;
        Ok(moments.into_iter().map(|moment| passage.extended(moment)).collect())
    }

    /// The mean reward gathered from each state until the chain first is in one of `targets`.
    ///
    /// The chain gathers `rewards[state]` for each unit of time in a state. As in probabilistic
    /// model checking, the result is infinite wherever the targets may never be reached.
    ///
    /// # Errors
    /// As for [`mean_passage_times`](Self::mean_passage_times); [`Error::SizeMismatch`],
    /// [`Error::InvalidReward`] or [`Error::ResultOutOfRange`] for the rewards.
    pub fn accumulated_rewards(
        &self,
        targets: &[usize],
        rewards: &[T],
    ) -> Result<Vec<T::Extended>, Error> {
        if rewards.len() != self.root.states {
            let (found, expected) = (rewards.len(), self.root.states);
            return Err(Error::SizeMismatch { what: "the reward vector", found, expected });
        }
        if let Some(state) = rewards.iter().position(|reward| !reward.is_rate()) {
            return Err(Error::InvalidReward { state, reward: rewards[state].to_string() });
        }
        let passage = self.passage(targets)?;
        let at_working_precision = |state: usize| {
            let mut reward = passage.zero.clone();
            reward += &rewards[state];
            reward
        };
        Ok(passage.extended(passage.accumulate(at_working_precision)?))
    }

    /// The probability, from each state, of reaching one of `targets` before any of `avoided`.
    ///
    /// To get a tiny complement accurately, ask for it: swap the arguments.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`] or [`Error::NotKept`] for a listed state,
    /// [`Error::RepeatedState`] for one in both lists; [`Error::Cancelled`].
    pub fn absorption_probabilities(
        &self,
        targets: &[usize],
        avoided: &[usize],
    ) -> Result<Vec<T>, Error> {
        self.spread(&self.root.absorption(targets, avoided)?)
    }

    /// The long-run share of time in each state: `π Q = 0` with `Σ π = 1`.
    ///
    /// Transient states get exactly zero.
    ///
    /// # Errors
    /// [`Error::SeveralClosedClasses`] if the distribution depends on the start;
    /// [`Error::Cancelled`].
    pub fn stationary_law(&self) -> Result<Vec<T>, Error> {
        let (root, zero) = (&self.root, &self.root.zero);
        let stopped = root.stop_at(&[])?;
        let kept_dead_ends = stopped.dead_ends.iter().map(|&index| root.kept[index] as usize);
        let dead_ends: Vec<usize> =
            kept_dead_ends.chain(self.dead_ends.iter().copied()).take(2).collect();
        if let [first, second] = dead_ends[..] {
            return Err(Error::SeveralClosedClasses { first, second });
        }
        let start = |state| zero.integer_like(dead_ends.contains(&state).into());
        let mut time: Vec<T> =
            self.factors.states().iter().map(|&state| start(state as usize)).collect();
        let in_root = stopped.occupation(&root.indicator(&stopped.dead_ends));
        self.factors.backward(Sweep::Transposed, &in_root, &mut time)?;
        let total = pairwise_sum(&time, zero);
        for share in time.iter_mut() {
            *share /= &total;
        }
        Ok(by_state(self.factors.states(), time, zero))
    }

    /// [`accumulated_rewards`](Self::accumulated_rewards) for a target that every state reaches.
    pub(crate) fn accumulate(
        &self,
        target: usize,
        reward: impl Fn(usize) -> T,
    ) -> Result<Vec<T>, Error> {
        self.passage(&[target])?.accumulate(reward)
    }

    /// Refuses a question that needs too many more vectors than usual.
    pub(super) fn check_vectors(&self, vectors: u64) -> Result<(), Error> {
        let each = size_of::<Vec<T>>() as u64 + self.root.states as u64 * self.root.zero.bytes();
        let more = vectors.saturating_mul(each);
        self.options.check_memory(self.report.memory_bytes.saturating_add(more))?;
        check_allocation(more)
    }

    pub(super) fn passage(&self, targets: &[usize]) -> Result<Passage<'_, T>, Error> {
        let stopped = self.root.stop_at(targets)?;
        let endless = if self.dead_ends.is_empty() && stopped.dead_ends.is_empty() {
            vec![false; self.root.states]
        } else {
            self.spread(&stopped.lost())?.iter().map(|lost| !lost.is_zero()).collect()
        };
        Ok(Passage { factors: &*self.factors, stopped, endless, zero: &self.root.zero })
    }

    /// The expected value, from each state, of `in_root` where the chain first enters the root.
    fn spread(&self, in_root: &[T]) -> Result<Vec<T>, Error> {
        let mut x = vec![self.root.zero.clone(); self.root.states];
        self.factors.backward(Sweep::Backward, in_root, &mut x)?;
        Ok(by_state(self.factors.states(), x, &self.root.zero))
    }
}

impl<T: Scalar> Passage<'_, T> {
    /// Solves `-Q x = reward` with `x = 0` at the targets.
    pub fn accumulate(&self, reward: impl Fn(usize) -> T) -> Result<Vec<T>, Error> {
        let checked = |state: usize| {
            let reward = if self.endless[state] { self.zero.clone() } else { reward(state) };
            if reward.has_range_for(REWARD_RANGE_SHARE) {
                Ok(reward)
            } else {
                Err(Error::ResultOutOfRange { state })
            }
        };
        let mut x = Vec::with_capacity(self.endless.len());
        for &state in self.factors.states() {
            x.push(checked(state as usize)?);
        }
        let in_root = self.stopped.accumulated(&self.factors.forward(&mut x)?);
        self.factors.backward(Sweep::Backward, &in_root, &mut x)?;
        Ok(by_state(self.factors.states(), x, self.zero))
    }

    pub fn moments(&self, highest: u32) -> Result<Vec<Vec<T>>, Error> {
        let mut moments: Vec<Vec<T>> = Vec::new();
        for order in 1..=highest {
            moments.push(self.next_moment(moments.last(), order)?);
        }
        Ok(moments)
    }

    fn next_moment(&self, previous: Option<&Vec<T>>, order: u32) -> Result<Vec<T>, Error> {
        self.accumulate(|state| {
            let mut reward = self.zero.integer_like(order);
            if let Some(previous) = previous {
                reward *= &previous[state];
            }
            reward
        })
    }

    fn extended(&self, values: Vec<T>) -> Vec<T::Extended> {
        let extend = |(value, &endless): (T, &bool)| {
            if endless { value.infinity_like() } else { value.extend() }
        };
        values.into_iter().zip(&self.endless).map(extend).collect()
    }
}

/// Sorts a vector whose entries belong to these `states`.
fn by_state<T: Scalar>(states: &[u32], x: Vec<T>, zero: &T) -> Vec<T> {
    let mut result = vec![zero.clone(); x.len()];
    for (&state, value) in states.iter().zip(x) {
        result[state as usize] = value;
    }
    result
}

impl<T> fmt::Debug for Factorization<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factorization")
            .field("generator", &self.generator)
            .field("kept", &self.root.kept)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}
