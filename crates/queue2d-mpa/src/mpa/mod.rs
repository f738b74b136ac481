//! Multiple precision and exact rationals.

mod diagonals;
mod residual;
mod sweep;

use markov_core::rug::{Float, Rational};
use markov_core::{Scalar, Wide};

pub use sweep::{Certified, DiagonalSweep};

use crate::chain::ChainBuilder;
use crate::{Direction, Error, GridChain, Rates};

/// More than any chain in memory can need, and within what every platform's MPFR takes.
const MOST_BITS: u32 = 1 << 24;

/// With the feature `mpa`.
impl GridChain<Wide> {
    /// The same chain in floats of `bits` bits, which hold its rates exactly from 53 bits on.
    ///
    /// Its solves never subtract, so they keep all but about 10 of the bits, however stiff it is.
    ///
    /// # Errors
    /// [`Error::Core`] for the bits, [`Error::MemoryBudget`], or
    /// [`Error::RateOutOfRange`] since these floats have a narrower exponent than [`Wide`].
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{GridChain, Rates};
    ///
    /// let line = GridChain::from_fn(1, 3, |_, _| Rates { right: 3.0, ..Rates::default() })?;
    /// let time = line.to_float(200)?.corner_times()?.to_sink;
    /// assert_eq!(format!("{time:.30e}"), "6.66666666666666666666666666667e-1");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn to_float(&self, bits: u32) -> Result<GridChain<Float>, Error> {
        check_bits(bits)?;
        self.check_floats(4 * self.size.states() as u64, bits)?;
        self.convert(|rate| rate.to_float(bits))
    }

    /// The same chain in exact rationals. Their digits grow with the grid, so keep it small.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`] or [`Error::RateOutOfRange`].
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{GridChain, Rates};
    ///
    /// let walk = GridChain::from_fn(3, 3, |_, _| Rates::from_fn(|_| 1.0))?;
    /// assert_eq!(walk.to_rational()?.corner_times()?.to_sink.unwrap().to_string(), "27/4");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn to_rational(&self) -> Result<GridChain<Rational>, Error> {
        let bits =
            self.generator().transitions().map(|(_, _, rate)| rate.to_parts().1.unsigned_abs());
        self.options
            .check_memory(bits.fold(0, u64::saturating_add) / 8)
            .map_err(|error| self.size.explain(error))?;
        self.convert(Wide::to_rational)
    }

    fn convert<T: Scalar>(
        &self,
        convert: impl Fn(Wide) -> Option<T>,
    ) -> Result<GridChain<T>, Error> {
        let mut builder = ChainBuilder::new(self.size, &self.options)?;
        for (state, rates) in self.rates().iter() {
            let one = |direction| {
                let rate: Wide = rates[direction];
                convert(rate).ok_or_else(|| Error::RateOutOfRange {
                    state,
                    direction,
                    rate: rate.to_string(),
                })
            };
            let [up, down, left, right] = Direction::ALL.map(one);
            builder.push(state, Rates { up: up?, down: down?, left: left?, right: right? })?;
        }
        Ok(builder.build())
    }

    /// Holds `count` floats against the memory budget.
    fn check_floats(&self, count: u64, bits: u32) -> Result<(), Error> {
        let each = size_of::<Float>() as u64 + u64::from(bits).div_ceil(128) * 16 + 16;
        self.options
            .check_memory(count.saturating_mul(each))
            .map_err(|error| self.size.explain(error))
    }
}

fn check_bits(bits: u32) -> Result<(), Error> {
    if (2..=MOST_BITS).contains(&bits) {
        Ok(())
    } else {
        Err(Error::argument("the number of bits", f64::from(bits), "from 2 to 16777216"))
    }
}
