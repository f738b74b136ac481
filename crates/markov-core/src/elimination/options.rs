//! What the caller controls in an elimination, and what it reports back.

use crate::{Error, Monitor};

/// Controls an elimination. Start from `default()` and change what matters.
///
/// # Example
/// ```
/// let mut options = markov_core::EliminationOptions::default();
/// options.memory_budget = 2_000_000_000;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EliminationOptions {
    /// Most bytes to use. Default: 8 GB.
    ///
    /// It is held against an estimate before any arithmetic, and watched from then on. The
    /// estimate does not foresee the growth of exact numbers.
    pub memory_budget: u64,
    /// The code that does the arithmetic. Default: [`Kernel::Tuned`].
    pub kernel: Kernel,
    /// Follows the elimination and later questions, and can cancel them. Default: none.
    pub monitor: Monitor,
}

impl Default for EliminationOptions {
    fn default() -> Self {
        Self {
            memory_budget: 8_000_000_000,
            kernel: Kernel::default(),
            monitor: Monitor::default(),
        }
    }
}

impl EliminationOptions {
    /// Refuses work that needs more bytes than the budget.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`].
    pub fn check_memory(&self, needed: u64) -> Result<(), Error> {
        if needed <= self.memory_budget {
            Ok(())
        } else {
            Err(Error::MemoryBudget { needed, budget: self.memory_budget })
        }
    }
}

/// The code that does the arithmetic of an elimination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// Scaled `f64` matrix products, with SIMD chosen at run time. Only [`Wide`](crate::Wide)
    /// has it; other scalars fall back on the generic kernel.
    #[default]
    Tuned,
    /// One scalar operation at a time. As accurate, far slower, and a check on the tuned kernel.
    Generic,
}

/// What an elimination cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EliminationReport {
    /// The kernel that ran.
    pub kernel: Kernel,
    /// Dense blocks eliminated.
    pub fronts: usize,
    /// States in the largest front.
    pub largest_front: usize,
    /// Entries of the two triangular factors.
    pub factor_entries: u64,
    /// Multiply-adds of a plain elimination of the same fronts.
    pub multiply_adds: u64,
    /// The estimate of peak memory that was held against the budget.
    pub memory_bytes: u64,
    /// Entries of scaled products that underflow might have touched, and that were computed
    /// again in wide arithmetic. They cost time, never accuracy.
    pub recomputed_entries: u64,
}
