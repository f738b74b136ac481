//! Upsets by particle strikes.

use markov_core::Wide;

use crate::{Corner, ELEMENTARY_CHARGE, Error, Grid, Solution};

/// A matched cell's probability of exactly ½ must not miss a level of ½ by rounding.
const ROUNDING: f64 = 1e-11;

/// One of the two nodes of a flip-flop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Victim {
    /// Node `a`, whose charge is the row `m`.
    A,
    /// Node `b`, whose charge is the column `n`.
    B,
}

/// How a flip-flop at rest responds to an instant strike of a particle (Jannaty et al. 2011, V.B).
///
/// A strike moves a node toward the other rail at once, by the nearest whole number of electrons.
/// It upsets the cell if the other stable state is then reached first.
///
/// Charge beyond the other rail is lost, and a current that lasts is not modelled. So a strike on
/// one node can at most make both nodes equal, which upsets a matched cell half the time. Its
/// critical charge is then `C Vdd`. For a real pulse, see
/// [`FlipFlop::pulse_critical_coulombs`](crate::FlipFlop::pulse_critical_coulombs).
///
/// # Example
/// ```
/// use queue2d_mpa::{Corner, ELEMENTARY_CHARGE, FlipFlop, Node, Victim};
///
/// let weak = FlipFlop::new(0.3, Node::electrons(100)).with_mismatch_volts(0.045);
/// let strikes = weak.solve()?.strikes(Corner::Origin)?;
/// let critical = strikes.critical_coulombs(Victim::A, 0.5)?.unwrap();
/// assert!(strikes.upset_probability(Victim::A, critical)?.to_f64() >= 0.5);
/// assert!(strikes.upset_probability(Victim::A, critical - ELEMENTARY_CHARGE)?.to_f64() < 0.5);
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Strikes {
    stored: Corner,
    /// The state that a strike finds the cell in.
    rest: (usize, usize),
    upset: Grid<Wide>,
}

impl Solution<Wide> {
    /// The response to strikes of a cell that holds the value `stored`. A flip-flop rests at its
    /// stable state on that side, and any other chain at the corner.
    ///
    /// # Complexity
    /// One pass over the factors.
    ///
    /// # Errors
    /// [`Error::NotBistable`]; [`Error::Core`] if cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node, Victim};
    ///
    /// let cell = FlipFlop::new(0.3, Node::electrons(50));
    /// let critical = cell.solve()?.strikes(Corner::Origin)?.critical_coulombs(Victim::A, 0.5)?;
    /// assert_eq!(critical, Some(50.0 * queue2d_mpa::ELEMENTARY_CHARGE));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "SEU")]
    pub fn strikes(&self, stored: Corner) -> Result<Strikes, Error> {
        let ends = self.chain().endpoints().stored()?;
        let (rest, other) = (ends[stored as usize], ends[stored.opposite() as usize]);
        self.check_vectors(0)?;
        let upset = self.grid(self.factorization().absorption_probabilities(&[other], &[rest]))?;
        Ok(Strikes { stored, rest: self.chain().size.state(rest), upset })
    }
}

impl Strikes {
    /// The probability of an upset by this charge on one node.
    ///
    /// # Errors
    /// [`Error::Core`] for a negative or NaN charge.
    pub fn upset_probability(&self, victim: Victim, coulombs: f64) -> Result<Wide, Error> {
        Ok(self.after_one(victim, electrons(coulombs)?))
    }

    /// The probability of an upset by charge on both nodes at once.
    ///
    /// # Errors
    /// [`Error::Core`] for a negative or NaN charge.
    pub fn shared_upset_probability(
        &self,
        a_coulombs: f64,
        b_coulombs: f64,
    ) -> Result<Wide, Error> {
        Ok(self.after(electrons(a_coulombs)?, electrons(b_coulombs)?))
    }

    /// `(coulombs, upset probability)` for each number of electrons from none to the full swing.
    pub fn curve(&self, victim: Victim) -> impl ExactSizeIterator<Item = (f64, Wide)> {
        let levels = if victim == Victim::A { self.upset.rows() } else { self.upset.columns() };
        (0..levels).map(move |electrons| {
            (electrons as f64 * ELEMENTARY_CHARGE, self.after_one(victim, electrons))
        })
    }

    /// The critical charge: the least that upsets the cell with at least this probability, usually
    /// 0.5. `None` if no charge on that node does.
    ///
    /// # Errors
    /// [`Error::Core`] unless the probability is above 0 and at most 1.
    pub fn critical_coulombs(
        &self,
        victim: Victim,
        probability: impl Into<Wide>,
    ) -> Result<Option<f64>, Error> {
        let level = probability.into();
        if !(level > Wide::ZERO && level <= Wide::ONE) {
            return Err(Error::argument("the upset probability", level, "above 0 and at most 1"));
        }
        Ok(self
            .curve(victim)
            .find(|&(_, upset)| upset >= level * (1.0 - ROUNDING))
            .map(|(coulombs, _)| coulombs))
    }

    fn after_one(&self, victim: Victim, electrons: usize) -> Wide {
        if victim == Victim::A { self.after(electrons, 0) } else { self.after(0, electrons) }
    }

    fn after(&self, on_a: usize, on_b: usize) -> Wide {
        let moved = |from: usize, electrons: usize, levels: usize| match self.stored {
            Corner::Origin => from.saturating_add(electrons).min(levels - 1),
            Corner::Sink => from.saturating_sub(electrons),
        };
        let (m, n) = self.rest;
        self.upset[(moved(m, on_a, self.upset.rows()), moved(n, on_b, self.upset.columns()))]
    }
}

fn electrons(coulombs: f64) -> Result<usize, Error> {
    if coulombs >= 0.0 {
        Ok((coulombs / ELEMENTARY_CHARGE).round() as usize)
    } else {
        Err(Error::argument("the deposited charge in coulombs", coulombs, "zero or more"))
    }
}
