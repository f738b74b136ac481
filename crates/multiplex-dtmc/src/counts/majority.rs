//! How many majority gates see two or more ones, when wires are dealt out by permutations.

use std::collections::BTreeMap;
use std::ops::Range;

use markov_core::{Arithmetic, Scalar};

use super::table::Table;
use super::{Counts, support};
use crate::Error;

/// Terms below the largest by this much in the logarithm are less than a rounding together.
const NEGLIGIBLE: f64 = 60.0;
/// The window of a row is widened by this many terms at a time.
const WIDEN: usize = 16;

/// The terms for `z` ones in the bundle and `k` gates that see a majority, by the number `d` of
/// gates whose first two inputs are 1 and 0. Their logarithm is concave in `d`.
struct Row {
    /// The factorials of `d` plus this and of `d` minus this divide them,
    gap: usize,
    /// and so do those of each of these minus `d`.
    tops: [usize; 4],
    terms: Range<usize>,
}

impl Row {
    /// `None` if there is no term.
    fn new(wires: usize, z: usize, k: usize) -> Option<Self> {
        let other = (2 * z).checked_sub(k)?;
        let (gap, tops) = (z.abs_diff(k), [z, wires - z, other, wires.checked_sub(other)?]);
        let terms = gap..tops.into_iter().min()? + 1;
        (!terms.is_empty()).then_some(Self { gap, tops, terms })
    }
}

impl<T: Scalar> Counts<'_, T> {
    /// For three inputs that all come from one bundle.
    ///
    /// It is a double sum, but for [`Wide`](markov_core::Wide) only the terms near its peak count.
    pub fn majority_of_one(&self, law: &[T]) -> Result<Vec<T>, Error> {
        let (wires, given) = (self.wires, support(law));
        let (inverse, falling) = (&self.inverse, &self.inverse_falling);
        let scaled = self.per_arrangement(law, 3).values;
        let mixed = |d: usize| {
            let ways = self.factorials[2 * d].clone().times(&self.factorials[wires - 2 * d]);
            ways.times(&inverse.values[d]).times(&inverse.values[d])
        };
        let mixed: Table<T> = (0..=wires / 2).map(mixed).collect();
        let logarithms =
            |values: &[T]| values.iter().map(|value| value.to_wide().ln()).collect::<Vec<_>>();
        let [ln_scaled, ln_mixed, ln_inverse] =
            [&scaled, &mixed.values, &inverse.values].map(|v| logarithms(v));
        let ln_term = |Row { gap, tops, .. }: &Row, d: usize| {
            let falling: f64 = tops.iter().map(|top| ln_inverse[top - d]).sum();
            ln_mixed[d] + ln_inverse[d + gap] + ln_inverse[d - gap] + falling
        };

        self.tabulate(0..wires + 1, |summer, k| {
            let (mut peak, mut highest, mut rows) = (0, f64::NEG_INFINITY, Vec::new());
            for z in given.clone().filter(|&z| !scaled[z].is_zero()) {
                let Some(row) = Row::new(wires, z, k) else { continue };
                // The peak moves little from one row to the next.
                peak = peak.clamp(row.terms.start, row.terms.end - 1);
                let mut height = ln_term(&row, peak);
                for step in [1, -1] {
                    while let Some(next) =
                        peak.checked_add_signed(step).filter(|d| row.terms.contains(d))
                        && let higher = ln_term(&row, next)
                        && higher > height
                    {
                        (peak, height) = (next, higher);
                    }
                }
                highest = highest.max(ln_scaled[z] + height);
                if !T::is_wide() || ln_scaled[z] + height > highest - NEGLIGIBLE {
                    rows.push((z, row, peak));
                }
            }
            let mut sum = self.zero.clone();
            for (z, row, peak) in rows {
                let counts =
                    |d| !T::is_wide() || ln_scaled[z] + ln_term(&row, d) > highest - NEGLIGIBLE;
                let (mut first, mut last) = (peak, peak);
                if !counts(peak) {
                    continue;
                }
                while first > row.terms.start && counts(first) {
                    first = first.saturating_sub(WIDEN).max(row.terms.start);
                }
                while last + 1 < row.terms.end && counts(last) {
                    last = (last + WIDEN).min(row.terms.end - 1);
                }
                let [a, b, c, d] = row.tops.map(|top| (falling, wires - top + first));
                let factors = [
                    (&mixed, first),
                    (inverse, first + row.gap),
                    (inverse, first - row.gap),
                    a,
                    b,
                    c,
                    d,
                ];
                let terms = summer.dot(factors, last + 1 - first, &self.zero);
                sum.add_product(&terms, &scaled[z]);
            }
            sum
        })
    }

    /// For inputs from three independent bundles, given by their possible counts.
    pub fn majority_of_three(&self, [xs, ys, ws]: [&[(usize, T)]; 3]) -> Result<Vec<T>, Error> {
        // By the gates whose first two inputs are both ones, and those where they differ.
        let mut pairs = BTreeMap::new();
        for ((x, p), (y, q)) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
            for (both, chance) in self.hypergeometric(*x, *y, p.clone().times(q)) {
                *pairs.entry((both, x + y - 2 * both)).or_insert_with(|| self.zero.clone()) +=
                    &chance;
            }
        }
        let mut law = self.law([]);
        for (index, ((both, differing), p)) in pairs.into_iter().enumerate() {
            for (w, q) in ws {
                for (tipped, chance) in self.hypergeometric(differing, *w, p.clone().times(q)) {
                    law[both + tipped] += &chance;
                }
            }
            if index % 256 == 255 {
                self.tracker.poll()?;
            }
        }
        self.normalized(law)
    }

    /// The overlaps of two random sets of wires, with their probabilities in proportion to `weight`.
    fn hypergeometric(&self, x: usize, y: usize, weight: T) -> impl Iterator<Item = (usize, T)> {
        let wires = self.wires;
        let scale = [x, wires - x, y, wires - y]
            .iter()
            .fold(weight, |scale, &n| scale.times(&self.factorials[n]));
        ((x + y).saturating_sub(wires)..=x.min(y)).map(move |both| {
            let cells = [both, x - both, y - both, wires + both - x - y];
            (
                both,
                cells
                    .iter()
                    .fold(scale.clone(), |chance, &n| chance.times(&self.inverse.values[n])),
            )
        })
    }
}
