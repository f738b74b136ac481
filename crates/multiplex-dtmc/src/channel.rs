//! Random bits, and what noise does to them.

use markov_core::{Arithmetic, Scalar};

/// The probabilities of 0 and of 1. Each is kept, since either may be tiny.
pub(crate) type Bit<T> = [T; 2];

/// A binary channel: `self.0[sent][received]` is the probability of that change.
#[derive(Clone, Debug)]
pub(crate) struct Channel<T>(pub [Bit<T>; 2]);

/// A wire drawn from a bundle with this many stimulated.
pub(crate) fn drawn<T: Scalar>(stimulated: usize, wires: usize, zero: &T) -> Bit<T> {
    let total = zero.integer_like(wires as u32);
    [wires - stimulated, stimulated].map(|count| zero.integer_like(count as u32).over(&total))
}

impl<T: Scalar> Channel<T> {
    /// `rises` tells whether a 0 turns into 1, and `falls` whether a 1 turns into 0.
    pub fn new(rises: Bit<T>, falls: Bit<T>) -> Self {
        let [stay, fall] = falls;
        Self([rises, [fall, stay]])
    }

    /// The distribution of what comes out.
    pub fn pass(&self, input: &Bit<T>) -> Bit<T> {
        let [from_0, from_1] = &self.0;
        [0, 1].map(|to| {
            input[0].clone().times(&from_0[to]).plus(&input[1].clone().times(&from_1[to]))
        })
    }

    /// The same, for an input that is negated first.
    pub fn negated(&self) -> Self {
        Self([self.0[1].clone(), self.0[0].clone()])
    }

    /// This channel, followed by another.
    pub fn then(&self, next: &Self) -> Self {
        Self([next.pass(&self.0[0]), next.pass(&self.0[1])])
    }

    /// How much likelier a 1 comes out if a 1 goes in. Of two equal forms, it takes the accurate.
    pub fn slope(&self) -> T {
        let [[stay_0, rise], [fall, stay_1]] = &self.0;
        if stay_0 < stay_1 { stay_0.clone().minus(fall) } else { stay_1.clone().minus(rise) }
    }
}
