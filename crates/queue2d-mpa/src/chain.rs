//! A continuous-time random walk on a rectangular grid.

use std::sync::Arc;

use markov_core::{Generator, GeneratorBuilder, Options, Scalar, Wide};

use crate::budget::{Task, check_budget};
use crate::endpoints::Endpoints;
use crate::size::Size;
use crate::stability::Stability;
use crate::{Direction, Error, Grid, Rates};

/// A continuous-time Markov chain on the states `(m, n)` of a grid, with moves to the four
/// neighbours: the two-dimensional queue of Jannaty et al. (2011).
///
/// A rate may be zero. A move that would leave the grid is dropped, so a closure or a table
/// needs no special case at the edges. Times come out in the reciprocal of the rates' unit.
///
/// # Example
/// Two queues of up to 200 jobs each, served ten times as fast as they fill. When are both full?
/// ```
/// use queue2d_mpa::{GridChain, Rates};
///
/// let queues = GridChain::from_fn(201, 201, |_, _| Rates { up: 10.0, down: 1.0, left: 10.0, right: 1.0 })?;
/// let time = queues.corner_times()?.to_sink;
/// assert_eq!(time.log10().floor(), 398.0);
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GridChain<T = Wide> {
    pub(crate) size: Size,
    generator: Generator<T>,
    pub(crate) options: Options,
    /// Where the flip-flop rests, if the chain is one's.
    pub(crate) stability: Option<Arc<Stability>>,
}

impl GridChain<Wide> {
    /// Builds a chain from `rates(m, n)`, in `f64` or [`Wide`], with the default options.
    ///
    /// # Errors
    /// As for [`from_fn_with`](Self::from_fn_with).
    pub fn from_fn<R: Into<Wide>>(
        rows: usize,
        columns: usize,
        mut rates: impl FnMut(usize, usize) -> Rates<R>,
    ) -> Result<Self, Error> {
        Self::from_fn_with(rows, columns, Options::default(), |m, n| rates(m, n).map(R::into))
    }

    /// Builds a chain from four tables indexed `[m][n]`, with the default options.
    ///
    /// # Errors
    /// As for [`from_tables_with`](Self::from_tables_with).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{GridChain, Rates};
    ///
    /// let (none, some) = (vec![vec![0.0; 3]; 2], vec![vec![2.0; 3]; 2]);
    /// let chain = GridChain::from_tables(Rates { up: &none, down: &some, left: &none, right: &some })?;
    /// assert!(chain.corner_times()?.to_origin.is_infinite());
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn from_tables<R: Clone + Into<Wide>, Row: AsRef<[R]>>(
        tables: Rates<impl AsRef<[Row]>>,
    ) -> Result<Self, Error> {
        Self::from_tables_with(tables, Options::default())
    }
}

impl<T: Scalar> GridChain<T> {
    /// Builds a chain in any scalar from `rates(m, n)`. Its solves will use `options`.
    ///
    /// # Errors
    /// [`Error::GridTooSmall`] or [`Error::MemoryBudget`] before any rate is asked for;
    /// [`Error::InvalidRate`], also for a move off the grid; [`Error::RateOutOfRange`].
    pub fn from_fn_with(
        rows: usize,
        columns: usize,
        options: Options,
        mut rates: impl FnMut(usize, usize) -> Rates<T>,
    ) -> Result<Self, Error> {
        let size = Size { rows, columns };
        options.check()?;
        let mut builder = ChainBuilder::new(size, &options)?;
        // Internal iteration compiles to two plain loops, which a `for` over nested ranges does
        // not.
        size.all().try_for_each(|(m, n)| builder.push((m, n), rates(m, n)))?;
        Ok(builder.build())
    }

    /// Builds a chain in any scalar from four tables indexed `[m][n]`. Its solves will use
    /// `options`.
    ///
    /// # Errors
    /// [`Error::UnequalRows`] or [`Error::UnequalColumns`], and those of
    /// [`from_fn_with`](Self::from_fn_with).
    pub fn from_tables_with<R: Clone + Into<T>, Row: AsRef<[R]>>(
        tables: Rates<impl AsRef<[Row]>>,
        options: Options,
    ) -> Result<Self, Error> {
        let tables = Rates::from_fn(|direction| tables[direction].as_ref());
        let rows = tables.up.len();
        let columns = tables.up.first().map_or(0, |row| row.as_ref().len());
        for (direction, table) in tables.labelled() {
            if table.len() != rows {
                return Err(Error::UnequalRows { direction, found: table.len(), expected: rows });
            }
            let mut lengths = table.iter().map(|row| row.as_ref().len()).enumerate();
            if let Some((row, found)) = lengths.find(|&(_, length)| length != columns) {
                return Err(Error::UnequalColumns { direction, row, found, expected: columns });
            }
        }
        Self::from_fn_with(rows, columns, options, |m, n| {
            tables.map(|table| table[m].as_ref()[n].clone().into())
        })
    }

    /// Replaces the memory budget, kernel and monitor of later solves.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The number of values of `m`.
    pub fn rows(&self) -> usize {
        self.size.rows
    }

    /// The number of values of `n`.
    pub fn columns(&self) -> usize {
        self.size.columns
    }

    /// The chain as a general one, in which `(m, n)` is state `m × columns + n`.
    pub fn generator(&self) -> &Generator<T> {
        &self.generator
    }

    /// The rates out of each state. Those that lead off the grid are zero.
    pub fn rates(&self) -> Grid<Rates<T>> {
        let none = Rates::from_fn(|_| self.generator.zero().clone());
        let mut rates = vec![none; self.size.states()];
        for (from, to, rate) in self.generator.transitions() {
            rates[from][self.size.direction(from, to)] = rate.clone();
        }
        Grid::new(self.size, rates)
    }

    pub(crate) fn with_stability(self, stability: Arc<Stability>) -> Self {
        Self { stability: Some(stability), ..self }
    }

    pub(crate) fn endpoints(&self) -> Endpoints {
        Endpoints::new(self.size.states(), self.stability.clone(), |state| self.size.number(state))
    }
}

/// Collects the rates of a [`GridChain`] state by state.
pub(crate) struct ChainBuilder<'a, T> {
    size: Size,
    generator: GeneratorBuilder<T>,
    options: &'a Options,
}

impl<'a, T: Scalar> ChainBuilder<'a, T> {
    /// Refuses a grid without two corners, or whose rates and their indices alone break the budget.
    pub fn new(size: Size, options: &'a Options) -> Result<Self, Error> {
        let Size { rows, columns } = size;
        if size.states() < 2 {
            return Err(Error::GridTooSmall { rows, columns });
        }
        check_budget(size, Task::Build, options)?;
        let mut generator = GeneratorBuilder::new(size.states())?;
        generator.reserve(size.moves())?;
        Ok(Self { size, generator, options })
    }

    #[inline]
    pub fn push(&mut self, state: (usize, usize), rates: Rates<T>) -> Result<(), Error> {
        self.push_move(state, Direction::Up, rates.up)?;
        self.push_move(state, Direction::Down, rates.down)?;
        self.push_move(state, Direction::Left, rates.left)?;
        self.push_move(state, Direction::Right, rates.right)
    }

    #[inline(always)]
    fn push_move(
        &mut self,
        state: (usize, usize),
        direction: Direction,
        rate: T,
    ) -> Result<(), Error> {
        if !rate.is_rate() {
            return Err(Error::InvalidRate { state, direction, rate: rate.to_string() });
        }
        let size = self.size;
        let Some(neighbour) = size.neighbour(state, direction) else { return Ok(()) };
        self.generator
            .push(size.number(state), size.number(neighbour), rate)
            .map_err(|error| size.explain(error))
    }

    pub fn build(self) -> GridChain<T> {
        GridChain {
            size: self.size,
            generator: self.generator.build(),
            options: self.options.clone(),
            stability: None,
        }
    }
}
