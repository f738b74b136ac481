//! Builds a chain from transitions in any order.

use std::marker::PhantomData;

use super::checks::{check_row_sum, check_value, raise_precision};
use super::{Chain, Time};
use crate::error::{Error, check_state};
use crate::number::{Arithmetic, Scalar, Wide, pairwise_sum};
use crate::options::Options;
use crate::solve::{ChainKind, GeneratorBuilder, Sparse, StateSet};

/// What may stand for a scalar `T`: itself, or for a [`Wide`] also an `f64`, an integer or a
/// reference.
pub trait Number<T> {
    /// Converts exactly, but for an integer beyond 2⁵³.
    fn into_scalar(self) -> T;
}

impl<T: Scalar> Number<T> for T {
    #[inline]
    fn into_scalar(self) -> T {
        self
    }
}

macro_rules! wide_numbers {
    ($($Number:ty),*) => {$(
        impl Number<Wide> for $Number {
            #[inline]
            fn into_scalar(self) -> Wide {
                self.into()
            }
        }

        impl Number<Wide> for &$Number {
            #[inline]
            fn into_scalar(self) -> Wide {
                (*self).into()
            }
        }
    )*};
}

wide_numbers!(f64, i32, i64, u32, u64, usize);

impl Number<Wide> for &Wide {
    #[inline]
    fn into_scalar(self) -> Wide {
        *self
    }
}

/// Collects the transitions of a [`Chain`] one at a time.
///
/// # Example
/// ```
/// use markov_core::{ChainBuilder, Discrete};
///
/// let mut builder = ChainBuilder::<Discrete>::new(3)?;
/// builder.push(0, 1, 0.25)?;
/// builder.push(0, 2, 0.25)?;
/// let error = builder.build().unwrap_err();
/// assert_eq!(error.to_string(), "the row of state 0 sums to 0.5, not to 1 within 1e-9");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChainBuilder<K: Time, T = Wide> {
    states: usize,
    entries: GeneratorBuilder<T>,
    /// The negative diagonal entries of a generator matrix, to be checked against their rows.
    diagonal: Vec<(usize, Wide)>,
    options: Options,
    time: PhantomData<K>,
}

impl<K: Time, T: Scalar> ChainBuilder<K, T> {
    /// Starts a chain on states `0..states`.
    ///
    /// # Errors
    /// [`Error::NoStates`], [`Error::TooLarge`], [`Error::MemoryBudget`] or [`Error::OutOfMemory`].
    pub fn new(states: usize) -> Result<Self, Error> {
        Self::new_with(states, Options::default())
    }

    /// Starts a chain that is checked, and later solved, with these options.
    ///
    /// # Errors
    /// As for [`new`](Self::new); [`Error::InvalidArgument`] for an option out of its range.
    pub fn new_with(states: usize, options: Options) -> Result<Self, Error> {
        options.check()?;
        let entries = GeneratorBuilder::new(states)?;
        options.reserve_memory(bytes_to_build(states, 0, &T::one()))?;
        Ok(Self { states, entries, diagonal: Vec::new(), options, time: PhantomData })
    }

    /// Adds a probability or a rate. Zero is no transition, and values for one pair add up.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`], [`Error::InvalidProbability`], [`Error::InvalidRate`],
    /// [`Error::RateOutOfRange`], [`Error::TooLarge`] or [`Error::MemoryBudget`]. The builder is
    /// then unchanged.
    #[inline]
    pub fn push(&mut self, from: usize, to: usize, value: impl Number<T>) -> Result<(), Error> {
        let value = value.into_scalar();
        check_state(from.max(to), self.states)?;
        check_value::<K, T>(from, to, &value)?;
        self.options.check_memory(bytes_to_build(self.states, self.entries.len() + 1, &value))?;
        self.entries.push_rate(from, to, value)
    }

    /// Adds an entry of a matrix. A negative diagonal makes that of a CTMC a generator.
    pub(crate) fn push_entry(&mut self, row: usize, column: usize, value: T) -> Result<(), Error> {
        let wide = value.to_wide();
        if K::KIND == ChainKind::Ctmc && row == column && wide.is_finite() && wide < Wide::ZERO {
            check_state(row, self.states).map(|()| self.diagonal.push((row, wide)))
        } else {
            self.push(row, column, value)
        }
    }

    /// Finishes the chain. A state without transitions absorbs: in a DTMC it gets a self-loop.
    ///
    /// # Errors
    /// [`Error::RowSum`] for the first row of a DTMC that does not sum to 1.
    pub fn build(self) -> Result<Chain<K, T>, Error> {
        self.finish(|_| true)
    }

    /// A row of a DTMC that is all zeros is a mistake, unless it `may_absorb`.
    pub(crate) fn finish(self, may_absorb: impl Fn(usize) -> bool) -> Result<Chain<K, T>, Error> {
        let Self { states, entries, diagonal, options, .. } = self;
        let (mut ends, mut values, zero) = entries.into_parts();
        if K::KIND == ChainKind::Dtmc {
            let left = StateSet::new(states, ends.iter().map(|&[from, _]| from as usize))?;
            let empty = !&left;
            ends.extend(empty.iter().filter(|&state| may_absorb(state)).map(|i| [i as u32; 2]));
            values.resize(ends.len(), zero.integer_like(1));
        }
        raise_precision(&mut values, &zero);
        let matrix = Sparse::from_entries(states, &ends, values, &zero);
        if K::KIND == ChainKind::Dtmc {
            for state in 0..states {
                check_row_sum(&matrix, state, &zero, &options)?;
            }
        }
        if !diagonal.is_empty() {
            check_diagonal(&matrix, diagonal, &zero, options.row_tolerance)?;
        }
        Ok(Chain::from_valid(matrix, zero, options))
    }
}

/// Refuses a generator matrix whose diagonal is not minus the sum of each row's rates.
fn check_diagonal<T: Scalar>(
    rates: &Sparse<T>,
    diagonal: Vec<(usize, Wide)>,
    zero: &T,
    tolerance: f64,
) -> Result<(), Error> {
    let mut exits = vec![Wide::ZERO; rates.size()];
    for (state, entry) in diagonal {
        exits[state] -= entry;
    }
    for (state, exit) in exits.into_iter().enumerate() {
        let sum = pairwise_sum(rates.row_values(state), zero).to_wide();
        if sum.relative_error(exit) > tolerance {
            return Err(Error::RowSum { state, sum: sum - exit, expected: 0, tolerance });
        }
    }
    Ok(())
}

/// Each transition is held twice while they are sorted, and each state may get a self-loop.
#[inline]
fn bytes_to_build<T: Scalar>(states: usize, transitions: usize, sample: &T) -> u64 {
    (states as u64 + transitions as u64).saturating_mul(2 * sample.bytes() + 16)
}
