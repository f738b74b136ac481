//! Passage times, the stationary law and collapse probabilities of a grid chain.

use markov_core::{
    EliminationOrder, EliminationReport, Factorization, FailureRate, Generator, Options,
    PassageLaw, PassageStatistics, Reduction, Scalar, Wide,
};

use crate::budget::{Task, check_budget};
use crate::dissection::nested_dissection;
use crate::{Corner, Error, Grid, GridChain};

/// The mean times between the two corners.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CornerTimes<T: Scalar = Wide> {
    /// From the origin to the sink. Infinite if the sink may never be reached.
    pub to_sink: T::Extended,
    /// From the sink to the origin. Infinite if the origin may never be reached.
    pub to_origin: T::Extended,
    /// What the elimination cost.
    pub report: EliminationReport,
}

impl CornerTimes<Wide> {
    /// The shorter of the two: how long a flip-flop holds its weaker value.
    pub fn weakest(&self) -> Wide {
        self.to_sink.min(self.to_origin)
    }

    /// The rate at which a flip-flop loses its weaker value.
    ///
    /// # Errors
    /// [`Error::Core`] if the times were changed to something that is not positive.
    pub fn upset_rate(&self) -> Result<FailureRate, Error> {
        Ok(FailureRate::from_mean_seconds(self.weakest())?)
    }

    /// The reciprocal of the mean upset rate of cells that hold each value equally often.
    pub fn with_random_data(&self) -> Wide {
        2.0 / (self.to_sink.recip() + self.to_origin.recip())
    }
}

/// A grid chain eliminated once, ready to answer for every state.
///
/// Each question takes one or two passes over the factors, a small part of the elimination.
///
/// # Accuracy
/// Every value has a small relative error, however far below the others it lies: about 13
/// digits on a million states with [`Wide`]. See [`Factorization`].
#[derive(Debug)]
pub struct Solution<T = Wide> {
    chain: GridChain<T>,
    factors: Factorization<T>,
}

impl<T: Scalar> GridChain<T> {
    /// Eliminates all states but the corners, by nested dissection.
    ///
    /// # Complexity
    /// On a grid of side `s`, about `19 s³` multiply-adds and `12 s² log₂ s` stored numbers.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] if the solver fails or is cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node};
    ///
    /// let solution = FlipFlop::new(0.3, Node::electrons(50)).solve()?;
    /// let upset = solution.time_statistics(Corner::Sink)?[Corner::Origin];
    /// assert_eq!(format!("{:.5}", upset.mean), "1.58071e23");
    /// // The time to so rare an event is exponential.
    /// assert_eq!(format!("{:.9}", upset.skewness.unwrap()), "2.000000000");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn solve(&self) -> Result<Solution<T>, Error> {
        let order = self.order(Task::Solve)?;
        let factors = Factorization::new_with(self.generator(), &order, self.options.clone());
        Ok(Solution {
            chain: self.clone(),
            factors: factors.map_err(|error| self.size.explain(error))?,
        })
    }

    /// The mean time from each corner to the other, without storing the factors.
    ///
    /// It is as accurate as [`solve`](Self::solve), a little faster, and takes memory in
    /// proportion to the number of states.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] if the solver fails or is cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let times = FlipFlop::new(0.22, Node::electrons(200)).corner_times()?;
    /// assert_eq!(format!("{:.9}", times.to_sink), "2.865898143e81");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn corner_times(&self) -> Result<CornerTimes<T>, Error> {
        let order = self.order(Task::CornerTimes)?;
        corner_times(self.generator(), &order, &self.options)
            .map_err(|error| self.size.explain(error))
    }

    fn order(&self, task: Task) -> Result<EliminationOrder, Error> {
        // Zero rates can shrink the fronts a great deal; only the analysis can tell by how much.
        if self.generator().transitions().len() == self.size.moves() {
            check_budget(self.size, task, &self.options)?;
        }
        Ok(nested_dissection(self.size)?)
    }
}

/// The mean times between the first state of a chain and its last.
pub(crate) fn corner_times<T: Scalar>(
    generator: &Generator<T>,
    order: &EliminationOrder,
    options: &Options,
) -> Result<CornerTimes<T>, markov_core::Error> {
    let (corners, sink) =
        (Reduction::new_with(generator, order, options.clone())?, generator.states() - 1);
    Ok(CornerTimes {
        to_sink: corners.mean_passage_time(0, &[sink])?,
        to_origin: corners.mean_passage_time(sink, &[0])?,
        report: corners.report().clone(),
    })
}

impl<T: Scalar> Solution<T> {
    /// The chain that was solved.
    pub fn chain(&self) -> &GridChain<T> {
        &self.chain
    }

    /// The mean time from each state to the corner `to`; infinite if it may never be reached.
    ///
    /// # Errors
    /// [`Error::Core`] if cancelled.
    pub fn mean_time(&self, to: Corner) -> Result<Grid<T::Extended>, Error> {
        self.grid(self.factors.mean_passage_times(&[self.chain.size.corner(to)]))
    }

    /// The raw moments of the time `τ` from each state to `to`: entry `k - 1` holds `E[τᵏ]`, for
    /// `k` up to `highest`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] for an order too high, or if cancelled.
    pub fn time_moments(&self, to: Corner, highest: u32) -> Result<Vec<Grid<T::Extended>>, Error> {
        let moments = self.factors.passage_moments(&[self.chain.size.corner(to)], highest);
        let moments = moments.map_err(|error| self.chain.size.explain(error))?;
        Ok(moments.into_iter().map(|moment| Grid::new(self.chain.size, moment)).collect())
    }

    /// The long-run share of time in each state.
    ///
    /// # Errors
    /// [`Error::SeveralClosedClasses`] if zero rates make it depend on the start;
    /// [`Error::Core`] if cancelled.
    pub fn stationary_law(&self) -> Result<Grid<T>, Error> {
        self.grid(self.factors.stationary_law())
    }

    /// The probability, from each state, of reaching the corner `to` before the other one.
    ///
    /// Each corner's probability is computed on its own, so both are accurate where tiny.
    ///
    /// # Errors
    /// [`Error::Core`] if cancelled.
    pub fn collapse_probability(&self, to: Corner) -> Result<Grid<T>, Error> {
        let (target, avoided) = (self.chain.size.corner(to), self.chain.size.corner(to.opposite()));
        self.grid(self.factors.absorption_probabilities(&[target], &[avoided]))
    }

    /// What the elimination cost.
    pub fn report(&self) -> &EliminationReport {
        self.factors.report()
    }

    /// The factors themselves, for other questions about the corners. State `(m, n)` is number
    /// `m × columns + n`.
    pub fn factorization(&self) -> &Factorization<T> {
        &self.factors
    }

    fn grid<V>(&self, values: Result<Vec<V>, markov_core::Error>) -> Result<Grid<V>, Error> {
        Ok(Grid::new(self.chain.size, values.map_err(|error| self.chain.size.explain(error))?))
    }
}

impl Solution<Wide> {
    /// The mean, variance, skewness and kurtosis of the time from each state to `to`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`] or [`Error::Core`] if cancelled.
    pub fn time_statistics(&self, to: Corner) -> Result<Grid<PassageStatistics>, Error> {
        self.grid(self.factors.passage_statistics(&[self.chain.size.corner(to)]))
    }

    /// The law of the time to leave the corner `stored` for the other one, from three moments.
    ///
    /// # Errors
    /// [`Error::CornerOutOfReach`] if that may never happen; [`Error::Core`] if cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node};
    ///
    /// let law = FlipFlop::new(0.3, Node::electrons(300)).solve()?.failure_law(Corner::Origin)?;
    /// let ten_years = 3.15576e8;
    /// assert_eq!(format!("{:.5}", law.probability_within(ten_years)?), "8.00109e-180");
    /// assert_eq!(format!("{:.5}", law.quantile(0.01)? / law.mean()), "0.01005");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn failure_law(&self, stored: Corner) -> Result<PassageLaw, Error> {
        let (size, corner) = (self.chain.size, stored.opposite());
        let moments = self.time_moments(corner, 3)?;
        if moments[0][stored].is_infinite() {
            return Err(Error::CornerOutOfReach { corner, state: size.state(size.corner(stored)) });
        }
        Ok(PassageLaw::from_moments([0, 1, 2].map(|k| moments[k][stored]))?)
    }
}
