//! Bounds on the error of a sweep, from its residual.
//!
//! `-Q` on the states that do not absorb is an M-matrix, so its inverse has no negative entry.
//! A residual of at most `ε b`, entry by entry, therefore means an error of at most `ε x`.

use markov_core::rug::Float;
use markov_core::{Monitor, Wide};

use super::diagonals::{Diagonals, Side};
use crate::{Direction, Error};

/// A bound can be attained, so its own few roundings must not lower it.
const ROUND_UP: f64 = 1.0 + 1e-9;

/// One linear system of a sweep.
pub(super) struct System<'a> {
    pub diagonals: &'a Diagonals,
    pub side: Side,
    /// 1 if the origin absorbs as the sink does, or else 0.
    pub first: usize,
    pub monitor: &'a Monitor,
}

impl System<'_> {
    /// Enough that the residual's own rounding adds next to nothing to a bound.
    pub fn residual_bits(&self) -> u32 {
        2 * self.diagonals.bits + 128
    }

    /// Solves for a `b` that is positive wherever `x` is. Returns `x` and a bound on its relative
    /// error.
    pub fn solve_positive(&self, b: &[Float]) -> Result<(Vec<Float>, Wide), Error> {
        let x = self.diagonals.solve(self.side, self.first, b, self.monitor)?;
        let bound = self.largest_ratio(&self.residual(b, &x), b);
        Ok((x, bound))
    }

    /// Solves for any `b ≥ 0`. Returns `x` and a bound on its relative error.
    ///
    /// The residual is measured against `x / z`, and a second solve shows what that much can do.
    pub fn solve(&self, b: &[Float]) -> Result<(Vec<Float>, Wide), Error> {
        let x = self.diagonals.solve(self.side, self.first, b, self.monitor)?;
        let flow = |(value, rates): (&Float, &crate::Rates<Float>)| {
            let total = Direction::ALL
                .iter()
                .fold(Float::new(self.residual_bits()), |sum, &direction| sum + &rates[direction]);
            total * &*value.as_abs()
        };
        let flows: Vec<Float> = x.iter().zip(&self.diagonals.rates).map(flow).collect();
        let (effect, effect_error) = self.solve_positive(&flows)?;
        let of_computed = self.largest_ratio(&self.residual(b, &x), &flows)
            * self.largest_ratio(&sizes(&effect), &x);
        let bound = inflated(of_computed * (1.0 + inflated(effect_error)));
        Ok((x, bound))
    }

    /// Bounds the size of each entry of the residual, its own rounding included.
    fn residual(&self, b: &[Float], x: &[Float]) -> Vec<Wide> {
        let (size, bits) = (self.diagonals.size, self.residual_bits());
        let mut sums: Vec<Float> = b.iter().map(|value| Float::with_val(bits, value)).collect();
        let mut magnitudes = sizes(b);
        for (state, rates) in size.all().zip(&self.diagonals.rates) {
            for direction in Direction::ALL {
                let Some(neighbour) = size.neighbour(state, direction) else { continue };
                let (from, to) = (size.number(state), size.number(neighbour));
                let (equation, unknown) =
                    if self.side == Side::Column { (from, to) } else { (to, from) };
                let [gain, loss] = [unknown, from]
                    .map(|state| Float::with_val(bits, &rates[direction] * &x[state]));
                magnitudes[equation] += Wide::from(&gain).abs();
                magnitudes[from] += Wide::from(&loss).abs();
                sums[equation] += gain;
                sums[from] -= loss;
            }
        }
        // The products are exact, and each sum rounds at most nine times.
        let rounding = Wide::from_parts(16.0, -i64::from(bits));
        sizes(&sums)
            .into_iter()
            .zip(magnitudes)
            .map(|(sum, magnitude)| sum + magnitude * rounding)
            .collect()
    }

    /// Bounds `|a / b|` over the states that do not absorb, where `0 / 0` is 0.
    fn largest_ratio(&self, a: &[Wide], b: &[Float]) -> Wide {
        let open = a.iter().zip(b).take(a.len() - 1).skip(self.first).filter(|(a, _)| !a.is_zero());
        let ratios = open.map(|(a, b)| a / Wide::from(b).abs());
        ratios
            .map(|ratio| if ratio.is_nan() { Wide::INFINITY } else { ratio })
            .fold(Wide::ZERO, Wide::max)
            * ROUND_UP
    }
}

fn sizes(values: &[Float]) -> Vec<Wide> {
    values.iter().map(|value| Wide::from(value).abs()).collect()
}

/// `ε / (1 - ε)`: an error relative to one of two values, as a bound relative to the other.
pub(super) fn inflated(error: Wide) -> Wide {
    if error < Wide::ONE { error / (1.0 - error) } else { Wide::INFINITY }
}
