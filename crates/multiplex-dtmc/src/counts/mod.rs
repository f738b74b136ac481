//! What one layer does to the distribution of a count.
//!
//! Every probability here is a ratio of factorials. With those tabulated, each entry of a new
//! distribution is one sum of products along a few tables, which takes no subtraction and linear
//! memory.
//!
//! Factors that are the same for all entries are left out, and come back when the distribution is
//! normalised. This file has the noise and the NAND gates, `majority` the majority gates, `mixture`
//! gates that are independent, and `table` the sums themselves. Below, `N` is the number of wires.

mod majority;
mod mixture;
mod table;

use std::ops::Range;

use markov_core::{Arithmetic, Scalar, Tracker};
use rayon::prelude::*;

use self::table::{Table, Workspace};
use crate::Error;
use crate::channel::Channel;

/// Entries of a distribution that one task works out.
const CHUNK: usize = 128;
/// Distributions shorter than this are not worth a second thread.
const PARALLEL_WIRES: usize = 400;

/// The tables for bundles of one size. A distribution is a vector of `wires + 1` probabilities.
pub(crate) struct Counts<'a, T> {
    pub wires: usize,
    pub zero: T,
    factorials: Vec<T>,
    /// `1/k!` for rising `k`, and for `k` falling from `wires`.
    inverse: Table<T>,
    inverse_falling: Table<T>,
    /// For a chance to cancel inside a long layer.
    tracker: &'a Tracker<'a>,
}

/// The smallest range that holds every count of positive probability.
fn support<T: Scalar>(law: &[T]) -> Range<usize> {
    let first = law.iter().position(|p| !p.is_zero()).unwrap_or(0);
    first..law.iter().rposition(|p| !p.is_zero()).map_or(0, |last| last + 1)
}

/// `1, base, base², …`
fn powers<T: Scalar>(base: &T) -> impl Iterator<Item = T> {
    std::iter::successors(Some(base.integer_like(1)), |power| Some(power.clone().times(base)))
}

impl<'a, T: Scalar> Counts<'a, T> {
    pub fn new(wires: usize, zero: T, tracker: &'a Tracker<'a>) -> Self {
        let mut factorials = vec![zero.integer_like(1)];
        for k in 1..=wires {
            factorials.push(zero.integer_like(k as u32).times(&factorials[k - 1]));
        }
        let inverse: Table<T> =
            factorials.iter().map(|value| zero.integer_like(1).over(value)).collect();
        let inverse_falling = inverse.values.iter().rev().cloned().collect();
        Self { wires, zero, factorials, inverse, inverse_falling, tracker }
    }

    /// The distribution with these counts and probabilities.
    pub fn law(&self, atoms: impl IntoIterator<Item = (usize, T)>) -> Vec<T> {
        let mut law = vec![self.zero.clone(); self.wires + 1];
        for (count, probability) in atoms {
            law[count] = probability;
        }
        law
    }

    /// Sends each wire through a channel, independently.
    ///
    /// Any channel is one that only turns ones off followed by one that only turns zeros on.
    pub fn pass(&self, mut law: Vec<T>, channel: &Channel<T>) -> Result<Vec<T>, Error> {
        let mut channel = channel.clone();
        // One that mostly negates is a negation, followed by one that does not.
        if !channel.slope().is_rate() {
            law.reverse();
            channel = channel.negated();
        }
        let [[stay, rise], [fall, _]] = &channel.0;
        if !stay.is_zero() {
            // A slope of zero may have been rounded below it.
            let slope = channel.slope();
            let slope = if slope.is_rate() { slope } else { self.zero.clone() };
            law = self.thin(law, &slope.over(stay), &fall.clone().over(stay))?;
        }
        // To turn zeros on is to thin them, and the reversed law counts zeros.
        law.reverse();
        law = self.thin(law, stay, rise)?;
        law.reverse();
        Ok(law)
    }

    /// Binomial thinning: keeps each counted wire with probability `keep`, whose complement is
    /// `lose`. Entry `k` is `keepᵏ/k! × Σₙ law[n] n! × loseⁿ⁻ᵏ/(n - k)!`.
    pub fn thin(&self, law: Vec<T>, keep: &T, lose: &T) -> Result<Vec<T>, Error> {
        if lose.is_zero() {
            return Ok(law);
        }
        let possible = support(&law);
        let scaled: Table<T> =
            law.into_iter().zip(&self.factorials).map(|(p, f)| p.times(f)).collect();
        let over_factorials =
            |base| powers::<T>(base).zip(&self.inverse.values).map(|(p, r)| p.times(r));
        let (lost, kept): (Table<T>, Vec<T>) =
            (over_factorials(lose).collect(), over_factorials(keep).collect());
        self.tabulate(0..possible.end, &|workspace, k| {
            let first = possible.start.max(k);
            workspace
                .dot([(&scaled, first), (&lost, first - k)], possible.end - first, &self.zero)
                .times(&kept[k])
        })
    }

    /// How many gates see two ones, if both their inputs come from one bundle by permutations.
    pub fn both_of_one(&self, law: &[T]) -> Result<Vec<T>, Error> {
        let (wires, possible) = (self.wires, support(law));
        let scaled = self.per_arrangement(law, 2);
        let squares: Table<T> = self.inverse.values.iter().map(|r| r.clone().times(r)).collect();
        let falling = &self.inverse_falling.values;
        // Every other entry of the falling table, so that `1/(N - both - 2d)!` is contiguous in
        // `d`.
        let by_twos: [Table<T>; 2] =
            [0, 1].map(|odd| falling.iter().skip(odd).step_by(2).cloned().collect());
        // With `both + d` ones, `d` gates see each mixed pair and `wires - both - 2d` two zeros.
        self.tabulate(0..possible.end, &|workspace, both| {
            let first = possible.start.saturating_sub(both);
            let end = (possible.end - both).min((wires - both) / 2 + 1).max(first);
            if first == end {
                return self.zero.clone();
            }
            let factors = [
                (&scaled, both + first),
                (&squares, first),
                (&by_twos[both % 2], both / 2 + first),
            ];
            workspace.dot(factors, end - first, &self.zero).times(&self.inverse.values[both])
        })
    }

    /// How many gates see two ones, if their inputs come from two independent bundles.
    pub fn both_of_two(&self, outer: &[T], inner: &[T]) -> Result<Vec<T>, Error> {
        let (outer_possible, inner_possible) = (support(outer), support(inner));
        let (outer, inner) = (self.per_arrangement(outer, 1), self.per_arrangement(inner, 1));
        let inverse = &self.inverse;
        self.tabulate(0..outer_possible.end.min(inner_possible.end), &|workspace, both| {
            let mut sum = self.zero.clone();
            // `j` gates see a one from the inner bundle alone.
            let first = inner_possible.start.saturating_sub(both);
            for x in (outer_possible.start.max(both)..outer_possible.end)
                .filter(|&x| !outer.values[x].is_zero())
            {
                let end = (inner_possible.end - both).min(self.wires - x + 1);
                if first < end {
                    let factors = [
                        (&inner, both + first),
                        (inverse, first),
                        (&self.inverse_falling, x + first),
                    ];
                    let row = workspace
                        .dot(factors, end - first, &self.zero)
                        .times(&inverse.values[x - both]);
                    sum.add_product(&row, &outer.values[x]);
                }
            }
            sum.times(&inverse.values[both])
        })
    }

    /// `law[n] × (n! (N - n)!)^copies`: in proportion, the probability of `n` ones, and of one
    /// given arrangement of them in each of some shuffled copies of the bundle.
    fn per_arrangement(&self, law: &[T], copies: usize) -> Table<T> {
        let ways = self.factorials.iter().zip(self.factorials.iter().rev());
        let scale = |(p, (ones, zeros)): (&T, (&T, &T))| {
            (0..copies).fold(p.clone(), |p, _| p.times(ones).times(zeros))
        };
        law.iter().zip(ways).map(scale).collect()
    }

    /// The distribution that is in proportion to `entry` on `counts`, and zero elsewhere.
    fn tabulate(
        &self,
        counts: Range<usize>,
        entry: &(dyn Fn(&mut Workspace, usize) -> T + Sync),
    ) -> Result<Vec<T>, Error> {
        let mut law = self.law([]);
        let fill = |(chunk, entries): (usize, &mut [T])| {
            let mut workspace = Workspace::new();
            for (count, place) in (counts.start + chunk * CHUNK..).zip(entries) {
                *place = entry(&mut workspace, count);
            }
            if self.wires < PARALLEL_WIRES { Ok(()) } else { self.tracker.poll() }
        };
        let entries = &mut law[counts.clone()];
        if self.wires < PARALLEL_WIRES {
            for chunk in entries.chunks_mut(CHUNK).enumerate() {
                fill(chunk)?;
            }
        } else {
            entries.par_chunks_mut(CHUNK).with_max_len(1).enumerate().try_for_each(fill)?;
        }
        self.normalized(law)
    }

    /// Dividing by the sum supplies the constant factors, and stops roundings from piling up.
    fn normalized(&self, mut law: Vec<T>) -> Result<Vec<T>, Error> {
        let sum = self.zero.plus_all(&law);
        if sum.is_zero() || !sum.is_rate() {
            return Err(markov_core::Error::ResultOutOfRange { state: 0 }.into());
        }
        for probability in law.iter_mut() {
            *probability /= &sum;
        }
        Ok(law)
    }
}
