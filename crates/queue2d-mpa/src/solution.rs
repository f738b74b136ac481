//! Passage times, the stationary distribution and collapse probabilities of a grid chain.

use markov_core::{
    EliminationOrder, EliminationReport, Factorization, Generator, Options, PassageLaw,
    PassageStatistics, Reduction, Scalar, Wide, check_allocation,
};

use crate::budget::{Task, check_room};
use crate::dissection::nested_dissection;
use crate::endpoints::Endpoints;
use crate::{Corner, CornerTimes, Error, Grid, GridChain};

/// The vectors that one pass over the factors has alive, its answer included.
const PASS_VECTORS: u64 = 3;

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
    /// Eliminates all states but the corners and a flip-flop's stable states, by nested dissection.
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
    /// assert_eq!(format!("{:.5e}", upset.mean), "1.58071e23");
    /// // The time to so rare an event is exponential.
    /// assert_eq!(format!("{:.9e}", upset.skewness.unwrap()), "2.000000000e0");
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
    /// # Complexity
    /// `O(s³)` time and `O(s²)` memory for a grid of side `s`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] if the solver fails or is cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let times = FlipFlop::new(0.22, Node::electrons(200)).corner_times()?;
    /// assert_eq!(format!("{:.9e}", times.to_sink), "2.865898143e81");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "hitting time", alias = "first passage")]
    pub fn corner_times(&self) -> Result<CornerTimes<T>, Error> {
        let order = self.order(Task::CornerTimes)?;
        corner_times(self.generator(), &order, &self.endpoints(), &self.options)
            .map_err(|error| self.size.explain(error))
    }

    fn order(&self, task: Task) -> Result<EliminationOrder, Error> {
        // Zero rates can shrink the fronts a great deal; only the analysis can tell by how much.
        if self.generator().transitions().len() == self.size.moves() {
            check_room(self.size, task, Some(Task::Build), &self.options)?;
        }
        let (size, kept) = (self.size, self.endpoints().kept());
        Ok(nested_dissection(&size.outline(), size.states(), |state| size.number(state), &kept)?)
    }
}

/// Eliminates all states but the endpoints, which `order` keeps, and reads off their mean times.
pub(crate) fn corner_times<T: Scalar>(
    generator: &Generator<T>,
    order: &EliminationOrder,
    endpoints: &Endpoints,
    options: &Options,
) -> Result<CornerTimes<T>, markov_core::Error> {
    let reduced = Reduction::new_with(generator, order, options.clone())?;
    CornerTimes::new(endpoints, reduced.report(), &|from, to| {
        reduced.mean_passage_time(from, &[to])
    })
}

impl<T: Scalar> Solution<T> {
    /// The chain that was solved.
    pub fn chain(&self) -> &GridChain<T> {
        &self.chain
    }

    /// What [`GridChain::corner_times`] gives, from these factors. For a flip-flop that includes
    /// the retention, and a warning where the times to the corners are not it.
    ///
    /// # Errors
    /// [`Error::Core`] if cancelled.
    pub fn corner_times(&self) -> Result<CornerTimes<T>, Error> {
        self.check_vectors(0)?;
        let mean_time = |from, to| Ok(self.factors.mean_passage_times(&[to])?.swap_remove(from));
        let times = CornerTimes::new(&self.chain.endpoints(), self.report(), &mean_time);
        times.map_err(|error| self.chain.size.explain(error))
    }

    /// The mean time from each state to the corner `to`; infinite if it may never be reached.
    ///
    /// # Errors
    /// [`Error::Core`] if cancelled.
    pub fn mean_time(&self, to: Corner) -> Result<Grid<T::Extended>, Error> {
        self.check_vectors(0)?;
        self.grid(self.factors.mean_passage_times(&[self.chain.size.corner(to)]))
    }

    /// The raw moments of the time `τ` from each state to `to`: entry `k - 1` holds `E[τᵏ]`, for
    /// `k` up to `highest`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`]; [`Error::Core`] for an order too high, or if cancelled.
    pub fn time_moments(&self, to: Corner, highest: u32) -> Result<Vec<Grid<T::Extended>>, Error> {
        self.check_vectors(highest as usize)?;
        let moments = self.factors.passage_moments(&[self.chain.size.corner(to)], highest);
        let moments = moments.map_err(|error| self.chain.size.explain(error))?;
        Ok(moments.into_iter().map(|moment| Grid::new(self.chain.size, moment)).collect())
    }

    /// The long-run share of time in each state.
    ///
    /// # Errors
    /// [`Error::SeveralClosedClasses`] if zero rates make it depend on the start;
    /// [`Error::Core`] if cancelled.
    #[doc(alias = "steady state", alias = "stationary distribution")]
    pub fn stationary_law(&self) -> Result<Grid<T>, Error> {
        self.check_vectors(0)?;
        self.grid(self.factors.stationary_law())
    }

    /// The probability, from each state, of reaching the corner `to` before the other one.
    ///
    /// Each corner's probability is computed on its own, so both are accurate where tiny.
    ///
    /// # Errors
    /// [`Error::Core`] if cancelled.
    pub fn collapse_probability(&self, to: Corner) -> Result<Grid<T>, Error> {
        self.check_vectors(0)?;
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

    /// Asks the system for a pass and so many more vectors, since the factors may have left it
    /// too little. What is over the budget is left for the solver to refuse.
    pub(crate) fn check_vectors(&self, more: usize) -> Result<(), Error> {
        let vector = (self.chain.size.states() * size_of::<T>()) as u64;
        let bytes = vector.saturating_mul(more as u64 + PASS_VECTORS);
        if bytes <= self.chain.options.memory_budget {
            check_allocation(bytes)?;
        }
        Ok(())
    }

    pub(crate) fn grid<V>(
        &self,
        values: Result<Vec<V>, markov_core::Error>,
    ) -> Result<Grid<V>, Error> {
        Ok(Grid::new(self.chain.size, values.map_err(|error| self.chain.size.explain(error))?))
    }
}

impl Solution<Wide> {
    /// The mean, variance, skewness and kurtosis of the time from each state to `to`.
    ///
    /// # Errors
    /// [`Error::MemoryBudget`] or [`Error::Core`] if cancelled.
    pub fn time_statistics(&self, to: Corner) -> Result<Grid<PassageStatistics>, Error> {
        // Four raw moments and three central ones, beside the answer.
        self.check_vectors(7 + size_of::<PassageStatistics>() / size_of::<Wide>())?;
        self.grid(self.factors.passage_statistics(&[self.chain.size.corner(to)]))
    }

    /// The distribution of the time for which the value `stored` lasts, from three moments.
    ///
    /// For a flip-flop that is the time from one stable state to the other, whose mean is the
    /// [`Retention`](crate::Retention). For any other chain it is the time between the corners.
    ///
    /// # Complexity
    /// Three passes over the factors.
    ///
    /// # Errors
    /// [`Error::NotBistable`]; [`Error::CornerOutOfReach`] if the value may never be lost;
    /// [`Error::Core`] if cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node};
    ///
    /// let law = FlipFlop::new(0.3, Node::electrons(300)).solve()?.failure_law(Corner::Origin)?;
    /// let ten_years = 3.15576e8;
    /// assert_eq!(format!("{:.5e}", law.probability_within(ten_years)?), "8.00109e-180");
    /// assert_eq!(format!("{:.3e}", law.quantile(0.01)? / law.mean()), "1.005e-2");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "distribution")]
    pub fn failure_law(&self, stored: Corner) -> Result<PassageLaw, Error> {
        let (size, corner) = (self.chain.size, stored.opposite());
        let ends = self.chain.endpoints().stored()?;
        self.check_vectors(3)?;
        let (from, to) = (ends[stored as usize], ends[corner as usize]);
        let moments =
            self.factors.passage_moments(&[to], 3).map_err(|error| size.explain(error))?;
        if moments[0][from].is_infinite() {
            return Err(Error::CornerOutOfReach { corner, state: size.state(from) });
        }
        Ok(PassageLaw::from_moments([0, 1, 2].map(|k| moments[k][from]))?)
    }
}
