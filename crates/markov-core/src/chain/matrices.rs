//! Chains from and to the matrices of other crates.

use super::{Chain, Time};
use crate::error::Error;
use crate::number::{Arithmetic, Wide};
use crate::options::Options;
use crate::solve::ChainKind;

impl<K: Time> Chain<K> {
    fn from_matrix(
        (rows, columns): (usize, usize),
        entries: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        if rows != columns {
            return Err(Error::NotSquare { rows, columns });
        }
        let entries = entries.map(|(from, to, value)| (from, to, value.into()));
        Self::from_entries(rows, entries, Options::default())
    }

    /// The entries of the transition matrix, or of the generator.
    fn to_matrix(&self) -> Result<Vec<(usize, usize, f64)>, Error> {
        let mut entries = Vec::with_capacity(self.transition_count() + self.states());
        for from in 0..self.states() {
            let is_generator = K::KIND == ChainKind::Ctmc;
            let row = self.rows.matrix.row(from).filter(|&(to, _)| !is_generator || to != from);
            let exit = Wide::ZERO.plus_all(row.clone().map(|(_, rate)| rate));
            let diagonal = (is_generator && !exit.is_zero()).then_some((from, -exit));
            for (to, value) in row.map(|(to, &value)| (to, value)).chain(diagonal) {
                let lost = || Error::RateOutOfRange { from, to, rate: value.to_string() };
                entries.push((from, to, value.to_f64_exact().ok_or_else(lost)?));
            }
        }
        Ok(entries)
    }
}

/// With the feature `nalgebra`.
#[cfg(feature = "nalgebra")]
impl<K: Time> Chain<K> {
    /// Builds a chain from a matrix whose row `i` holds the transitions from state `i`.
    ///
    /// For a CTMC it is a matrix of rates, or a generator if its diagonal has a negative entry.
    ///
    /// # Errors
    /// [`Error::NotSquare`], [`Error::RowSum`], and those of a
    /// [`ChainBuilder`](crate::ChainBuilder).
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let generator = nalgebra::DMatrix::from_row_slice(2, 2, &[-1.0, 1.0, 3.0, -3.0]);
    /// let chain = Ctmc::from_nalgebra(&generator)?;
    /// assert_eq!(chain.stationary_law()?.value[1].to_f64(), 0.25);
    /// assert_eq!(chain.to_nalgebra()?, generator);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_nalgebra<R: nalgebra::Dim, C: nalgebra::Dim>(
        matrix: &nalgebra::Matrix<f64, R, C, impl nalgebra::RawStorage<f64, R, C>>,
    ) -> Result<Self, Error> {
        let (rows, columns) = matrix.shape();
        let entries = (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j, matrix[(i, j)])));
        Self::from_matrix((rows, columns), entries)
    }

    /// The transition matrix of a DTMC, or the generator of a CTMC, which has no self-loops.
    ///
    /// # Errors
    /// [`Error::RateOutOfRange`] for a value that `f64` cannot hold; [`Error::MemoryBudget`].
    pub fn to_nalgebra(&self) -> Result<nalgebra::DMatrix<f64>, Error> {
        self.rows.options.reserve_memory((self.states() as u64).pow(2).saturating_mul(8))?;
        let mut matrix = nalgebra::DMatrix::zeros(self.states(), self.states());
        for (from, to, value) in self.to_matrix()?.into_iter() {
            matrix[(from, to)] = value;
        }
        Ok(matrix)
    }
}

/// With the feature `sprs`.
#[cfg(feature = "sprs")]
impl<K: Time> Chain<K> {
    /// Builds a chain from a matrix, CSR or CSC, whose row `i` holds the transitions from `i`.
    ///
    /// For a CTMC it is a matrix of rates, or a generator if its diagonal has a negative entry.
    ///
    /// # Errors
    /// [`Error::NotSquare`], [`Error::RowSum`], and those of a
    /// [`ChainBuilder`](crate::ChainBuilder).
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let swap = sprs::CsMat::new((2, 2), vec![0, 1, 2], vec![1, 0], vec![1.0, 1.0]);
    /// let chain = Dtmc::from_sprs(swap.view())?;
    /// assert_eq!(chain.to_sprs()?, swap);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_sprs<I: sprs::SpIndex, P: sprs::SpIndex>(
        matrix: sprs::CsMatViewI<'_, f64, I, P>,
    ) -> Result<Self, Error> {
        let entries = matrix.iter().map(|(&value, (i, j))| (i.index(), j.index(), value));
        Self::from_matrix(matrix.shape(), entries)
    }

    /// The transition matrix of a DTMC, or the generator of a CTMC, which has no self-loops.
    ///
    /// # Errors
    /// [`Error::RateOutOfRange`] for a value that `f64` cannot hold.
    pub fn to_sprs(&self) -> Result<sprs::CsMat<f64>, Error> {
        let mut matrix = sprs::TriMat::new((self.states(), self.states()));
        for (i, j, value) in self.to_matrix()?.into_iter() {
            matrix.add_triplet(i, j, value);
        }
        Ok(matrix.to_csr())
    }
}
