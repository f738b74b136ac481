//! Follows the voltages of a few nodes in time.
//!
//! An open channel is many decades faster than a closed one, so the method is implicit: the
//! Rosenbrock method ROS2 (Verwer, Spee, Blom and Hundsdorfer 1999), which is L-stable. Its first
//! stage is a solution of lower order, and their difference sets the step.

use crate::Error;

/// `1 + 1/√2`.
const GAMMA: f64 = 1.0 + std::f64::consts::FRAC_1_SQRT_2;
/// No transient takes nearly so many attempts at a step, unless a current is not continuous.
const MOST_ATTEMPTS: usize = 200_000;

/// The volts per second of each node, at a time and at these voltages.
pub(super) type Slopes<'a, const N: usize> = dyn Fn(f64, [f64; N]) -> Result<[f64; N], Error> + 'a;

pub(super) struct Integrator<'a, const N: usize> {
    slopes: &'a Slopes<'a, N>,
    /// The error that one step may make.
    tolerance_volts: f64,
    pub seconds: f64,
    pub volts: [f64; N],
    /// The length of the next step.
    step: f64,
    attempts: usize,
}

impl<'a, const N: usize> Integrator<'a, N> {
    pub fn new(
        slopes: &'a Slopes<'a, N>,
        volts: [f64; N],
        tolerance_volts: f64,
        first_step: f64,
    ) -> Self {
        Self { slopes, tolerance_volts, seconds: 0.0, volts, step: first_step, attempts: 0 }
    }

    /// Takes one step, of at most so many seconds.
    pub fn advance(&mut self, longest: f64) -> Result<(), Error> {
        let start = (self.slopes)(self.seconds, self.volts)?;
        let jacobian = self.jacobian(start)?;
        let mut refusal = None;
        loop {
            self.attempts += 1;
            let step = self.step.min(longest);
            if self.attempts > MOST_ATTEMPTS
                || !step.is_normal()
                || self.seconds + step == self.seconds
            {
                let stuck = Error::argument(
                    "the step of a transient in seconds",
                    step,
                    "longer; are the currents continuous?",
                );
                return Err(refusal.unwrap_or(stuck));
            }
            // A step that is too long may leave the range of a table, which is no error yet.
            let (volts, error) = self.attempt(start, &jacobian, step).unwrap_or_else(|error| {
                refusal = Some(error);
                (self.volts, f64::INFINITY)
            });
            self.step = step * (0.9 * (self.tolerance_volts / error).sqrt()).clamp(0.2, 4.0);
            if error <= self.tolerance_volts {
                (self.seconds, self.volts) = (self.seconds + step, volts);
                return Ok(());
            }
        }
    }

    /// The voltages after a step, and their error.
    fn attempt(
        &self,
        start: [f64; N],
        jacobian: &[[f64; N]; N],
        step: f64,
    ) -> Result<([f64; N], f64), Error> {
        let mut matrix = jacobian.map(|row| row.map(|entry| -GAMMA * step * entry));
        for (k, row) in matrix.iter_mut().enumerate() {
            row[k] += 1.0;
        }
        let first = solve(matrix, start);
        let end = (self.slopes)(
            self.seconds + step,
            std::array::from_fn(|k| self.volts[k] + step * first[k]),
        )?;
        let second = solve(matrix, std::array::from_fn(|k| end[k] - 2.0 * first[k]));
        let volts =
            std::array::from_fn(|k| self.volts[k] + step * (1.5 * first[k] + 0.5 * second[k]));
        let error: f64 = (0..N).map(|k| (0.5 * step * (first[k] + second[k])).abs()).sum();
        Ok((volts, if error.is_nan() { f64::INFINITY } else { error }))
    }

    /// By differences. The method keeps its order with any approximation.
    fn jacobian(&self, start: [f64; N]) -> Result<[[f64; N]; N], Error> {
        let mut jacobian = [[0.0; N]; N];
        for column in 0..N {
            let nudged = |nudge: f64| {
                let mut volts = self.volts;
                volts[column] += nudge;
                Ok::<_, Error>(((self.slopes)(self.seconds, volts)?, nudge))
            };
            // A table may end on one side.
            let (slopes, nudge) = nudged(1e-7).or_else(|_| nudged(-1e-7))?;
            for (row, entries) in jacobian.iter_mut().enumerate() {
                entries[column] = (slopes[row] - start[row]) / nudge;
            }
        }
        Ok(jacobian)
    }
}

/// Gaussian elimination. A node's own conductance keeps each pivot from vanishing, but for a step
/// so long that its error refuses it.
fn solve<const N: usize>(mut matrix: [[f64; N]; N], mut right: [f64; N]) -> [f64; N] {
    for pivot in 0..N {
        for row in (0..N).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / matrix[pivot][pivot];
            matrix[row] = std::array::from_fn(|k| matrix[row][k] - factor * matrix[pivot][k]);
            right[row] -= factor * right[pivot];
        }
    }
    std::array::from_fn(|k| right[k] / matrix[k][k])
}
