//! Sums of products of non-negative numbers that span thousands of decades.
//!
//! For [`Wide`], a first pass adds exponents alone and finds the largest term. A second multiplies
//! mantissas, and only in the blocks that can still change the sum.

use fearless_simd::{Level, dispatch};
use markov_core::{Arithmetic, Scalar, Wide};

const LANES: usize = 8;
const BLOCK: usize = 16 * LANES;
/// A million terms this many powers of two below the largest are less than a rounding together.
const NEGLIGIBLE: i64 = 80;
/// Far below any real exponent, and several of them still fit.
const ZERO_EXPONENT: i64 = i64::MIN / 16;

/// Numbers laid out for [`Summer::dot`].
pub(super) struct Table<T> {
    pub values: Vec<T>,
    mantissas: Vec<f64>,
    exponents: Vec<i64>,
}

impl<T: Scalar> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values: Vec<T> = values.into_iter().collect();
        let parts = |value: &T| {
            if value.is_zero() { (0.0, ZERO_EXPONENT) } else { value.to_wide().to_parts() }
        };
        let (mantissas, exponents) = values.iter().filter(|_| T::is_wide()).map(parts).unzip();
        Self { values, mantissas, exponents }
    }
}

/// Scratch space for one thread's sums.
pub(super) struct Summer {
    level: Level,
    block_tops: Vec<i64>,
}

impl Summer {
    pub fn new() -> Self {
        Self { level: Level::new(), block_tops: Vec::new() }
    }

    /// `Σᵢ Πₖ tableₖ[startₖ + i]` over `i < length`.
    pub fn dot<T: Scalar, const K: usize>(
        &mut self,
        factors: [(&Table<T>, usize); K],
        length: usize,
        zero: &T,
    ) -> T {
        if !T::is_wide() {
            let mut sum = zero.clone();
            for i in 0..length {
                let terms = factors.map(|(table, start)| &table.values[start + i]);
                if !terms.iter().any(|term| term.is_zero()) {
                    sum += &terms.into_iter().fold(zero.integer_like(1), T::times);
                }
            }
            return sum;
        }
        let mantissas = factors.map(|(table, start)| &table.mantissas[start..start + length]);
        let exponents = factors.map(|(table, start)| &table.exponents[start..start + length]);
        let tops = &mut self.block_tops;
        zero.wide_like(dispatch!(self.level, _simd => wide_dot(mantissas, exponents, tops)))
    }
}

/// The compiler turns its loops into whichever vector instructions the dispatch allows.
#[inline(always)]
fn wide_dot<const K: usize>(
    mantissas: [&[f64]; K],
    exponents: [&[i64]; K],
    tops: &mut Vec<i64>,
) -> Wide {
    let length = exponents[0].len();
    let block = |index: usize| index * BLOCK..length.min((index + 1) * BLOCK);
    tops.clear();
    for index in 0..length.div_ceil(BLOCK) {
        let (exponents, mut top) = (cut(exponents, block(index)), i64::MIN);
        for i in 0..exponents[0].len() {
            top = top.max(exponents.iter().map(|exponents| exponents[i]).sum());
        }
        tops.push(top);
    }
    let top = tops.iter().copied().fold(ZERO_EXPONENT / 2, i64::max);
    let mut sums = [0.0; LANES];
    let mut terms = [0.0; BLOCK];
    for index in (0..tops.len()).filter(|&index| tops[index] >= top - NEGLIGIBLE) {
        let (mantissas, exponents) = (cut(mantissas, block(index)), cut(exponents, block(index)));
        let count = exponents[0].len().min(BLOCK);
        for i in 0..count {
            let shift = exponents.iter().map(|exponents| exponents[i]).sum::<i64>() - top;
            let scale = f64::from_bits(((shift + 1023).max(0) as u64) << 52);
            terms[i] = mantissas.iter().fold(scale, |product, mantissas| product * mantissas[i]);
        }
        terms[count..count.next_multiple_of(LANES)].fill(0.0);
        for group in &terms.as_chunks::<LANES>().0[..count.div_ceil(LANES)] {
            (0..LANES).for_each(|lane| sums[lane] += group[lane]);
        }
    }
    Wide::from_parts(sums.iter().sum(), top)
}

#[inline(always)]
fn cut<V, const K: usize>(mut slices: [&[V]; K], range: std::ops::Range<usize>) -> [&[V]; K] {
    for slice in &mut slices {
        *slice = &slice[range.start..][..range.len()];
    }
    slices
}
