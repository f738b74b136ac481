//! Chains from dense rows of probabilities, rates or counts.

use super::{Chain, ChainBuilder, Dtmc, Number, Time};
use crate::error::Error;
use crate::number::{Scalar, Wide};
use crate::options::Options;

impl<K: Time> Chain<K> {
    /// Builds a chain from a square matrix whose row `i` holds the transitions from state `i`.
    ///
    /// For a CTMC it is a matrix of rates, or a generator if its diagonal has a negative entry.
    ///
    /// # Complexity
    /// Linear in the entries.
    ///
    /// # Errors
    /// [`Error::NotSquare`], [`Error::RowSum`], and those of a [`ChainBuilder`].
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let weather = Dtmc::from_rows([[0.9, 0.1], [0.5, 0.5]])?;
    /// assert_eq!(format!("{:.3e}", weather.stationary_law()?.value[1]), "1.667e-1");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "transition matrix", alias = "generator matrix")]
    pub fn from_rows(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Number<Wide>>>,
    ) -> Result<Self, Error> {
        Self::from_rows_with(rows, Options::default())
    }
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// [`from_rows`](Chain::from_rows), with options and in any scalar.
    ///
    /// # Errors
    /// As for `from_rows`.
    ///
    /// # Example
    /// A table that was printed to two digits.
    /// ```
    /// use markov_core::{Dtmc, Options};
    ///
    /// let thirds = vec![vec![0.33; 3]; 3];
    /// assert!(Dtmc::from_rows(&thirds).is_err());
    /// let chain: Dtmc = Dtmc::from_rows_with(&thirds, Options::default().with_row_tolerance(0.02))?;
    /// assert_eq!(format!("{:.3e}", chain.probability_at(2, 1)?.value), "3.333e-1");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_rows_with(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Number<T>>>,
        options: Options,
    ) -> Result<Self, Error> {
        let rows = square(rows, &options)?;
        let states = rows.len();
        let entries = rows.into_iter().enumerate().flat_map(|(from, row)| {
            row.into_iter().enumerate().map(move |(to, value)| (from, to, value))
        });
        Self::from_entries(states, entries, options)
    }

    /// From the entries of a transition matrix, or of a generator with or without its diagonal.
    pub(super) fn from_entries(
        states: usize,
        entries: impl Iterator<Item = (usize, usize, T)>,
        options: Options,
    ) -> Result<Self, Error> {
        let mut builder = ChainBuilder::new_with(states, options)?;
        for (from, to, value) in entries {
            builder.push_entry(from, to, value)?;
        }
        builder.finish(|_| false)
    }
}

impl Dtmc {
    /// Builds a chain from how often each transition was seen. Each row is divided by its sum.
    ///
    /// For intervals, [`fit`](Self::fit) the paths themselves.
    ///
    /// # Errors
    /// As for [`from_rows`](Self::from_rows). A row of zeros is an [`Error::RowSum`], since nothing
    /// is known of that state: give it a count to itself if it absorbs.
    ///
    /// # Example
    /// ```
    /// let chain = markov_core::Dtmc::from_counts([[30, 10], [5, 15]])?;
    /// assert_eq!(chain.probability_at(1, 1)?.value.to_f64(), 0.25);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_counts(
        counts: impl IntoIterator<Item = impl IntoIterator<Item = impl Number<Wide>>>,
    ) -> Result<Self, Error> {
        let mut rows: Vec<Vec<Wide>> = square(counts, &Options::default())?;
        for row in &mut rows {
            let sum: Wide = row.iter().sum();
            // Any other row is refused below, by the entry that is at fault.
            if row.iter().all(Scalar::is_rate) && !sum.is_zero() {
                for count in row {
                    *count /= sum;
                }
            }
        }
        Self::from_rows(rows)
    }
}

/// Collects rows that must be as long as they are many. The budget ends an endless iterator.
fn square<T: Scalar>(
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Number<T>>>,
    options: &Options,
) -> Result<Vec<Vec<T>>, Error> {
    let longest = (options.memory_budget / size_of::<T>() as u64).isqrt() as usize;
    let mut matrix: Vec<Vec<T>> = Vec::new();
    for row in rows.into_iter().take(longest + 1) {
        let row: Vec<T> = row.into_iter().take(longest + 1).map(Number::into_scalar).collect();
        options.check_memory((row.len() as u64).pow(2) * size_of::<T>() as u64)?;
        matrix.push(row);
    }
    match matrix.iter().find(|row| row.len() != matrix.len()) {
        Some(row) => Err(Error::NotSquare { rows: matrix.len(), columns: row.len() }),
        None => Ok(matrix),
    }
}
