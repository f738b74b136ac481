//! Reproducible random streams, and estimates with their errors.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::{Error, Monitor, Stage, Tracker, Wide};

/// Which samples to draw.
///
/// Samples are numbered, and each has a ChaCha stream of its own. So a seed gives the same
/// result on any number of threads, and separate jobs can draw separate ranges and merge their
/// tallies, which the feature `serde` lets them store.
///
/// # Example
/// ```
/// use markov_core::{Error, Monitor, Sampling, Tally, Wide};
/// use rand::RngExt;
///
/// let mut tally = Tally::default();
/// let draw = |stream: &mut markov_core::Stream| Ok::<f64, Error>(stream.random());
/// Sampling::new(7, 1000).run(&Monitor::default(), 256, draw, |x| tally.push(x.into()))?;
/// assert!(tally.estimate().interval(0.999)?.contains(&Wide::from(0.5)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sampling {
    seed: u64,
    numbers: Range<u64>,
}

/// The random numbers of one sample.
pub type Stream = ChaCha8Rng;

/// Consecutive samples that are drawn together, such as the lanes of a bit-parallel simulation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block<'a> {
    /// Its number. Its first sample has this number times the block size.
    pub number: u64,
    /// Its random numbers.
    pub stream: Stream,
    /// The places in the block of the samples that this run counts.
    pub lanes: Range<usize>,
    /// Lets a long block [poll](Tracker::poll) the monitor.
    pub tracker: &'a Tracker<'a>,
}

impl Sampling {
    /// Samples `0..samples`.
    pub fn new(seed: u64, samples: u64) -> Self {
        Self::range(seed, 0..samples)
    }

    /// One job's share of a larger run.
    pub fn range(seed: u64, numbers: Range<u64>) -> Self {
        Self { seed, numbers }
    }

    /// The stream of one sample, or of one block of samples that are drawn together.
    pub fn stream(seed: u64, number: u64) -> Stream {
        let mut stream = Stream::seed_from_u64(seed);
        stream.set_stream(number);
        stream
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The numbers of the samples.
    pub fn numbers(&self) -> Range<u64> {
        self.numbers.clone()
    }

    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.numbers.end.saturating_sub(self.numbers.start)
    }

    /// Draws the samples in parallel, at most `at_once` at a time, and records them in order.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there are no samples; [`Error::Cancelled`]; any error of `draw`.
    pub fn run<S: Send, E: From<Error> + Send>(
        &self,
        monitor: &Monitor,
        at_once: usize,
        draw: impl Fn(&mut Stream) -> Result<S, E> + Sync,
        mut record: impl FnMut(S),
    ) -> Result<(), E> {
        let tracker = self.start(monitor)?;
        let numbered = |number: u64| {
            let sample = draw(&mut Self::stream(self.seed, number))?;
            tracker.advance(1)?;
            Ok(sample)
        };
        let at_once = at_once.max(1);
        for first in self.numbers.clone().step_by(at_once) {
            let batch = first..self.numbers.end.min(first.saturating_add(at_once as u64));
            let samples: Result<Vec<S>, E> = batch.into_par_iter().map(numbered).collect();
            samples?.into_iter().for_each(&mut record);
        }
        Ok(())
    }

    /// Draws the samples in blocks of `size`. Each thread takes blocks into a state of its own,
    /// and these states are returned.
    ///
    /// The result is reproducible if `draw` draws the whole block whichever lanes count, and the
    /// states merge the same in any order, as counts do. A run may then be cut at any sample.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there are no samples; [`Error::Cancelled`]; any error of `draw`.
    pub fn run_blocks<S: Send, E: From<Error> + Send>(
        &self,
        monitor: &Monitor,
        size: usize,
        state: impl Fn() -> S + Sync,
        draw: impl Fn(&mut S, Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<Vec<S>, E> {
        let (tracker, size) = (self.start(monitor)?, size.max(1) as u64);
        let Range { start, end } = self.numbers;
        let (next, blocks) = (AtomicU64::new(start / size), end.div_ceil(size));
        let take = || next.fetch_update(Relaxed, Relaxed, |n| (n < blocks).then(|| n + 1)).ok();
        let work = |_| {
            let mut state = state();
            while let Some(number) = take() {
                let first = number * size;
                let lanes = start.saturating_sub(first) as usize..(end - first).min(size) as usize;
                let (count, stream) = (lanes.len() as u64, Self::stream(self.seed, number));
                draw(&mut state, Block { number, stream, lanes, tracker: &tracker })
                    .and_then(|()| Ok(tracker.advance(count)?))
                    .inspect_err(|_| next.store(blocks, Relaxed))?;
            }
            Ok(state)
        };
        let threads = (blocks - start / size).min(rayon::current_num_threads() as u64);
        (0..threads).into_par_iter().map(work).collect()
    }

    fn start<'a>(&self, monitor: &'a Monitor) -> Result<Tracker<'a>, Error> {
        if self.samples() == 0 {
            return Err(Error::argument("the number of samples", 0.0, "at least 1"));
        }
        monitor.start(Stage::Sampling, self.samples())
    }
}

/// A value estimated from independent samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate.
    pub value: Wide,
    /// Its estimated standard deviation. Infinite with fewer than two samples.
    pub standard_error: Wide,
    /// The number of samples.
    pub samples: u64,
}

impl Estimate {
    pub(crate) fn new(mean: Wide, squared_deviations: Wide, samples: u64) -> Self {
        Self { value: mean, standard_error: standard_error(squared_deviations, samples), samples }
    }

    /// Student's confidence interval at a level such as 0.95.
    ///
    /// It rests on the central limit theorem, so it is too narrow while few samples carry the mean.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless the level is between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<std::ops::RangeInclusive<Wide>, Error> {
        check_level(level)?;
        let (tail, freedom) = ((1.0 - level) / 2.0, self.samples.saturating_sub(1) as f64);
        let quantile = match StudentsT::new(0.0, 1.0, freedom) {
            Ok(student) if freedom < 1e4 => student.inverse_cdf(tail),
            // Inverting Student's law grows slow and inexact, and one correction term is enough.
            Ok(_) => {
                let z = Normal::standard().inverse_cdf(tail);
                z + (z * z * z + z) / (4.0 * freedom)
            }
            Err(_) => -1.0,
        };
        let margin = self.standard_error * -quantile;
        Ok(self.value - margin..=self.value + margin)
    }

    /// The estimate of a multiple of this value.
    #[must_use]
    pub fn scaled(self, factor: Wide) -> Self {
        Self {
            value: self.value * factor,
            standard_error: self.standard_error * factor.abs(),
            ..self
        }
    }
}

/// The running mean and spread of samples (Welford's method).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Tally {
    samples: u64,
    mean: Wide,
    squared_deviations: Wide,
}

impl Tally {
    /// So many samples of one value.
    pub fn repeated(sample: Wide, samples: u64) -> Self {
        if samples == 0 { Self::default() } else { Self { samples, ..Self::of(sample) } }
    }

    /// Records one sample.
    #[inline]
    pub fn push(&mut self, sample: Wide) {
        self.merge(&Self::of(sample));
    }

    /// Takes in the samples of another tally.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        let (share, pairs) = self.weights(other);
        let gap = other.mean - self.mean;
        self.samples += other.samples;
        self.mean += gap * share;
        self.squared_deviations += other.squared_deviations + gap * gap * pairs;
    }

    /// The estimate of the mean.
    pub fn estimate(&self) -> Estimate {
        Estimate::new(self.mean, self.squared_deviations, self.samples)
    }

    /// `(Σx)² / Σx²`: about how many of the samples carry the mean, if none is negative.
    pub fn effective_samples(&self) -> f64 {
        let squares = self.mean * self.mean * self.samples as f64;
        if squares.is_zero() {
            0.0
        } else {
            (squares / (squares + self.squared_deviations)).to_f64() * self.samples as f64
        }
    }

    #[inline]
    fn of(sample: Wide) -> Self {
        Self { samples: 1, mean: sample, squared_deviations: Wide::ZERO }
    }

    /// The other tally's share of all samples, and the weight of the gap between the two means.
    #[inline]
    fn weights(&self, other: &Self) -> (f64, f64) {
        let share = other.samples as f64 / (self.samples + other.samples).max(1) as f64;
        (share, share * self.samples as f64)
    }
}

/// Paired samples, for the ratio of their means. A regenerative simulation needs it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RatioTally {
    numerator: Tally,
    denominator: Tally,
    joint_deviations: Wide,
}

impl RatioTally {
    /// Records one pair, whose denominator is positive.
    #[inline]
    pub fn push(&mut self, numerator: Wide, denominator: Wide) {
        self.merge(&Self {
            numerator: Tally::of(numerator),
            denominator: Tally::of(denominator),
            joint_deviations: Wide::ZERO,
        });
    }

    /// Takes in the samples of another tally.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        let gaps = (other.numerator.mean - self.numerator.mean)
            * (other.denominator.mean - self.denominator.mean);
        self.joint_deviations +=
            other.joint_deviations + gaps * self.numerator.weights(&other.numerator).1;
        self.numerator.merge(&other.numerator);
        self.denominator.merge(&other.denominator);
    }

    /// The estimate of the ratio, with its error by the delta method.
    pub fn estimate(&self) -> Estimate {
        let Self { numerator: y, denominator: x, joint_deviations } = self;
        if x.samples == 0 {
            return y.estimate();
        }
        let ratio = y.mean / x.mean;
        let residuals =
            y.squared_deviations + ratio * (ratio * x.squared_deviations - 2.0 * *joint_deviations);
        Estimate {
            value: ratio,
            standard_error: standard_error(residuals.max(Wide::ZERO), x.samples) / x.mean,
            samples: x.samples,
        }
    }
}

fn standard_error(squared_deviations: Wide, samples: u64) -> Wide {
    let n = samples as f64;
    if samples < 2 { Wide::INFINITY } else { (squared_deviations / (n * (n - 1.0))).sqrt() }
}

pub(crate) fn check_level(level: f64) -> Result<(), Error> {
    if level > 0.0 && level < 1.0 {
        Ok(())
    } else {
        Err(Error::argument("the confidence level", level, "between 0 and 1"))
    }
}
