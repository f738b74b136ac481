//! Estimates of the work and the memory that a unit takes, and their checks against the budgets.

use markov_core::{Arithmetic, Scalar, check_allocation};

use crate::{Error, Gate, Pairing, Unit};

/// Vectors alive at once while a layer is worked out.
const VECTORS: u64 = 40;
/// The cost of a multiply-add outside the vectorised sums, and of setting up an entry of a
/// distribution.
const SCALAR_COST: f64 = 60.0;
const ENTRY_COST: f64 = 2000.0;

impl<T: Scalar> Unit<T> {
    /// Holds plain multiply-adds against the budget. Those of other scalars cost more.
    pub(crate) fn check_work(&self, operations: f64) -> Result<(), Error> {
        /// About what one multiply-add of a multiprecision number costs.
        const SLOW_SCALAR: f64 = 500.0;
        let needed = match self.zero().precision() {
            _ if T::is_wide() => operations,
            Some(_) => operations * SLOW_SCALAR,
            // Exact numbers grow with every gate.
            None => operations * SLOW_SCALAR * self.gates() as f64,
        };
        let budget = self.options.work_budget;
        if needed <= budget as f64 { Ok(()) } else { Err(Error::WorkBudget { needed, budget }) }
    }

    /// The multiply-adds of all layers, roughly.
    pub(crate) fn work(&self) -> f64 {
        let size = self.wires as f64 + 1.0;
        let mut supports: Vec<f64> =
            (0..self.inputs.len()).map(|input| self.support_size(input) as f64).collect();
        supports.sort_by(f64::total_cmp);
        // One arm for each method of the executive layer.
        let executive = match supports[..] {
            _ if self.draws_independently() => {
                supports.iter().product::<f64>() * (size + ENTRY_COST)
            }
            [_, _] if self.is_independent(0) || self.is_independent(1) => size * size,
            [outer, inner] => outer * size * (inner / 4.0 + SCALAR_COST),
            _ => {
                let pairs = supports[0] * supports[1] * size / 4.0;
                (10.0 * pairs + pairs.min(size * size / 2.0) * supports[2] * size / 4.0)
                    * SCALAR_COST
            }
        };
        executive + self.depth() as f64 * self.layer_work()
    }

    /// The multiply-adds of one restorative layer, roughly.
    pub(crate) fn layer_work(&self) -> f64 {
        let size = self.wires as f64 + 1.0;
        let each = match (self.gate, self.pairing) {
            (Gate::Majority, Pairing::Permutation) if T::is_wide() => SCALAR_COST,
            (Gate::Majority, Pairing::Permutation) => size / 4.0,
            _ => 1.0,
        };
        size * (size * each + if T::is_wide() { ENTRY_COST } else { 20.0 })
    }

    /// Refuses a layer that does not fit beside so many stored distributions, in the budget or the
    /// system.
    pub(crate) fn check_vectors(&self, stored: u64) -> Result<(), Error> {
        let needed = self.vector_bytes().saturating_mul(stored + VECTORS);
        self.options.check_memory(needed)?;
        Ok(check_allocation(needed)?)
    }

    /// How many of `wanted` layers can be worked out at once, beside so many stored distributions.
    pub(crate) fn layers_at_once(&self, wanted: usize, stored: u64) -> usize {
        let (shared, each) = (self.vector_bytes() * stored, self.vector_bytes() * VECTORS);
        let fitting = self.options.memory_budget.saturating_sub(shared) / each;
        let mut layers = fitting.clamp(1, wanted as u64);
        while layers > 1 && check_allocation(shared + layers * each).is_err() {
            layers /= 2;
        }
        layers as usize
    }

    fn vector_bytes(&self) -> u64 {
        (self.wires as u64 + 4) * self.zero().bytes()
    }
}
