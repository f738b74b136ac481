//! Reproducible random streams, and how a run is shared out.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::error::Error;
use crate::progress::{Monitor, Stage, Tracker};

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
    /// [`Error::InvalidArgument`] if there are no samples; [`Error::Cancelled`]; any error of
    /// `draw`.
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
            for sample in samples? {
                record(sample);
            }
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
    /// [`Error::InvalidArgument`] if there are no samples; [`Error::Cancelled`]; any error of
    /// `draw`.
    pub fn run_blocks<S: Send, E: From<Error> + Send>(
        &self,
        monitor: &Monitor,
        size: usize,
        state: impl Fn() -> S + Sync,
        draw: impl Fn(&mut S, Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<Vec<S>, E> {
        self.run_blocks_on(rayon::current_num_threads(), monitor, size, state, draw)
    }

    /// As [`run_blocks`](Self::run_blocks), with at most so many states at once. For the author
    /// of a model, who has that number from [`Options::workers`](crate::Options::workers).
    ///
    /// # Errors
    /// As for `run_blocks`.
    #[doc(hidden)]
    pub fn run_blocks_on<S: Send, E: From<Error> + Send>(
        &self,
        workers: usize,
        monitor: &Monitor,
        size: usize,
        state: impl Fn() -> S + Sync,
        draw: impl Fn(&mut S, Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<Vec<S>, E> {
        let (tracker, size) = (self.start(monitor)?, size.max(1) as u64);
        let Range { start, end } = self.numbers;
        let (next, blocks) = (AtomicU64::new(start / size), end.div_ceil(size));
        let work = |_| {
            let mut state = state();
            while let Ok(number) =
                next.fetch_update(Relaxed, Relaxed, |n| (n < blocks).then(|| n + 1))
            {
                let first = number * size;
                let lanes = start.saturating_sub(first) as usize..(end - first).min(size) as usize;
                let (count, stream) = (lanes.len() as u64, Self::stream(self.seed, number));
                let drawn = draw(&mut state, Block { number, stream, lanes, tracker: &tracker });
                if let Err(error) = drawn.and_then(|()| Ok(tracker.advance(count)?)) {
                    // Leaves no block for the other threads.
                    next.store(blocks, Relaxed);
                    return Err(error);
                }
            }
            Ok(state)
        };
        let threads = (blocks - start / size).min(workers.max(1) as u64);
        (0..threads).into_par_iter().map(work).collect()
    }

    fn start<'a>(&self, monitor: &'a Monitor) -> Result<Tracker<'a>, Error> {
        if self.samples() == 0 {
            return Err(Error::argument("the number of samples", 0.0, "at least 1"));
        }
        monitor.start(Stage::Sampling, self.samples())
    }
}
