//! What the distributions on the counting numbers have in common.

use std::ops::RangeInclusive;

use crate::error::Error;
use crate::number::Wide;

/// The largest size or mean of a distribution. A tail takes about its square root in operations.
pub const MAX_COUNT: u64 = 1 << 40;

/// A log-concave distribution on `0, 1, 2, …`: [`Binomial`](super::Binomial),
/// [`Hypergeometric`](super::Hypergeometric) or [`Poisson`](super::Poisson).
pub trait CountingLaw: sealed::Ratio {
    /// The counts of positive probability.
    fn support(&self) -> RangeInclusive<u64>;

    /// A most likely count.
    fn mode(&self) -> u64;

    /// `P(X = count)`.
    fn mass(&self, count: u64) -> Wide;

    /// `P(X ≤ count)`.
    fn at_most(&self, count: u64) -> Wide {
        match count.checked_add(1) {
            Some(next) if count >= self.mode() => 1.0 - outwards(self, next, true),
            Some(_) => outwards(self, count, false),
            None => Wide::ONE,
        }
    }

    /// `P(X ≥ count)`.
    fn at_least(&self, count: u64) -> Wide {
        match count.checked_sub(1) {
            Some(_) if count > self.mode() => outwards(self, count, true),
            Some(previous) => 1.0 - outwards(self, previous, false),
            None => Wide::ONE,
        }
    }

    /// The masses of `counts`, which is quicker than one at a time.
    fn masses(&self, counts: RangeInclusive<u64>) -> impl Iterator<Item = Wide> {
        let mut last = Wide::ZERO;
        counts.map(move |count| {
            let is_fresh = last.is_zero() || count.is_multiple_of(REFRESH);
            last = if is_fresh { self.mass(count) } else { last * self.ratio(count - 1) };
            last
        })
    }

    /// The counts around the mode outside which each tail has a probability of `tail` at most.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless `tail` is from `1e-100000` to 1.
    fn window(&self, tail: impl Into<Wide>) -> Result<RangeInclusive<u64>, Error> {
        let tail = tail.into();
        if !(tail <= Wide::ONE && tail.log10() >= -1e5) {
            return Err(Error::argument("the mass of a tail", tail, "from 1e-100000 to 1"));
        }
        let mode = self.mode();
        let down = least(|gap| gap >= mode || self.at_most(mode - gap - 1) <= tail);
        let up = least(|gap| self.at_least(mode + gap + 1) <= tail);
        Ok(mode - down..=mode + up)
    }
}

/// The least number that is enough, where every larger one is too, by doubling and bisection.
fn least(is_enough: impl Fn(u64) -> bool) -> u64 {
    let (mut low, mut high) = (0, 1);
    while !is_enough(high) {
        high *= 2;
    }
    while low < high {
        let middle = (low + high) / 2;
        if is_enough(middle) { high = middle } else { low = middle + 1 }
    }
    high
}

/// A recurrence starts afresh after this many terms, so that its roundings do not pile up.
const REFRESH: u64 = 256;

/// The masses from `first` on, away from the mode.
fn outwards(law: &(impl CountingLaw + ?Sized), first: u64, upwards: bool) -> Wide {
    let (mut count, mut term) = (first, law.mass(first));
    let (mut sum, mut recent) = (Wide::ZERO, term);
    let end = if upwards { *law.support().end() } else { *law.support().start() };
    while count != end && !term.is_zero() {
        let ratio = if upwards { law.ratio(count) } else { law.ratio(count - 1).recip() };
        // Later ratios are smaller, so a geometric series bounds the rest.
        if term * ratio < (sum + recent) * (1.0 - ratio) * (f64::EPSILON / 8.0) {
            break;
        }
        count = if upwards { count + 1 } else { count - 1 };
        term *= ratio;
        if count.is_multiple_of(REFRESH) {
            (sum, recent, term) = (sum + recent, Wide::ZERO, law.mass(count));
        }
        recent += term;
    }
    sum + recent
}

pub(super) fn check_count(name: &'static str, count: u64) -> Result<(), Error> {
    if count <= MAX_COUNT {
        Ok(())
    } else {
        Err(Error::argument(name, count as f64, "at most 2^40"))
    }
}

pub(super) mod sealed {
    pub trait Ratio {
        /// `P(X = count + 1) / P(X = count)`, for a count in the support.
        fn ratio(&self, count: u64) -> crate::number::Wide;
    }
}
