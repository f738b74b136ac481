//! The exact time to a system's first failure, with repair.

use markov_core::{Answer, Ctmc, Wide};

use crate::{Error, Molecule, PerSwitch, System};

/// The most switches whose sub-states are listed.
const MOST_SWITCHES: usize = 22;
/// The label of the states in which the system has failed.
const FAILED: &str = "failed";

/// The time until a system that starts with every switch up first fails.
///
/// # Example
/// ```
/// use birth_death::{Molecule, Nanocell};
///
/// let life = Nanocell::example().system().lifetime(Molecule::new(0.2, 1.0)?)?;
/// assert_eq!(format!("{:.9e} {:.8e}", life.mean()?.value, life.survival(10.0)?.value), "2.696195022e1 7.07100654e-1");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lifetime(Ctmc);

impl Lifetime {
    pub(crate) fn new(chain: Ctmc, failed: impl markov_core::States) -> Result<Self, Error> {
        Ok(Self(chain.with_label(FAILED, failed)?))
    }

    /// Its mean, which may be infinite.
    ///
    /// # Errors
    /// [`Error::Core`], as for any question to a chain.
    pub fn mean(&self) -> Result<Answer<Wide>, Error> {
        Ok(self.0.mean_passage_time(FAILED)?.into())
    }

    /// The probability of no failure by a time.
    ///
    /// # Errors
    /// [`Error::Core`], as for any question to a chain.
    pub fn survival(&self, time: f64) -> Result<Answer<Wide>, Error> {
        Ok(self.0.miss_probability_within(FAILED, time)?)
    }

    /// The probability of a failure by a time, however small.
    ///
    /// # Errors
    /// [`Error::Core`], as for any question to a chain.
    pub fn failure_within(&self, time: f64) -> Result<Answer<Wide>, Error> {
        Ok(self.0.reach_probability_within(FAILED, time)?)
    }

    /// The chain itself, where the label `"failed"` marks the end.
    pub fn chain(&self) -> &Ctmc {
        &self.0
    }
}

impl System {
    /// The exact time to first failure, from the chain of the sub-states in which it works.
    ///
    /// For a larger system whose failure is rare, see [`lifetime_bounds`](Self::lifetime_bounds).
    ///
    /// # Complexity
    /// A chain of up to `2ⁿ` states for `n` switches that matter, so `n` is at most 22.
    ///
    /// # Errors
    /// [`Error::TooManySwitches`] if more than 22 matter; [`Error::Core`] for the memory budget;
    /// those of [every question](System).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Molecule, Network};
    ///
    /// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
    /// // (3λ + μ) / 2λ²
    /// assert_eq!(format!("{:.3e}", pair.lifetime(Molecule::new(1e-6, 1.0)?)?.mean()?.value), "5.000e11");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "MTTF", alias = "MTTFF")]
    pub fn lifetime(&self, molecules: impl PerSwitch<Molecule>) -> Result<Lifetime, Error> {
        self.lifetime_of(&self.each(molecules)?)
    }

    fn lifetime_of(&self, molecules: &[Molecule]) -> Result<Lifetime, Error> {
        let relevant = self.reduced.relevant();
        if relevant.len() > MOST_SWITCHES {
            return Err(Error::TooManySwitches { switches: relevant.len(), limit: MOST_SWITCHES });
        }
        // A switch that does not matter has no bit, and counts as down.
        let mut masks = vec![0; self.switches()];
        for (bit, &switch) in relevant.iter().enumerate() {
            masks[switch] = 1u32 << bit;
        }
        // A state is the set of switches that are down, or `None` for all in which the system
        // fails.
        let mut known_to_work = vec![None; 1 << relevant.len()];
        let mut state_of = |down: u32| {
            let works = known_to_work[down as usize]
                .get_or_insert_with(|| self.graph.works(|switch| masks[switch] & !down != 0));
            works.then_some(down)
        };
        let start = state_of(0);
        let successors = |state: &Option<u32>| {
            let Some(down) = *state else { return Vec::new() };
            let mut flips = Vec::with_capacity(relevant.len());
            for &switch in &relevant {
                let Molecule { failure, repair } = molecules[switch];
                let rate = if down & masks[switch] == 0 { failure } else { repair };
                flips.push((state_of(down ^ masks[switch]), rate));
            }
            flips
        };
        let (chain, space) = Ctmc::explore_with(start, successors, self.options.clone())?;
        Lifetime::new(chain, space.select(Option::is_none))
    }
}
