//! Elimination in the natural order, for a few states or a narrow band.
//!
//! It is the same arithmetic as the fronts', without the cost of finding and padding them.

use crate::number::{Arithmetic, Scalar};

/// The factors of a strongly connected set of states, whose transitions span at most `width`.
pub(crate) struct BandFactor<T> {
    size: usize,
    width: usize,
    /// Rates to earlier states as those were eliminated, the total rate out on the diagonal, and
    /// jump probabilities to later states.
    entries: Vec<T>,
}

impl<T: Scalar> BandFactor<T> {
    /// Eliminates. `exits` are the rates out of the set, and `rates` on the diagonal are ignored.
    pub fn new<'a>(
        width: usize,
        rates: impl Iterator<Item = (usize, usize, &'a T)>,
        mut exits: Vec<T>,
        zero: &T,
    ) -> Self {
        let size = exits.len();
        let mut band = Self { size, width, entries: vec![zero.clone(); size * (2 * width + 1)] };
        for (from, to, rate) in rates {
            *band.entry_mut(from, to) += rate;
        }
        for k in 0..size {
            let total = exits[k].plus_all(band.later(k).map(|j| band.entry(k, j)));
            // Only the last state of a closed set has no way out.
            if !total.is_zero() {
                exits[k] /= &total;
                for j in band.later(k) {
                    *band.entry_mut(k, j) /= &total;
                }
            }
            *band.entry_mut(k, k) = total;
            for i in band.later(k) {
                let rate = band.entry(i, k).clone();
                if rate.is_zero() {
                    continue;
                }
                let rerouted = rate.clone().times(&exits[k]);
                exits[i] += &rerouted;
                for j in band.later(k).filter(|&j| j != i) {
                    let (from, to) = (band.index(k, j), band.index(i, j));
                    let (above, below) = band.entries.split_at_mut(to);
                    below[0].add_product(&rate, &above[from]);
                }
            }
        }
        band
    }

    /// Turns rates of reward into the reward gathered until the set, which is not closed, is left.
    pub fn accumulate(&self, mut x: Vec<T>) -> Vec<T> {
        for i in 0..self.size {
            let (earlier, own) = x.split_at_mut(i);
            for (k, reward) in earlier.iter().enumerate().skip(i.saturating_sub(self.width)) {
                own[0].add_product(self.entry(i, k), reward);
            }
            own[0] /= self.entry(i, i);
        }
        for k in (0..self.size).rev() {
            let (own, later) = x.split_at_mut(k + 1);
            for (j, x) in self.later(k).zip(later) {
                own[k].add_product(self.entry(k, j), x);
            }
        }
        x
    }

    /// Turns rates of arrival into the time in each state until the set, which is not closed, is
    /// left.
    pub fn occupy(&self, mut x: Vec<T>) -> Vec<T> {
        for k in 0..self.size {
            let (own, later) = x.split_at_mut(k + 1);
            for (j, x) in self.later(k).zip(later) {
                x.add_product(self.entry(k, j), &own[k]);
            }
        }
        for k in (0..self.size).rev() {
            self.gather_time(k, &mut x);
        }
        x
    }

    /// Adds the arrivals from later states to those of state `k`, and turns them into its time.
    #[inline]
    fn gather_time(&self, k: usize, x: &mut [T]) {
        let (own, later) = x.split_at_mut(k + 1);
        for (i, x) in self.later(k).zip(later) {
            own[k].add_product(self.entry(i, k), x);
        }
        own[k] /= self.entry(k, k);
    }

    /// A multiple of the stationary distribution of a closed set.
    pub fn balance(&self) -> Vec<T> {
        let mut x = vec![self.entries[0].integer_like(0); self.size];
        x[self.size - 1] = self.entries[0].integer_like(1);
        for k in (0..self.size - 1).rev() {
            self.gather_time(k, &mut x);
        }
        x
    }

    #[inline]
    fn later(&self, k: usize) -> std::ops::Range<usize> {
        k + 1..self.size.min(k + self.width + 1)
    }

    #[inline]
    fn index(&self, row: usize, column: usize) -> usize {
        row * 2 * self.width + self.width + column
    }

    #[inline]
    fn entry(&self, row: usize, column: usize) -> &T {
        &self.entries[self.index(row, column)]
    }

    #[inline]
    fn entry_mut(&mut self, row: usize, column: usize) -> &mut T {
        let index = self.index(row, column);
        &mut self.entries[index]
    }
}
