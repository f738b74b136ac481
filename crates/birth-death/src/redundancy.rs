//! Equal switches, counted by how many have failed.

use markov_core::Wide;

use crate::switch::odds;
use crate::{BirthDeath, Chance, Error, Lifetime, Molecule};

/// How equal switches fail and are repaired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// Each on its own. The number that are down is binomial.
    Independent,
    /// Each fails on its own, and at most this many are under repair at once.
    Crews(usize),
    /// One process fails them and one repairs them, whatever their number. The distribution is then
    /// in proportion to `(λ/μ)ʲ`, as in eqs. 19 and 20 of Kumawat et al.
    Shared,
}

impl BirthDeath {
    /// The chain of super-states: how many of some equal switches are down.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn levels(switches: usize, molecule: Molecule, repair: Repair) -> Result<Self, Error> {
        Self::new((0..switches).map(|down| {
            let (failing, mending) = match repair {
                Repair::Independent => (switches - down, down + 1),
                Repair::Crews(crews) => (switches - down, crews.min(down + 1)),
                Repair::Shared => (1, 1),
            };
            (molecule.failure * failing as f64, molecule.repair * mending as f64)
        }))
    }
}

/// A system that works while at least `k` of its `n` equal switches are up.
///
/// # Example
/// ```
/// use birth_death::{KOutOfN, Molecule, Repair};
///
/// let voter = KOutOfN::new(2, 3, Molecule::new(1e-6, 0.1)?, Repair::Crews(1))?;
/// assert_eq!(format!("{:.5e}", voter.lifetime()?.mean()?.value), "1.66675e10");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KOutOfN {
    levels: BirthDeath,
    /// The most that may be down.
    spare: usize,
}

impl KOutOfN {
    /// A system that starts with all its switches up.
    ///
    /// # Errors
    /// [`Error::Core`] unless `k` is from 1 to `n`; those of [`BirthDeath::new`].
    pub fn new(k: usize, n: usize, molecule: Molecule, repair: Repair) -> Result<Self, Error> {
        if !(1..=n).contains(&k) {
            return Err(Error::argument(
                "the number of switches needed",
                k,
                "from 1 to their number",
            ));
        }
        Ok(Self { levels: BirthDeath::levels(n, molecule, repair)?, spare: n - k })
    }

    /// Its availability in the long run. Switches go on failing while it is down.
    ///
    /// # Errors
    /// As for [`BirthDeath::stationary_law`].
    pub fn availability(&self) -> Result<Chance, Error> {
        Ok(self.split(&self.levels.stationary_law()?))
    }

    /// Its availability at a time.
    ///
    /// # Errors
    /// As for [`BirthDeath::law_at`].
    pub fn availability_at(&self, time: f64) -> Result<Chance, Error> {
        Ok(self.split(&self.levels.law_at(time)?.value))
    }

    /// The time to its first failure.
    ///
    /// # Errors
    /// [`Error::Core`] if its chain cannot be labelled.
    pub fn lifetime(&self) -> Result<Lifetime, Error> {
        Lifetime::new(self.levels.chain().clone(), self.spare + 1)
    }

    fn split(&self, law: &[Wide]) -> Chance {
        let (up, down) = law.split_at(self.spare + 1);
        odds(up.iter().sum(), down.iter().sum())
    }
}
