//! The failure of a memory made of many cells.

use markov_core::Wide;

use crate::error::check_positive;
use crate::{Error, FailureRate};

/// The survival beyond this cumulative hazard is below one rounding of the mean.
const NEGLIGIBLE_HAZARD: f64 = 45.0;
/// The equal parts of the interval over which the survival is integrated.
const PANELS: u32 = 1024;

/// A memory of equal cells, each upset independently after an exponential time.
///
/// A plain memory fails at its first upset. With single-error correction it fails when one word
/// holds two upset cells, and scrubbing rewrites every word at a fixed period. As is usual, an
/// upset cell is taken to stay so until then, which errs on the safe side.
///
/// # Accuracy
/// No formula here assumes that upsets are rare, and none cancels when they are. Results keep
/// about 13 digits of the cell's mean time.
///
/// # Example
/// ```
/// use queue2d_mpa::MemoryArray;
///
/// // 8 MB of cells that each last 2e9 s (Jannaty et al. 2011).
/// assert_eq!(format!("{:.2e}", MemoryArray::plain(2e9, 1 << 26)?.mean_seconds()), "2.98e1");
///
/// let scrubbed = MemoryArray::single_error_correcting(2e9, 1 << 20, 72)?.with_scrub_seconds(1.0)?;
/// assert_eq!(format!("{:.3e}", scrubbed.mean_seconds()), "1.492e9");
/// assert_eq!(format!("{:.3e}", scrubbed.fit()), "2.412e3");
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MemoryArray {
    cell_mean_seconds: Wide,
    words: u64,
    /// `None` without correction, when each cell is a word of its own.
    word_bits: Option<u32>,
    scrub_seconds: Option<f64>,
}

impl MemoryArray {
    /// A memory without protection. The cell's mean time may be infinite.
    ///
    /// # Errors
    /// [`Error::Core`] for a mean time that is not positive, or no cells.
    pub fn plain(cell_mean_seconds: impl Into<Wide>, cells: u64) -> Result<Self, Error> {
        let cell_mean_seconds = cell_mean_seconds.into();
        if cell_mean_seconds.is_nan() || cell_mean_seconds <= Wide::ZERO {
            return Err(Error::argument(
                "the cell's mean time in seconds",
                cell_mean_seconds,
                "positive",
            ));
        }
        check_positive("the size of the memory", cells as f64)?;
        Ok(Self { cell_mean_seconds, words: cells, word_bits: None, scrub_seconds: None })
    }

    /// A memory that corrects one error in each word of `word_bits` cells, check bits included.
    ///
    /// # Errors
    /// [`Error::Core`] as for [`plain`](Self::plain), or for fewer than 2 bits.
    pub fn single_error_correcting(
        cell_mean_seconds: impl Into<Wide>,
        words: u64,
        word_bits: u32,
    ) -> Result<Self, Error> {
        if word_bits < 2 {
            return Err(Error::argument(
                "the number of bits in a word",
                f64::from(word_bits),
                "at least 2",
            ));
        }
        Ok(Self { word_bits: Some(word_bits), ..Self::plain(cell_mean_seconds, words)? })
    }

    /// Corrects every word once in this many seconds.
    ///
    /// # Errors
    /// [`Error::Core`] for a period that is not positive, or a memory without correction.
    pub fn with_scrub_seconds(self, seconds: f64) -> Result<Self, Error> {
        check_positive("the scrub period in seconds", seconds)?;
        if self.word_bits.is_none() {
            return Err(Error::argument(
                "the scrub period in seconds",
                seconds,
                "left out for a memory without correction",
            ));
        }
        Ok(Self { scrub_seconds: Some(seconds), ..self })
    }

    /// The mean time to failure.
    pub fn mean_seconds(&self) -> Wide {
        let Some(bits) = self.word_bits.filter(|_| self.cell_mean_seconds.is_finite()) else {
            return self.cell_mean_seconds / self.words as f64;
        };
        // The mean is the integral of the survival. Its end is sought from about the time of the
        // first double upset, as in the birthday problem.
        let mut horizon = self.cell_mean_seconds / (f64::from(bits) * (self.words as f64).sqrt());
        while self.hazard(horizon) < Wide::from(NEGLIGIBLE_HAZARD) {
            horizon *= 1.25;
        }
        // Scrubs start the memory afresh, so the mean is that of one period over its chance of
        // failing.
        let period = self.scrub_seconds.map_or(horizon, |seconds| horizon.min(seconds.into()));
        let mean_survival =
            mean_on_unit_interval(|share| (-self.hazard(period * share)).exp().to_f64());
        period * mean_survival / -(-self.hazard(period)).exp_m1()
    }

    /// Failures in a billion hours: `1e9 h` over the mean time to failure.
    pub fn fit(&self) -> Wide {
        FailureRate::FIT_SECONDS / self.mean_seconds()
    }

    /// The probability of failing within a mission that starts with every cell right.
    ///
    /// # Errors
    /// [`Error::Core`] for a time that is negative or not finite.
    pub fn failure_within(&self, mission_seconds: f64) -> Result<Wide, Error> {
        if mission_seconds != 0.0 {
            check_positive("the mission time in seconds", mission_seconds)?;
        }
        let hazard = match self.scrub_seconds {
            Some(period) => {
                let rest = mission_seconds % period;
                self.hazard(period.into()) * (mission_seconds - rest) / period
                    + self.hazard(rest.into())
            }
            None => self.hazard(mission_seconds.into()),
        };
        Ok(-(-hazard).exp_m1())
    }

    /// Minus the logarithm of the chance of lasting this long without a scrub.
    fn hazard(&self, seconds: Wide) -> Wide {
        let upsets = seconds / self.cell_mean_seconds;
        self.word_bits.map_or(upsets, |bits| word_hazard(bits.into(), upsets)) * self.words as f64
    }
}

/// `-ln P(at most one of n cells is upset)`, when each has had a cumulative hazard of `x`.
fn word_hazard(n: f64, x: Wide) -> Wide {
    if x * n > Wide::ONE {
        return x * (n - 1.0) - (-(-x).exp_m1() * (n - 1.0)).ln_1p();
    }
    // The two terms above would cancel, so add up the binomial tail instead.
    let odds = x.exp_m1();
    let mut term = (-x * n).exp() * odds * odds * (n * (n - 1.0) / 2.0);
    let mut tail = Wide::ZERO;
    // At most one upset is expected, so the terms fall at least as 1/k!, and 30 are plenty.
    for k in (2..30).map(f64::from) {
        tail += term;
        term *= odds * ((n - k) / (k + 1.0));
    }
    -(-tail).ln_1p()
}

/// The integral over `[0, 1]`, by five-point Gauss-Legendre rules on equal panels.
fn mean_on_unit_interval(f: impl Fn(f64) -> f64) -> f64 {
    // The nodes on [-1, 1] are 0 and two symmetric pairs. Each weight is for the mean of a pair,
    // and is scaled so that the three sum to 1.
    let [inner, outer] = [1.0, -1.0].map(|sign: f64| {
        let node = (5.0 - sign * 2.0 * (10.0_f64 / 7.0).sqrt()).sqrt() / 3.0;
        let weight = (322.0 + sign * 13.0 * 70.0_f64.sqrt()) / 900.0;
        (node, weight)
    });
    let rule = [(0.0, 64.0 / 225.0), inner, outer];
    let width = f64::from(PANELS).recip();
    let panel = |index: u32| {
        let at = |node: f64| f((f64::from(index) + 0.5 + node / 2.0) * width);
        rule.iter().map(|&(node, weight)| weight * at(node).midpoint(at(-node))).sum::<f64>()
    };
    // A survival falls, so this adds the small terms first.
    (0..PANELS).rev().map(panel).sum::<f64>() * width
}
