//! The analytical model of Khan et al. (2012), eq. 1 to 8.

use itertools::Itertools;
use markov_core::{Chance, Wide};

use crate::defects::stuck;
use crate::error::require;
use crate::zero_counts::ZeroCounts;
use crate::{Error, Scheme, SignalErrors};

/// A tile of `m` minterms on `n` inputs, as the paper models it.
///
/// Every minterm is taken to lie at an average distance from the input, which is an approximation;
/// [`Analysis`](crate::Analysis) is exact for a real tile. Nothing here cancels, so the values keep
/// about 14 digits at any defect rate and any size.
///
/// # Example
/// ```
/// use nasic_faults::TileModel;
///
/// let ratio = TileModel::new(10, 512, 0.12)?.errors().ratio();
/// assert_eq!(ratio.map(|ratio| format!("{ratio:.4e}")).as_deref(), Some("1.2729e1"));
/// let best = TileModel::new(10, 512, 0.15)?.best_bias(&[1, 1, 1])?;
/// assert_eq!(best.to_string(), "(w,w,w)V0^1/3");
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TileModel {
    inputs: usize,
    minterms: u64,
    stuck: Chance,
}

impl TileModel {
    /// For the probability that a transistor is stuck on.
    ///
    /// # Errors
    /// [`Error::Core`] unless there are from 1 to 4096 inputs and from 1 to `2^inputs` minterms,
    /// and the rate is a probability.
    pub fn new(inputs: usize, minterms: u64, defect_rate: impl Into<Wide>) -> Result<Self, Error> {
        Self::from_chance(inputs, minterms, stuck(defect_rate)?)
    }

    pub(crate) fn from_chance(inputs: usize, minterms: u64, stuck: Chance) -> Result<Self, Error> {
        require(
            (1..=4096).contains(&inputs),
            "the number of inputs",
            inputs as f64,
            "from 1 to 4096",
        )?;
        let is_valid = minterms > 0 && (inputs >= 64 || minterms <= 1 << inputs);
        require(is_valid, "the number of minterms", minterms as f64, "from 1 to 2^inputs")?;
        Ok(Self { inputs, minterms, stuck })
    }

    /// Eq. 8: the probability that a minterm's wire is a faulty 0.
    pub fn minterm_error(&self) -> Wide {
        self.false_term(1)
    }

    /// Eq. 4 and 6: the errors of the output, without redundancy.
    pub fn errors(&self) -> SignalErrors {
        self.wire_errors(1)
    }

    /// The errors under a scheme: of one wire of a lone module, or else of a sound voter.
    ///
    /// The wires of one module share their terms, and that dependence is kept.
    ///
    /// # Errors
    /// [`Error::Core`] if a probability leaves the range of [`Wide`].
    pub fn errors_under(&self, scheme: &Scheme) -> Result<SignalErrors, Error> {
        match scheme.voter() {
            Some(voter) => self.zeros(scheme.modules()).voted(voter.zeros()),
            None => Ok(self.wire_errors(scheme.modules()[0])),
        }
    }

    /// The most reliable voter on modules of these redundancies, when 0 and 1 are equally likely.
    ///
    /// # Errors
    /// As for [`Scheme::voted`].
    pub fn best_bias(&self, modules: &[usize]) -> Result<Scheme, Error> {
        // This checks the modules before any work is done on them.
        Scheme::voted(modules, 1)?;
        Scheme::voted(modules, self.zeros(modules).best_threshold()?)
    }

    /// Eq. 8 with `ways` transistors in series for each literal.
    fn false_term(&self, ways: usize) -> Wide {
        let patterns = Wide::from(2.0).powi(self.inputs as i64) - 1.0;
        let log = self.stuck.all_of(ways as u64).up().ln_1p() * self.inputs as f64;
        (log.exp_m1() / patterns).min(Wide::ONE)
    }

    /// Up while one copy of a false term leaves so many output wires conducting.
    fn spares(&self, ways: usize, wires: usize) -> Chance {
        let false_term = self.false_term(ways);
        // Neither weight is negative, and they sum to 1.
        let discharges = Chance::from_odds(false_term, 1.0 - false_term).unwrap_or(Chance::DOWN);
        discharges.choose(self.stuck.all_of(wires as u64), Chance::UP)
    }

    /// The errors of one output wire of a module of so many ways.
    pub(crate) fn wire_errors(&self, ways: usize) -> SignalErrors {
        let term = self.spares(ways, 1).all_of(ways as u64);
        let faulty_zero = self.stuck.all_of(ways as u64).in_series(term.all_of(self.minterms - 1));
        SignalErrors { zero: term.all_of(self.minterms), one: faulty_zero.complement() }
    }

    fn zeros(&self, modules: &[usize]) -> ZeroCounts {
        ZeroCounts::joined(modules.iter().map(|&ways| self.module_zeros(ways)))
    }

    /// Each wire of a term can only lower the number of output wires that conduct: a chain, which
    /// is raised to its power by squaring. Its diagonal comes from the closed form, since squaring
    /// a number near 1 would double its error each time.
    fn module_zeros(&self, ways: usize) -> ZeroCounts {
        let thinning = self.thinning(ways);
        // A copy of a false term thins the conducting wires only if it wrongly discharges.
        let false_term = self.false_term(ways);
        let mut matrix = thinning
            .iter()
            .map(|row| row.iter().map(|&p| p * false_term).collect_vec())
            .collect_vec();

        // At first all wires conduct. Where 1 is right, one term is true, and all its copies
        // discharge.
        let given_zero = (0..=ways).map(|wires| Wide::from(f64::from(wires == ways))).collect_vec();
        let mut given_one = given_zero.clone();
        for _ in 0..ways {
            given_one = step(&given_one, &thinning);
        }
        let mut distributions = [given_zero, given_one];
        let minterms = u128::from(self.minterms);
        let mut powers = [minterms, minterms - 1].map(|false_terms| false_terms * ways as u128);
        // The logarithms of the diagonal double exactly.
        let mut logs = (0..=ways).map(|wires| self.spares(ways, wires).ln_up()).collect_vec();
        while powers != [0, 0] {
            for (wires, log) in logs.iter_mut().enumerate() {
                matrix[wires][wires] = log.exp();
                *log *= 2.0;
            }
            for (distribution, power) in distributions.iter_mut().zip(&mut powers) {
                if *power & 1 == 1 {
                    *distribution = step(distribution, &matrix);
                }
                *power >>= 1;
            }
            matrix = matrix.iter().map(|row| step(row, &matrix)).collect();
        }
        let [given_zero, given_one] = distributions;
        ZeroCounts { given_zero, given_one }
    }

    /// Entry `[n][k]` is the probability that `k` of `n` wires still conduct after a term
    /// discharges.
    ///
    /// Those are the wires whose transistor is stuck on, so the rows are binomial, by Pascal's
    /// rule.
    fn thinning(&self, ways: usize) -> Vec<Vec<Wide>> {
        let mut rows = vec![vec![Wide::ONE]];
        for wires in 0..ways {
            let mut row = Vec::new();
            for kept in 0..=wires + 1 {
                let same = if kept <= wires { rows[wires][kept] } else { Wide::ZERO };
                let one_fewer = if kept > 0 { rows[wires][kept - 1] } else { Wide::ZERO };
                row.push(same * self.stuck.down() + one_fewer * self.stuck.up());
            }
            rows.push(row);
        }
        rows
    }
}

/// The product of a row vector and a lower triangular matrix.
fn step(distribution: &[Wide], matrix: &[Vec<Wide>]) -> Vec<Wide> {
    let size = distribution.len();
    (0..size).map(|to| (to..size).map(|from| distribution[from] * matrix[from][to]).sum()).collect()
}
