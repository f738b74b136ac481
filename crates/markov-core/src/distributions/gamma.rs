//! The gamma distribution of unit scale, with both tails accurate far beyond the range of `f64`.

use std::f64::consts::PI;

use statrs::consts::EULER_MASCHERONI;
use statrs::function::gamma::ln_gamma;

use crate::number::Wide;

/// Apéry's constant.
const ZETA_3: f64 = 1.202_056_903_159_594_3;

/// The distribution with density `x^(shape - 1) exp(-x) / Γ(shape)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gamma {
    pub shape: f64,
}

/// The probabilities below and above a point, each computed on its own where it is small.
#[derive(Clone, Copy)]
pub(crate) struct Tails {
    pub lower: Wide,
    pub upper: Wide,
}

impl Gamma {
    pub fn density(self, x: Wide) -> Wide {
        if x.is_zero() {
            return x.powf(self.shape - 1.0);
        }
        self.leading_term(x) * self.shape / x
    }

    pub fn tails(self, x: Wide) -> Tails {
        if self.shape == 1.0 {
            return Tails { lower: -(-x).exp_m1(), upper: (-x).exp() };
        }
        let leading = self.leading_term(x);
        if x > Wide::from(self.shape + 1.0) {
            let upper = if leading.is_zero() {
                leading
            } else {
                leading * self.shape * self.fraction(x.to_f64())
            };
            return Tails { lower: 1.0 - upper, upper };
        }
        let lower = leading * self.series(x.to_f64());
        let upper = if self.shape < 1.0 && lower > Wide::from(0.5) {
            self.upper_near_zero(x)
        } else {
            1.0 - lower
        };
        Tails { lower, upper }
    }

    /// The point with the given tails, of which the smaller is trusted.
    pub fn quantile(self, Tails { lower, upper }: Tails) -> Wide {
        if lower.is_zero() || upper.is_zero() {
            return if lower.is_zero() { Wide::ZERO } else { Wide::INFINITY };
        }
        if self.shape == 1.0 {
            return if lower < upper { -(-lower).ln_1p() } else { Wide::from(-upper.ln()) };
        }
        // Bisects the logarithm: about 50 steps find the exponent, and 53 more the mantissa.
        let (mut low, mut high) =
            (Wide::from_parts(1.0, -Wide::MAX_EXPONENT / 2), Wide::from_parts(1.0, 64));
        loop {
            let middle = (low * high).sqrt();
            if middle <= low || middle >= high {
                return high;
            }
            let tails = self.tails(middle);
            let is_short = if lower < upper { tails.lower < lower } else { tails.upper > upper };
            *(if is_short { &mut low } else { &mut high }) = middle;
        }
    }

    /// `x^shape exp(-x) / Γ(shape + 1)`.
    fn leading_term(self, x: Wide) -> Wide {
        let decay = (-x).exp();
        if decay.is_zero() {
            decay
        } else {
            x.powf(self.shape) * decay / Wide::from(self.ln_factorial()).exp()
        }
    }

    /// `ln Γ(shape + 1)`, also where `shape + 1` would round the shape away.
    fn ln_factorial(self) -> f64 {
        let a = self.shape;
        match a {
            1.0 => 0.0,
            ..2e-4 => a * (-EULER_MASCHERONI + a * (PI * PI / 12.0 - a * ZETA_3 / 3.0)),
            _ => ln_gamma(a + 1.0),
        }
    }

    /// `Σ xⁿ / ((shape + 1) … (shape + n))`, whose terms fall for `x ≤ shape + 1`.
    fn series(self, x: f64) -> f64 {
        let (mut sum, mut term, mut divisor) = (1.0, 1.0, self.shape);
        while term > sum * f64::EPSILON / 64.0 {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        sum
    }

    /// Legendre's continued fraction for the upper tail, by Lentz's method, for `x > shape + 1`.
    fn fraction(self, x: f64) -> f64 {
        let mut b = x + 1.0 - self.shape;
        let (mut c, mut d) = (f64::INFINITY, b.recip());
        let mut value = d;
        // It converges in a few times the root of the shape; the bound only rules out a cycle.
        for n in 1..1000 + 20 * self.shape.sqrt() as u64 {
            let a = n as f64 * (self.shape - n as f64);
            b += 2.0;
            (c, d) = (b + a / c, (b + a * d).recip());
            value *= c * d;
            if (c * d - 1.0).abs() <= f64::EPSILON {
                break;
            }
        }
        value
    }

    /// The upper tail for a shape below 1 and `x < 2`, where the lower one is nearly 1.
    fn upper_near_zero(self, x: Wide) -> Wide {
        let exponent = Wide::from(self.shape * x.ln() - self.ln_factorial());
        let (mut sum, mut term) = (0.0, 1.0);
        for n in 1..30 {
            term *= -x.to_f64() / f64::from(n);
            sum += term / (self.shape + f64::from(n));
        }
        -exponent.exp_m1() - exponent.exp() * self.shape * sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Shape, point, lower tail and upper tail, from 400-digit arithmetic.
    const VALUES: [(f64, &str, &str, &str); 11] = [
        (1e-200, "0.5", "1.0", "5.597735947761608e-201"),
        (1e-6, "1e-3", "0.99999366847985855", "6.33152014144515e-6"),
        (0.3, "1e-900", "1.1142425085473275e-270", "1.0"),
        (0.3, "1.25", "0.94086614571462958", "0.059133854285370415"),
        (0.5, "2000", "1.0", "3.2496587186308002e-871"),
        (1.0, "1e-400", "1.0e-400", "1.0"),
        (1.5, "2.5", "0.82820285570326686", "0.17179714429673314"),
        (2.5, "1e-500", "3.0090111122547002e-1251", "1.0"),
        (2.5, "3.75", "0.81397016639713298", "0.18602983360286702"),
        (40.0, "30", "0.046253037645842036", "0.95374696235415796"),
        (1000.0, "1010", "0.62767894473699473", "0.37232105526300527"),
    ];

    #[test]
    fn both_tails_and_their_inverse_match_high_precision_values() {
        for (shape, x, lower, upper) in VALUES {
            let [x, lower, upper] = [x, lower, upper].map(|text| text.parse::<Wide>().unwrap());
            let law = Gamma { shape };
            let found = law.tails(x);
            // The logarithm of Γ is rounded once, and it grows with the shape.
            let tolerance = 1e-13 * shape.max(1.0);
            assert!(found.lower.relative_error(lower) < tolerance, "{shape} {x}: {}", found.lower);
            assert!(found.upper.relative_error(upper) < tolerance, "{shape} {x}: {}", found.upper);
            assert!(law.quantile(Tails { lower, upper }).relative_error(x) < 1e-11, "{shape} {x}");
        }
    }
}
