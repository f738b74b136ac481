//! One signal in many simulations at once.

use std::ops::Range;

/// The simulations in a block. It is the same on every processor, so that seeds are too.
pub(crate) const LANES: usize = 64 * WORDS;
pub(crate) const WORDS: usize = 32;

/// One bit for each simulation of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [u64; WORDS]);

impl Lanes {
    pub const NONE: Self = Self([0; WORDS]);

    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self([u64::from(value).wrapping_neg(); WORDS])
    }

    pub fn from_fn(mut bit: impl FnMut(usize) -> bool) -> Self {
        Self(std::array::from_fn(|word| {
            (0..64).fold(0, |bits, lane| bits | u64::from(bit(64 * word + lane)) << lane)
        }))
    }

    pub fn within(lanes: &Range<usize>) -> Self {
        let below = |lane: usize, word: usize| match lane.saturating_sub(64 * word) {
            64.. => u64::MAX,
            count => (1 << count) - 1,
        };
        Self(std::array::from_fn(|word| below(lanes.end, word) & !below(lanes.start, word)))
    }

    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn zip(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let mut result = *self;
        for word in 0..WORDS {
            result.0[word] = combine(self.0[word], other.0[word]);
        }
        result
    }

    /// The lanes that are set in both.
    #[inline(always)]
    pub fn count_within(&self, mask: &Self) -> u64 {
        self.0.iter().zip(&mask.0).map(|(a, b)| u64::from((a & b).count_ones())).sum()
    }
}
