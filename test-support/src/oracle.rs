//! Textbook answers for a small chain, sharing no code and no method with the solvers.
//!
//! Reachability comes from the transitive closure. Linear systems are solved in integers by
//! Bareiss's fraction-free elimination, subtractions and all. Only the final ratios are rounded.

use markov_core::{Generator, Wide};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::Exact;
use crate::exact::ratio_to_wide;

/// A small chain in exact integers.
#[derive(Debug)]
pub struct Oracle {
    /// The rates times `scale`.
    rates: Vec<Vec<BigInt>>,
    scale: BigInt,
}

impl Oracle {
    /// Copies a chain exactly.
    pub fn new(generator: &Generator) -> Self {
        let exact: Vec<_> =
            generator.transitions().map(|(i, j, &rate)| (i, j, Exact::from(rate).0)).collect();
        // The denominators are powers of two, so the largest is a common one.
        let scale =
            exact.iter().map(|(_, _, rate)| rate.denom().clone()).max().unwrap_or_else(BigInt::one);
        let mut rates = vec![vec![BigInt::zero(); generator.states()]; generator.states()];
        for (i, j, rate) in exact {
            rates[i][j] += rate.numer() * &scale / rate.denom();
        }
        Self { rates, scale }
    }

    /// The raw moments of the time to `targets`, up to order `highest`.
    pub fn moments(&self, targets: &[usize], highest: u32) -> Vec<Vec<Wide>> {
        let (finite, moments) = self.exact_moments(targets, highest);
        let spread = |(numerators, denominator): &(Vec<BigInt>, BigInt)| {
            let mut values = vec![Wide::INFINITY; self.rates.len()];
            targets.iter().for_each(|&target| values[target] = Wide::ZERO);
            finite
                .iter()
                .zip(numerators)
                .for_each(|(&i, n)| values[i] = ratio_to_wide(n, denominator));
            values
        };
        moments.iter().map(spread).collect()
    }

    /// The second, third and fourth central moments of the time to `targets`, where that is
    /// finite and not zero.
    pub fn central_moments(&self, targets: &[usize]) -> Vec<Option<[Wide; 3]>> {
        let (finite, moments) = self.exact_moments(targets, 4);
        let mut central = vec![None; self.rates.len()];
        for (index, &state) in finite.iter().enumerate() {
            // The denominator of moment `k` is the `k`-th power of the first one's.
            let [m1, m2, m3, m4] = [0, 1, 2, 3].map(|k| &moments[k].0[index]);
            let c2 = m2 - m1 * m1;
            let c3 = m3 - 3 * m1 * m2 + 2 * m1.pow(3);
            let c4 = m4 - 4 * m1 * m3 + 6 * m1 * m1 * m2 - 3 * m1.pow(4);
            central[state] =
                Some([(c2, 1), (c3, 2), (c4, 3)].map(|(c, k)| ratio_to_wide(&c, &moments[k].1)));
        }
        central
    }

    /// The probability of reaching `targets` before `avoided`.
    pub fn absorption(&self, targets: &[usize], avoided: &[usize]) -> Vec<Wide> {
        let stops = [targets, avoided].concat();
        let reaches = self.closure(&stops);
        let open =
            self.states_where(|i| !stops.contains(&i) && targets.iter().any(|&t| reaches[i][t]));
        let inflow =
            open.iter().map(|&i| targets.iter().map(|&t| &self.rates[i][t]).sum()).collect();
        let (numerators, denominator) = solve(self.negated_generator(&open), inflow);
        let mut values = vec![Wide::ZERO; self.rates.len()];
        targets.iter().for_each(|&target| values[target] = Wide::ONE);
        open.iter().zip(&numerators).for_each(|(&i, n)| values[i] = ratio_to_wide(n, &denominator));
        values
    }

    /// The stationary law, if there is only one.
    pub fn stationary(&self) -> Option<Vec<Wide>> {
        let reaches = self.closure(&[]);
        let class = self.states_where(|j| reaches.iter().all(|from| from[j]));
        let (&pinned, others) = class.split_first()?;
        let matrix = self.negated_generator(others);
        let transposed =
            (0..others.len()).map(|j| matrix.iter().map(|row| row[j].clone()).collect()).collect();
        let (mut weights, pinned_weight) =
            solve(transposed, others.iter().map(|&j| self.rates[pinned][j].clone()).collect());
        weights.insert(0, pinned_weight);
        let total = weights.iter().sum();
        let mut values = vec![Wide::ZERO; self.rates.len()];
        class
            .iter()
            .zip(&weights)
            .for_each(|(&i, weight)| values[i] = ratio_to_wide(weight, &total));
        Some(values)
    }

    fn exact_moments(
        &self,
        targets: &[usize],
        highest: u32,
    ) -> (Vec<usize>, Vec<(Vec<BigInt>, BigInt)>) {
        let reaches = self.closure(targets);
        let stuck = self.states_where(|j| !targets.iter().any(|&t| reaches[j][t]));
        let finite =
            self.states_where(|i| !targets.contains(&i) && !stuck.iter().any(|&j| reaches[i][j]));
        let mut previous = (vec![BigInt::one(); finite.len()], BigInt::one());
        let next = |order: u32| {
            let rhs = previous.0.iter().map(|n| n * order * &self.scale).collect();
            let (numerators, denominator) = solve(self.negated_generator(&finite), rhs);
            previous = (numerators, denominator * &previous.1);
            previous.clone()
        };
        let moments = (1..=highest).map(next).collect();
        (finite, moments)
    }

    fn states_where(&self, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.rates.len()).filter(|&state| wanted(state)).collect()
    }

    /// Which states reach which, when the chain halts in `stops`.
    fn closure(&self, stops: &[usize]) -> Vec<Vec<bool>> {
        let states = self.rates.len();
        let edge =
            |i: usize, j: usize| i == j || !(stops.contains(&i) || self.rates[i][j].is_zero());
        let mut reaches: Vec<Vec<bool>> =
            (0..states).map(|i| (0..states).map(|j| edge(i, j)).collect()).collect();
        for k in 0..states {
            let onward = reaches[k].clone();
            for row in reaches.iter_mut().filter(|row| row[k]) {
                row.iter_mut().zip(&onward).for_each(|(reached, more)| *reached |= more);
            }
        }
        reaches
    }

    fn negated_generator(&self, states: &[usize]) -> Vec<Vec<BigInt>> {
        let entry = |i: usize, j: usize| {
            if i == j { self.rates[i].iter().sum() } else { -&self.rates[i][j] }
        };
        states.iter().map(|&i| states.iter().map(|&j| entry(i, j)).collect()).collect()
    }
}

/// Solves a system whose leading minors are not zero. Returns numerators over the determinant.
fn solve(mut matrix: Vec<Vec<BigInt>>, rhs: Vec<BigInt>) -> (Vec<BigInt>, BigInt) {
    let size = rhs.len();
    matrix.iter_mut().zip(rhs).for_each(|(row, value)| row.push(value));
    let mut determinant = BigInt::one();
    for k in 0..size {
        let (above, below) = matrix.split_at_mut(k + 1);
        let pivot = &above[k];
        for row in below {
            for j in k + 1..=size {
                row[j] = (&row[j] * &pivot[k] - &row[k] * &pivot[j]) / &determinant;
            }
        }
        determinant = pivot[k].clone();
    }
    let mut numerators = vec![BigInt::zero(); size];
    for (k, row) in matrix.iter().enumerate().rev() {
        let known: BigInt = (k + 1..size).map(|j| &row[j] * &numerators[j]).sum();
        numerators[k] = (&row[size] * &determinant - known) / &row[k];
    }
    (numerators, determinant)
}
