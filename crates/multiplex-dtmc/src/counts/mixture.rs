//! Layers whose gates are independent, given the bundles that they draw from.

use markov_core::{Arithmetic, Scalar};
use rayon::prelude::*;

use super::table::{Summer, Table};
use super::{Counts, PARALLEL_WIRES, powers};
use crate::Error;
use crate::channel::Bit;

/// Entries of the law that share one table of weights.
const STRIDE: usize = 16;
/// Components that are mixed together, few enough for their tables to stay in cache.
const GROUP: usize = 1024;

fn power<T: Scalar>(base: &T, exponent: usize) -> T {
    (0..usize::BITS - exponent.leading_zeros()).rev().fold(base.integer_like(1), |power, bit| {
        let square = power.clone().times(&power);
        if exponent >> bit & 1 == 1 { square.times(base) } else { square }
    })
}

impl<T: Scalar> Counts<'_, T> {
    /// A mixture of binomial laws. `component(i)` is a weight and the law of each wire.
    pub fn binomials(
        &self,
        components: usize,
        component: impl Fn(usize) -> (T, Bit<T>) + Sync,
    ) -> Result<Vec<T>, Error> {
        let group = |index: usize| {
            let members = (index * GROUP..components.min((index + 1) * GROUP)).map(&component);
            if self.wires >= PARALLEL_WIRES {
                self.tracker.poll()?;
            }
            Ok::<_, Error>(self.without_coefficients(members))
        };
        let mut law = self.law([]);
        // A few groups at a time keep the memory linear, and the order of the sum fixed.
        for first in (0..components.div_ceil(GROUP)).step_by(16) {
            let groups = first..components.div_ceil(GROUP).min(first + 16);
            for part in groups.into_par_iter().map(group).collect::<Result<Vec<_>, _>>()? {
                law.iter_mut().zip(&part).for_each(|(sum, term)| *sum += term);
            }
        }
        let coefficients = self.inverse.values.iter().zip(&self.inverse_falling.values);
        self.normalized(
            law.into_iter().zip(coefficients).map(|(sum, (a, b))| sum.times(a).times(b)).collect(),
        )
    }

    /// `Σ weight × pᵏ qᴺ⁻ᵏ` for each `k`.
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
        let steps: Vec<Table<T>> =
            (0..=STRIDE).map(|k| odds.iter().map(|odds| odds[k].clone()).collect()).collect();
        let (mut weights, mut summer) = (Table::from_iter(weights), Summer::new());
        for sums in sums.chunks_mut(STRIDE) {
            for (sum, step) in sums.iter_mut().zip(&steps) {
                *sum += &summer.dot([(&weights, 0), (step, 0)], odds.len(), &self.zero);
            }
            weights = weights
                .values
                .into_iter()
                .zip(&steps[STRIDE].values)
                .map(|(w, step)| w.times(step))
                .collect();
        }
        sums
    }
}
