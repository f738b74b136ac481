//! Narrows the place where a function changes sign, by the ITP method (interpolate, truncate,
//! project) of Oliveira and Takahashi (2020).

/// Steps that a search may take beyond those of plain bisection.
const SPARE_STEPS: u32 = 2;

/// An interval at whose lower end a function is negative, and at whose upper end it is not.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    /// Its lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The function at `low`. It may be infinite, as may the other value.
    pub low_value: f64,
    /// The function at `high`.
    pub high_value: f64,
}

impl Bracket {
    /// The most values of the function that [`narrow`](Self::narrow) asks for.
    pub fn most_steps(width: f64, resolution: f64) -> u32 {
        (width / resolution).log2().ceil().max(0.0) as u32 + SPARE_STEPS
    }

    /// Shrinks it to `resolution` at most. Each step is a secant step, nudged toward the middle so
    /// that both ends move, and kept close enough to the middle to finish in time.
    ///
    /// # Errors
    /// The first of the function.
    pub fn narrow<E>(
        mut self,
        resolution: f64,
        mut function: impl FnMut(f64) -> Result<f64, E>,
    ) -> Result<Self, E> {
        // The method's κ₁, with κ₂ = 2.
        let nudge_scale = 0.2 / (self.high - self.low);
        for remaining in (1..=Self::most_steps(self.high - self.low, resolution)).rev() {
            let (width, middle) = (self.high - self.low, self.low.midpoint(self.high));
            if width <= resolution {
                break;
            }
            let offset = self.secant_zero() - middle;
            // How far from the middle a step may be, if bisection is still to finish in the steps
            // that remain.
            let slack = (resolution * 2f64.powi(remaining as i32) - width) / 2.0;
            let distance = (offset.abs() - nudge_scale * width * width).min(slack).max(0.0);
            let next = middle + distance.copysign(offset);
            let value = function(next)?;
            if value >= 0.0 {
                (self.high, self.high_value) = (next, value);
            } else {
                (self.low, self.low_value) = (next, value);
            }
        }
        Ok(self)
    }

    /// Where the line through the ends is zero, or the middle if they give no such line.
    pub fn secant_zero(&self) -> f64 {
        let rise = self.high_value - self.low_value;
        if rise > 0.0 && rise.is_finite() {
            self.low + (self.high - self.low) * (-self.low_value / rise).clamp(0.0, 1.0)
        } else {
            self.low.midpoint(self.high)
        }
    }
}
