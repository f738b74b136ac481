//! What can go wrong, where and how often.

use markov_core::{Chance, Wide, check_probability};

use crate::{Error, Net};

/// What a fault does to a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Fault {
    /// It is inverted, which is von Neumann's model.
    Inversion,
    /// It is 0.
    StuckAtZero,
    /// It is 1.
    StuckAtOne,
}

impl Fault {
    /// The word after the fault has hit the bits of `hit`.
    #[inline(always)]
    pub(crate) fn apply(self, word: u64, hit: u64) -> u64 {
        match self {
            Self::Inversion => word ^ hit,
            Self::StuckAtZero => word & !hit,
            Self::StuckAtOne => word | hit,
        }
    }
}

/// Where faults strike.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The output of each gate that is not [sound](crate::Netlist::is_sound).
    Gates,
    /// The stored value of each latch that is not sound.
    Latches,
    /// Each input of those gates and latches, so one branch of a net at a time.
    Wires,
    /// Each of these nets, whatever drives it.
    Nets(Vec<Net>),
}

/// Independent faults. Where two strike one signal, they act in the order given.
///
/// # Example
/// ```
/// use interwoven_sim::{Fault, Faults, Place};
///
/// let faults = Faults::gate_error(1e-15)?
///     .with_transient(Place::Latches, Fault::Inversion, 1e-12)?
///     .with_permanent(Place::Wires, Fault::StuckAtZero, 1e-7)?;
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[doc(alias = "SEU", alias = "SET", alias = "soft error")]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults {
    pub(crate) classes: Vec<Class>,
}

/// Faults of one kind and rate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Class {
    pub place: Place,
    pub fault: Fault,
    /// The probability of a fault in one trial.
    pub rate: Wide,
    /// The same as "down", with its complement as "up", each to full relative accuracy.
    pub spared: Chance,
    pub is_permanent: bool,
}

impl Faults {
    /// No faults.
    pub fn none() -> Self {
        Self::default()
    }

    /// Each gate inverts its output with this probability, anew in each cycle.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn gate_error(probability: impl Into<Wide>) -> Result<Self, Error> {
        Self::none().with_transient(Place::Gates, Fault::Inversion, probability)
    }

    /// Adds a fault that has this probability at each site in each cycle, and lasts that cycle.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn with_transient(
        self,
        place: Place,
        fault: Fault,
        probability: impl Into<Wide>,
    ) -> Result<Self, Error> {
        Ok(self.with(place, fault, spared_with(probability.into())?, false))
    }

    /// As [`with_transient`](Self::with_transient), for a site that is `spared` while up. This
    /// keeps the digits of a fault that is all but certain.
    #[must_use]
    pub fn with_transient_chance(self, place: Place, fault: Fault, spared: Chance) -> Self {
        self.with(place, fault, spared, false)
    }

    /// Adds a fault that has this probability at each site, and lasts from the first cycle on.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn with_permanent(
        self,
        place: Place,
        fault: Fault,
        probability: impl Into<Wide>,
    ) -> Result<Self, Error> {
        Ok(self.with(place, fault, spared_with(probability.into())?, true))
    }

    fn with(mut self, mut place: Place, fault: Fault, spared: Chance, is_permanent: bool) -> Self {
        if let Place::Nets(nets) = &mut place {
            nets.sort_unstable();
            nets.dedup();
        }
        // A chance that was computed may have been rounded to just over 1.
        let rate = spared.down().min(Wide::ONE);
        self.classes.push(Class { place, fault, rate, spared, is_permanent });
        self
    }
}

fn spared_with(probability: Wide) -> Result<Chance, Error> {
    Ok(Chance::down_with(check_probability("the probability of a fault", probability)?)?)
}
