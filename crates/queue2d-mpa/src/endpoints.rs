//! The states between which passages are timed.

use std::sync::Arc;

use crate::Error;
use crate::stability::Stability;

/// The states of a chain that passages run between, by number. An elimination keeps them to the
/// end.
#[derive(Clone, Debug)]
pub(crate) struct Endpoints {
    pub corners: [usize; 2],
    /// A flip-flop's stable states, if it has two.
    pub stable: Option<[usize; 2]>,
    pub stability: Option<Arc<Stability>>,
}

impl Endpoints {
    /// For a chain that has this many states, and gives `(m, n)` this `number`.
    pub fn new(
        states: usize,
        stability: Option<Arc<Stability>>,
        number: impl Fn((usize, usize)) -> usize,
    ) -> Self {
        let stable = stability.as_ref().and_then(|stability| stability.states);
        Self { corners: [0, states - 1], stable: stable.map(|pair| pair.map(number)), stability }
    }

    /// Each of them once.
    pub fn kept(&self) -> Vec<usize> {
        let mut kept =
            Vec::from_iter(self.corners.into_iter().chain(self.stable.into_iter().flatten()));
        kept.sort_unstable();
        kept.dedup();
        kept
    }

    /// Where the two values are stored: a flip-flop's stable states, and any other chain's corners.
    pub fn stored(&self) -> Result<[usize; 2], Error> {
        match self.stability {
            Some(_) => self.stable.ok_or(Error::NotBistable),
            None => Ok(self.corners),
        }
    }
}
