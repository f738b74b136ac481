//! Where the faults of one class strike in a block.
//!
//! A *trial* is one chance of a fault: one site in one exposed cycle, or just one site for a
//! permanent fault. Trials are numbered cycle by cycle, and within a cycle in the order of the
//! program. A *hit* is a trial that has a fault in one lane, and that of trial `t` in lane `l` has
//! the number `t * LANES + l`. So the machine meets the hits in rising order.

use markov_core::{Coin, Stream};
use rand::SeedableRng;

use super::lanes::{LANES, Lanes};

/// Above so many expected hits on a site in a block, whole masks are drawn instead of single hits.
/// The two ways use the stream differently, so this value is part of every seeded result.
const DENSE_HITS_PER_SITE: f64 = 0.4;

/// A stream of hits in rising order.
pub(super) trait Hits: Clone {
    /// The next hit, or `u64::MAX` after the last.
    fn peek(&self) -> u64;
    /// Moves past that hit.
    fn advance(&mut self);

    /// Takes the hits of `masks.len()` trials, of which the first starts at hit number `start`.
    ///
    /// Bit `k` of the result is set if `masks[k]` now holds the lanes that trial `k` hits. The
    /// other masks are stale: clearing them all would cost more than rare hits do.
    #[inline(always)]
    fn gather(&mut self, start: u64, masks: &mut [Lanes]) -> u32 {
        gather_singly(self, start, masks)
    }
}

#[inline(always)]
fn gather_singly(hits: &mut impl Hits, start: u64, masks: &mut [Lanes]) -> u32 {
    let (end, mut written) = (start + (masks.len() * LANES) as u64, 0);
    while hits.peek() < end {
        let bit = (hits.peek() - start) as usize;
        // Hits rise, so this is true just for the first hit of a trial.
        if written >> (bit / LANES) == 0 {
            masks[bit / LANES] = Lanes::NONE;
        }
        masks[bit / LANES].0[bit % LANES / 64] |= 1 << (bit % 64);
        written |= 1 << (bit / LANES);
        hits.advance();
    }
    written
}

/// Independent hits, drawn as they are needed. Rare ones are found by skipping a geometric number
/// of misses.
#[derive(Clone)]
pub(super) struct Bernoulli {
    coin: Coin,
    stream: Stream,
    /// Whether whole masks are drawn at once.
    is_dense: bool,
    /// The next hit, or if dense, the first number that is not yet drawn.
    next: u64,
}

impl Bernoulli {
    pub fn new(coin: Coin, parent: &mut Stream) -> Self {
        let mut stream = Stream::from_rng(parent);
        let is_dense = coin.probability() * LANES as f64 > DENSE_HITS_PER_SITE;
        let next = if is_dense { 0 } else { coin.misses(&mut stream) };
        Self { coin, stream, is_dense, next }
    }
}

impl Hits for Bernoulli {
    #[inline(always)]
    fn peek(&self) -> u64 {
        self.next
    }

    #[inline(always)]
    fn advance(&mut self) {
        self.next = (self.next + 1).saturating_add(self.coin.misses(&mut self.stream));
    }

    #[inline(always)]
    fn gather(&mut self, start: u64, masks: &mut [Lanes]) -> u32 {
        if !self.is_dense {
            return gather_singly(self, start, masks);
        }
        self.coin.fill_lanes(&mut self.stream, masks);
        self.next = start + (masks.len() * LANES) as u64;
        ((1_u64 << masks.len()) - 1) as u32
    }
}

impl Hits for &[u64] {
    #[inline(always)]
    fn peek(&self) -> u64 {
        self.first().copied().unwrap_or(u64::MAX)
    }

    #[inline(always)]
    fn advance(&mut self) {
        *self = &self[1..];
    }
}

/// The hits on some sites in a row, as a mask for each.
///
/// Setting one bit of a register at a time stalls the wide load that follows, and the number of
/// hits on a site defeats the branch predictor. Gathering them ahead avoids both.
#[derive(Clone)]
pub(super) struct Window {
    pub masks: [Lanes; Self::SITES],
    /// Bit `k` is set if `masks[k]` has hits that are still to be applied.
    pub pending: u32,
    /// The site of `masks[0]`.
    pub first: usize,
}

impl Window {
    /// One for each bit of `pending`.
    const SITES: usize = 32;
    pub const EMPTY: Self = Self { masks: [Lanes::NONE; Self::SITES], pending: 0, first: 0 };

    /// The next site that is hit in this cycle, whose `sites` trials start at `first_trial`. It is
    /// at least `sites` if there is none. An empty window first moves on to the next hit, and
    /// refills.
    #[inline(always)]
    pub fn peek(&mut self, hits: &mut impl Hits, first_trial: usize, sites: usize) -> usize {
        if self.pending == 0 {
            let trial = hits.peek() / LANES as u64;
            self.first = (trial - first_trial as u64).min(sites as u64) as usize;
            let masks = &mut self.masks[..Self::SITES.min(sites - self.first)];
            self.pending = hits.gather(((first_trial + self.first) * LANES) as u64, masks);
        }
        self.first + self.pending.trailing_zeros() as usize
    }
}
