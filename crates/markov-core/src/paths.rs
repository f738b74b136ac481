//! Random paths of a chain.

use rand::RngExt;

use crate::chain::Instant;
use crate::scalar::Arithmetic;
use crate::{Chain, Error, Goal, Proportion, Sampling, Scalar, Stream, Time, Wide};

/// A jump takes about as long as this many multiply-adds.
const JUMP_COST: u64 = 100;
/// Paths that are drawn together.
const BATCH: usize = 4096;

/// The `(instant, state)` pairs of a random path, from its start until it is absorbed.
///
/// Self-loops are jumps too. Probabilities are resolved to about `1e-16`, so rarer jumps are
/// for the solvers to find.
#[derive(Debug)]
pub struct Path<'a, K: Time, T = Wide> {
    chain: &'a Chain<K, T>,
    stream: &'a mut Stream,
    last: Option<(K::Instant, usize)>,
}

impl<K: Time, T: Scalar> Iterator for Path<'_, K, T> {
    type Item = (K::Instant, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let (chain, stream) = (self.chain, &mut *self.stream);
        self.last = Some(match self.last {
            None => {
                let shares = chain.initial.iter().map(|(state, share)| (*state, share));
                (K::Instant::default(), pick(shares, Wide::ONE, stream))
            }
            Some((_, state)) if chain.is_absorbing(state) => return None,
            Some((instant, state)) => {
                let total = chain.zero.plus_all(chain.matrix.row_values(state)).to_wide();
                let sojourn = || (-(-stream.random::<f64>()).ln_1p() / total).to_f64();
                (instant.after_jump(sojourn), pick(chain.matrix.row(state), total, stream))
            }
        });
        self.last
    }
}

/// One of the states, in proportion to weights that sum to `total`.
fn pick<'a, T: Scalar>(
    weights: impl Iterator<Item = (usize, &'a T)>,
    total: Wide,
    stream: &mut Stream,
) -> usize {
    let (mut rest, mut chosen) = (total * stream.random::<f64>(), 0);
    for (state, weight) in weights {
        (rest, chosen) = (rest - weight.to_wide(), state);
        if rest < Wide::ZERO {
            break;
        }
    }
    chosen
}

/// Simulation.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// A random path from the initial law. It may be endless.
    ///
    /// # Example
    /// ```
    /// use markov_core::{Dtmc, Sampling};
    ///
    /// let ring = Dtmc::from_triplets(3, [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0)])?;
    /// let visits: Vec<_> = ring.path(&mut Sampling::stream(7, 0)).take(4).collect();
    /// assert_eq!(visits, [(0, 0), (1, 1), (2, 2), (3, 0)]);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn path<'a>(&'a self, stream: &'a mut Stream) -> Path<'a, K, T> {
        Path { chain: self, stream, last: None }
    }

    /// Counts the random paths that reach a goal no later than a time.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::{Ctmc, Sampling};
    ///
    /// let unit = Ctmc::from_triplets(2, [(0, 1, 0.1)])?;
    /// let failed = unit.simulate_reach(1, 2.0, &Sampling::new(7, 10_000))?;
    /// assert!(failed.interval(0.999)?.contains(&unit.reach_probability_within(1, 2.0)?.value));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn simulate_reach(
        &self,
        goal: impl Goal,
        time: K::Instant,
        sampling: &Sampling,
    ) -> Result<Proportion, Error> {
        time.horizon()?;
        let (open, targets) = self.undecided(goal)?;
        let draw = |stream: &mut Stream| {
            let in_time = self.path(stream).take_while(|&(instant, _)| instant <= time);
            for (jumps, (_, state)) in (0u64..).zip(in_time) {
                if !open.contains(state) {
                    return Ok(targets.contains(state));
                }
                self.options.check_work((jumps * JUMP_COST) as f64)?;
            }
            Ok(false)
        };
        let mut reached = Proportion::default();
        sampling.run(&self.options.monitor, BATCH, draw, |hit| reached.push(hit))?;
        Ok::<_, Error>(reached)
    }
}
