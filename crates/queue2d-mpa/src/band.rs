//! The one-dimensional approximation, and wider bands around it.

use markov_core::{
    EliminationOrder, Factorization, Generator, GeneratorBuilder, Options, Scalar, Wide,
};

use crate::dissection::nested_dissection;
use crate::endpoints::Endpoints;
use crate::outline::Outline;
use crate::size::Size;
use crate::solution::corner_times;
use crate::{Corner, CornerTimes, Error, GridChain};

/// A grid chain confined to the states near the diagonal between its corners.
///
/// Thermal upsets keep close to that diagonal, so a band gives the time to an upset roughly, and
/// a wider one more closely. Moves that would leave the band are dropped.
///
/// # Example
/// ```
/// use queue2d_mpa::{FlipFlop, Node};
///
/// let chain = FlipFlop::new(0.3, Node::electrons(50)).chain()?;
/// let full = chain.corner_times()?.to_sink;
/// // The relative error of Jannaty et al. (2011), equation 39.
/// let error = |width| Ok::<_, queue2d_mpa::Error>(chain.band(width)?.corner_times()?.to_sink.relative_error(full));
/// assert_eq!(format!("{:.2e}", error(1)?), "2.03e0");
/// assert!(error(15)? < 1e-3);
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Band<T = Wide> {
    size: Size,
    outline: Outline,
    generator: Generator<T>,
    endpoints: Endpoints,
    options: Options,
}

/// The states of a band of this width.
fn outline(size: Size, width: usize) -> Outline {
    let last = size.diagonals() - 1;
    Outline::new((0..=last).map(|k| {
        // The row in which the line from corner to corner crosses this anti-diagonal.
        let stair = (k as u64 * (size.rows as u64 - 1) / last as u64) as usize;
        let across = size.diagonal(k);
        stair.saturating_sub((width - 1) / 2).max(across.start)
            ..(stair + 1).saturating_add(width / 2).min(across.end)
    }))
}

impl<T: Scalar> GridChain<T> {
    /// The one-dimensional approximation: the staircase `(0,0), (0,1), (1,1), (1,2), …` with only
    /// the moves along it. On a rectangular grid the stairs follow its diagonal.
    ///
    /// # Complexity
    /// One pass over the rates.
    ///
    /// # Errors
    /// [`Error::Core`] if memory runs out.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.3, Node::electrons(50));
    /// assert_eq!(format!("{:.3e}", cell.chain()?.staircase()?.corner_times()?.to_sink), "4.797e23");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn staircase(&self) -> Result<Band<T>, Error> {
        self.band(1)
    }

    /// The band of `width` states across each line of constant `m + n`, centred on the staircase.
    /// One wider than the grid is the whole chain.
    ///
    /// # Complexity
    /// One pass over the rates. A solve then takes `O(s w²)` for the width `w`.
    ///
    /// # Errors
    /// [`Error::Core`] for a width of 0.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.3, Node::electrons(50));
    /// assert_eq!(format!("{:.3e}", cell.chain()?.band(25)?.corner_times()?.to_sink), "1.581e23");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn band(&self, width: usize) -> Result<Band<T>, Error> {
        if width == 0 {
            return Err(Error::argument("the width of the band", 0.0, "at least 1"));
        }
        let outline = outline(self.size, width);
        let mut builder = GeneratorBuilder::new(outline.states)?;
        // Transitions come state by state, so most are refused without a division.
        let mut last_from = usize::MAX;
        let mut number_in_band = None;
        for (from, to, rate) in self.generator().transitions() {
            if from != last_from {
                last_from = from;
                number_in_band = outline.number(self.size.state(from));
            }
            if let Some(from) = number_in_band
                && let Some(to) = outline.number(self.size.state(to))
            {
                builder.push(from, to, rate.clone())?;
            }
        }
        let endpoints = Endpoints::new(outline.states, self.stability.clone(), |state| {
            outline.nearest_number(state)
        });
        Ok(Band {
            size: self.size,
            outline,
            generator: builder.build(),
            endpoints,
            options: self.options.clone(),
        })
    }
}

impl<T: Scalar> Band<T> {
    /// Its states, from the origin to the sink.
    pub fn states(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.outline.diagonals()).flat_map(|k| self.outline.rows(k).map(move |m| (m, k - m)))
    }

    /// The mean time from each corner to the other. A flip-flop's retention is taken between the
    /// band's states that are nearest its stable ones.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] if the solver fails or is cancelled.
    pub fn corner_times(&self) -> Result<CornerTimes<T>, Error> {
        corner_times(&self.generator, &self.order()?, &self.endpoints, &self.options)
            .map_err(|error| self.size.explain(error))
    }

    /// The raw moments of the time to the corner `to` from the other one, up to order `highest`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] if the solver fails or is cancelled.
    pub fn time_moments(&self, to: Corner, highest: u32) -> Result<Vec<T::Extended>, Error> {
        let moments =
            Factorization::new_with(&self.generator, &self.order()?, self.options.clone())
                .and_then(|factors| {
                    factors.passage_moments(&[self.endpoints.corners[to as usize]], highest)
                })
                .map_err(|error| self.size.explain(error))?;
        Ok(moments
            .into_iter()
            .map(|mut moment| moment.swap_remove(self.endpoints.corners[to.opposite() as usize]))
            .collect())
    }

    fn order(&self) -> Result<EliminationOrder, Error> {
        let (outline, kept) = (&self.outline, self.endpoints.kept());
        Ok(nested_dissection(
            outline,
            outline.states,
            |state| outline.nearest_number(state),
            &kept,
        )?)
    }
}
