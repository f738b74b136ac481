//! Layers whose gates are independent, given the bundles that they draw from.

use markov_core::{Arithmetic, Scalar};
use rayon::prelude::*;

use super::table::{Table, Workspace};
use super::{Counts, PARALLEL_WIRES, powers};
use crate::Error;
use crate::channel::Bit;

/// Entries of the distribution that share one table of weights.
const STRIDE: usize = 16;
/// Components that are mixed together, few enough for their tables to stay in cache.
const GROUP: usize = 1024;
/// Groups that are worked out at once. A few keep the memory linear, and the order of the sum
/// fixed.
const GROUPS_AT_ONCE: usize = 16;

/// By repeated squaring, from the highest bit of the exponent.
fn power<T: Scalar>(base: &T, exponent: usize) -> T {
    let mut power = base.integer_like(1);
    for bit in (0..usize::BITS - exponent.leading_zeros()).rev() {
        power = power.clone().times(&power);
        if exponent >> bit & 1 == 1 {
            power = power.times(base);
        }
    }
    power
}

impl<T: Scalar> Counts<'_, T> {
    /// A mixture of binomial distributions. `component(i)` is a weight and the distribution of each
    /// wire.
    pub fn binomials(
        &self,
        components: usize,
        component: &(dyn Fn(usize) -> (T, Bit<T>) + Sync),
    ) -> Result<Vec<T>, Error> {
        let group = |index: usize| {
            let members = (index * GROUP..components.min((index + 1) * GROUP)).map(component);
            if self.wires >= PARALLEL_WIRES {
                self.tracker.poll()?;
            }
            Ok::<_, Error>(self.without_coefficients(members))
        };
        let mut law = self.law([]);
        let all_groups = components.div_ceil(GROUP);
        for first in (0..all_groups).step_by(GROUPS_AT_ONCE) {
            let groups = first..all_groups.min(first + GROUPS_AT_ONCE);
            for part in groups.into_par_iter().map(group).collect::<Result<Vec<_>, _>>()? {
                for (sum, term) in law.iter_mut().zip(&part) {
                    *sum += term;
                }
            }
        }
        let coefficients = self.inverse.values.iter().zip(&self.inverse_falling.values);
        self.normalized(
            law.into_iter().zip(coefficients).map(|(sum, (a, b))| sum.times(a).times(b)).collect(),
        )
    }

    /// `Σ weight × pᵏ qᴺ⁻ᵏ` for each `k`.
    ///
    /// A term is `weight × qᴺ × (p/q)ᵏ`. The powers of the odds `p/q` are tabulated up to
    /// [`STRIDE`], and after that many entries the weights take in the last of them.
    fn without_coefficients(&self, components: impl Iterator<Item = (T, Bit<T>)>) -> Vec<T> {
        let mut sums = self.law([]);
        let (mut weights, mut odds) = (Vec::new(), Vec::new());
        for (weight, [q, p]) in components.filter(|(weight, _)| !weight.is_zero()) {
            if q.is_zero() {
                sums[self.wires] += &weight;
            } else {
                weights.push(weight.times(&power(&q, self.wires)));
                odds.push(powers(&p.over(&q)).take(STRIDE + 1).collect::<Vec<T>>());
            }
        }
        let odds_powers: Vec<Table<T>> =
            (0..=STRIDE).map(|k| odds.iter().map(|odds| odds[k].clone()).collect()).collect();
        let (mut weights, mut workspace) = (Table::from_iter(weights), Workspace::new());
        for sums in sums.chunks_mut(STRIDE) {
            for (sum, odds_power) in sums.iter_mut().zip(&odds_powers) {
                *sum += &workspace.dot([(&weights, 0), (odds_power, 0)], odds.len(), &self.zero);
            }
            weights = weights
                .values
                .into_iter()
                .zip(&odds_powers[STRIDE].values)
                .map(|(w, odds_power)| w.times(odds_power))
                .collect();
        }
        sums
    }
}
