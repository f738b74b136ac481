//! Questions about the kept states alone, answered without storing factors.

use std::fmt;

use super::engine::{Mode, Outcome, eliminate};
use super::order::EliminationOrder;
use super::root::Root;
use crate::error::Error;
use crate::number::{Scalar, Wide};
use crate::options::Options;
use crate::solve::{EliminationReport, Generator};

/// A chain reduced to its kept states, with the time spent among the others accounted for.
///
/// It does the arithmetic of a [`Factorization`](crate::Factorization) and is as accurate, but
/// drops each factor once used. So it needs a fraction of the memory, and answers only from one
/// kept state to others.
///
/// # Example
/// ```
/// use markov_core::{EliminationOrder, Generator, Reduction, Wide};
///
/// // A fair walk on 0..=100 takes 100 × 101 / 2 units of time to cross.
/// let steps = (0..100).flat_map(|k| [(k, k + 1, Wide::ONE), (k + 1, k, Wide::ONE)]);
/// let walk = Generator::from_triplets(101, steps)?;
/// let ends = Reduction::new(&walk, &EliminationOrder::natural(101, &[0, 100])?)?;
/// assert!(ends.mean_passage_time(0, &[100])?.relative_error(Wide::from(5050.0)) < 1e-14);
/// # Ok::<(), markov_core::Error>(())
/// ```
#[doc(alias = "GTH", alias = "state elimination")]
pub struct Reduction<T = Wide> {
    root: Root<T>,
    earnings: Vec<Vec<T>>,
    report: EliminationReport,
}

impl<T: Scalar> Reduction<T> {
    /// Eliminates with the default options.
    ///
    /// # Errors
    /// As for [`new_with`](Self::new_with).
    pub fn new(generator: &Generator<T>, order: &EliminationOrder) -> Result<Self, Error> {
        Self::new_with(generator, order, Options::default())
    }

    /// Eliminates.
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
        Self::with_rewards(generator, order, &options, 1, &|_, _| generator.zero().integer_like(1))
    }

    /// Accounts for `count` rewards, the `k`-th at `rate(k, state)`, in place of the time.
    pub(crate) fn with_rewards(
        generator: &Generator<T>,
        order: &EliminationOrder,
        options: &Options,
        count: usize,
        rate: &(dyn Fn(usize, usize) -> T + Sync),
    ) -> Result<Self, Error> {
        let Outcome { root, earnings, report, .. } =
            eliminate(generator, order, options, Mode::Reduce(count, rate))?;
        Ok(Self { root, earnings, report })
    }

    /// Each reward earned anywhere for each unit of time in the first kept state.
    pub(crate) fn earnings(&self) -> impl Iterator<Item = &T> {
        self.earnings.iter().map(|earned| &earned[0])
    }

    /// What the elimination cost.
    pub fn report(&self) -> &EliminationReport {
        &self.report
    }

    /// The mean time from `start` until the chain first is in one of `targets`; infinite if
    /// they may never be reached.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`] or [`Error::NotKept`] for a named state; [`Error::Cancelled`].
    pub fn mean_passage_time(&self, start: usize, targets: &[usize]) -> Result<T::Extended, Error> {
        let start = self.root.index(start)?;
        let stopped = self.root.stop_at(targets)?;
        Ok(if stopped.lost()[start].is_zero() {
            stopped.accumulated(&self.earnings[0]).swap_remove(start).extend()
        } else {
            self.root.zero.infinity_like()
        })
    }

    /// The probability, from `start`, of reaching one of `targets` before any of `avoided`.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`] or [`Error::NotKept`] for a named state,
    /// [`Error::RepeatedState`] for one in both lists; [`Error::Cancelled`].
    pub fn absorption_probability(
        &self,
        start: usize,
        targets: &[usize],
        avoided: &[usize],
    ) -> Result<T, Error> {
        let start = self.root.index(start)?;
        Ok(self.root.absorption(targets, avoided)?.swap_remove(start))
    }
}

impl<T> fmt::Debug for Reduction<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reduction")
            .field("kept", &self.root.kept)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}
