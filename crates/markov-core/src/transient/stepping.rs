//! One sparse product for each step.

use rayon::prelude::*;

use super::process::{Clock, Process, Readings, dot};
use super::scaled_walk::ScaledWalk;
use crate::scalar::Arithmetic;
use crate::sparse::Sparse;
use crate::{Error, Method, Scalar, Stage, Tracker, Wide};

/// The bookkeeping of a step, in multiply-adds.
const STEP_OVERHEAD: usize = 60;
/// Rows that are worth a task.
const CHUNK: usize = 2048;
/// What underflow may cost a result, as a share of it, and pass for rounding.
const HARMLESS: f64 = 1e-17;

/// The law of a process after each step in turn.
pub(super) trait Walk<T> {
    /// Masses and results below this are beyond the walk.
    const RESOLUTION: Wide;

    fn step(&mut self);

    /// The mean of one of the process's measures under the present law.
    fn observe(&self, measure: usize) -> T;

    /// Adds a multiple of the present law to `sum`.
    fn add_law(&self, weight: &T, sum: &mut [T]);

    /// The mass that has been dropped to avoid underflow.
    fn lost(&self) -> Wide;
}

/// The multiply-adds that it will take, at the least.
pub(super) fn work<T: Scalar>(process: &Process<'_, T>) -> Wide {
    process.mean_steps() * step_cost(process)
}

fn step_cost<T: Scalar>(process: &Process<'_, T>) -> Wide {
    process.scalar_cost() * (process.moves.values.len() + process.size() + STEP_OVERHEAD) as f64
}

/// Steps in plain `f64` if that loses nothing that matters, and otherwise in the scalar.
pub(super) fn run<T: Scalar>(process: &Process<'_, T>) -> Result<Readings<T>, Error> {
    process.options.check_work(work(process))?;
    let arrivals = process.moves.transposed(process.zero);
    if T::is_wide()
        && let Some(walk) = ScaledWalk::new(process, &arrivals)
        && let Some(readings) = follow(process, walk)?
    {
        return Ok(readings);
    }
    let walk =
        PlainWalk { process, arrivals, law: process.start.clone(), next: process.start.clone() };
    Ok(follow(process, walk)?.expect("a plain walk loses nothing"))
}

/// `None` if the walk has lost too much to underflow.
fn follow<T: Scalar, W: Walk<T>>(
    process: &Process<'_, T>,
    mut walk: W,
) -> Result<Option<Readings<T>>, Error> {
    let expected = process.mean_steps().to_f64().ceil() as u64;
    let tracker = process.options.monitor.start(Stage::Transient, expected)?;
    let zeros = |count| vec![process.zero.clone(); count];
    let mut readings = Readings {
        values: zeros(process.measures.len()),
        law: zeros(if process.wants_law { process.size() } else { 0 }),
        evidence: process.evidence(Method::Stepping, expected, None),
    };
    let skipped = match &process.clock {
        Clock::Fixed(steps) => fixed(process, *steps, &mut walk, &mut readings, &tracker)?,
        Clock::Poisson { mean, rate } => {
            poisson(process, (mean, rate), &mut walk, &mut readings, &tracker)?
        }
    };
    let lost = walk.lost() + skipped;
    let at_stake = process.share_at_stake(lost, &readings.values, &readings.law, Wide::ONE);
    Ok((at_stake <= HARMLESS).then_some(readings))
}

fn fixed<T: Scalar>(
    process: &Process<'_, T>,
    steps: u64,
    walk: &mut impl Walk<T>,
    readings: &mut Readings<T>,
    tracker: &Tracker<'_>,
) -> Result<Wide, Error> {
    let mut totals = vec![RunningSum::new(process.zero); process.measures.len()];
    for _ in 0..steps {
        for (k, total) in
            totals.iter_mut().enumerate().filter(|(k, _)| process.measures[*k].is_total)
        {
            total.add(&walk.observe(k));
        }
        walk.step();
        tracker.advance(1)?;
    }
    for (k, (measure, total)) in process.measures.iter().zip(totals).enumerate() {
        readings.values[k] = if measure.is_total { total.value() } else { walk.observe(k) };
    }
    walk.add_law(&process.zero.integer_like(1), &mut readings.law);
    readings.evidence.products = steps;
    Ok(Wide::ZERO)
}

/// Mixes the steps with Poisson weights, and returns the mass that the walk could not resolve.
///
/// The weights start from 1 and are divided by their sum at the end, so no exponential is needed
/// and none is cut from the left. A total over time is the mixture of the sums of earlier steps.
fn poisson<T: Scalar, W: Walk<T>>(
    process: &Process<'_, T>,
    (mean, rate): (&T, &T),
    walk: &mut W,
    Readings { values, law, evidence }: &mut Readings<T>,
    tracker: &Tracker<'_>,
) -> Result<Wide, Error> {
    let (zero, lambda, expected) = (process.zero, mean.to_wide(), evidence.products);
    let unseen = W::RESOLUTION * lambda.exp();
    let (mut weight, mut norm) = (zero.integer_like(1), zero.clone());
    let mut earlier = vec![RunningSum::new(zero); values.len()];
    let interval = rate.integer_like(1).over(rate);
    let (mut steps, mut next_check) = (0u64, expected);
    let (bound, skipped) = loop {
        for (k, (value, earlier)) in values.iter_mut().zip(&mut earlier).enumerate() {
            if process.measures[k].is_total {
                value.add_product(&weight, &earlier.value());
                earlier.add(&walk.observe(k).times(&interval));
            } else {
                value.add_product(&weight, &walk.observe(k));
            }
        }
        if process.wants_law && weight.to_wide() >= unseen {
            walk.add_law(&weight, law);
        }
        norm += &weight;
        if steps >= next_check {
            // The weights from this one on fall at least geometrically. Their sum bounds both
            // the chance of more steps, and the share of the time that those would cover.
            let norm = norm.to_wide();
            let tail = weight.to_wide() / norm / (1.0 - lambda / (steps + 1) as f64);
            let bound = process.share_at_stake(tail, values, law, norm).max(tail.to_f64());
            let skipped = W::RESOLUTION * steps as f64;
            if bound <= process.options.truncation || tail < W::RESOLUTION || tail.is_nan() {
                break (
                    bound,
                    if bound <= process.options.truncation { skipped } else { Wide::ONE },
                );
            }
            process.options.check_work(step_cost(process) * steps as f64)?;
            tracker.poll()?;
            next_check += 4 + (steps - expected) / 8;
        }
        walk.step();
        steps += 1;
        weight = weight.times(mean).over(&zero.wide_like(Wide::from(steps as f64)));
        tracker.advance((steps <= expected).into())?;
    };
    values.iter_mut().chain(law).for_each(|value| *value /= &norm);
    *evidence = process.evidence(Method::Stepping, steps, Some(bound));
    Ok(skipped)
}

/// A sum of millions of like terms, in two levels so that their roundings do not pile up.
#[derive(Clone)]
struct RunningSum<T> {
    settled: T,
    recent: T,
    terms: u64,
}

impl<T: Scalar> RunningSum<T> {
    fn new(zero: &T) -> Self {
        Self { settled: zero.clone(), recent: zero.clone(), terms: 0 }
    }

    #[inline]
    fn add(&mut self, term: &T) {
        self.recent += term;
        self.terms += 1;
        if self.terms.is_multiple_of(1024) {
            self.settled += &std::mem::replace(&mut self.recent, term.integer_like(0));
        }
    }

    #[inline]
    fn value(&self) -> T {
        self.settled.clone().plus(&self.recent)
    }
}

/// A walk in the scalar itself.
struct PlainWalk<'a, T> {
    process: &'a Process<'a, T>,
    arrivals: Sparse<T>,
    law: Vec<T>,
    next: Vec<T>,
}

impl<T: Scalar> Walk<T> for PlainWalk<'_, T> {
    const RESOLUTION: Wide = Wide::ZERO;

    fn step(&mut self) {
        let Self { process, arrivals, law, next } = self;
        let fill = |(chunk, next): (usize, &mut [T])| {
            for (state, next) in (chunk * CHUNK..).zip(next) {
                *next = arrivals.row_times(state, law, process.zero.clone());
                next.add_product(&process.stays[state], &law[state]);
            }
        };
        if next.len() > CHUNK {
            next.par_chunks_mut(CHUNK).enumerate().for_each(fill);
        } else {
            fill((0, next));
        }
        std::mem::swap(law, next);
    }

    fn observe(&self, measure: usize) -> T {
        dot(&self.law, &self.process.measures[measure].values, self.process.zero)
    }

    fn add_law(&self, weight: &T, sum: &mut [T]) {
        sum.iter_mut().zip(&self.law).for_each(|(sum, share)| sum.add_product(weight, share));
    }

    fn lost(&self) -> Wide {
        Wide::ZERO
    }
}
