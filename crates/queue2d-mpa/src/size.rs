//! The size of a grid, and the numbering of its states.

use std::ops::Range;

use crate::outline::Outline;
use crate::{Corner, Direction, Error};

/// The size of a grid. Its states are numbered row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size {
    pub rows: usize,
    pub columns: usize,
}

impl Size {
    pub fn states(self) -> usize {
        self.rows.saturating_mul(self.columns)
    }

    /// The moves that stay on a grid that is not empty.
    pub fn moves(self) -> usize {
        let (vertical, horizontal) = (self.states() - self.columns, self.states() - self.rows);
        vertical.saturating_add(horizontal).saturating_mul(2)
    }

    #[inline]
    pub fn number(self, (m, n): (usize, usize)) -> usize {
        m * self.columns + n
    }

    pub fn checked_number(self, state: (usize, usize)) -> Result<usize, Error> {
        if state.0 < self.rows && state.1 < self.columns {
            Ok(self.number(state))
        } else {
            Err(Error::StateOffGrid { state, sink: (self.rows - 1, self.columns - 1) })
        }
    }

    pub fn state(self, number: usize) -> (usize, usize) {
        (number / self.columns, number % self.columns)
    }

    pub fn corner(self, corner: Corner) -> usize {
        match corner {
            Corner::Origin => 0,
            Corner::Sink => self.states() - 1,
        }
    }

    pub fn all(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows).flat_map(move |m| (0..self.columns).map(move |n| (m, n)))
    }

    /// The state that takes this one's place when the grid is turned by half a circle.
    pub fn turned(self, (m, n): (usize, usize)) -> (usize, usize) {
        (self.rows - 1 - m, self.columns - 1 - n)
    }

    /// How many values `m + n` has.
    pub fn diagonals(self) -> usize {
        self.rows + self.columns - 1
    }

    /// The whole grid.
    pub fn outline(self) -> Outline {
        Outline::new((0..self.diagonals()).map(|k| self.diagonal(k)))
    }

    /// The rows of the states with `m + n = k`.
    pub fn diagonal(self, k: usize) -> Range<usize> {
        (k + 1).saturating_sub(self.columns)..self.rows.min(k + 1)
    }

    /// Where a move ends, unless it leaves the grid.
    #[inline]
    pub fn neighbour(self, (m, n): (usize, usize), direction: Direction) -> Option<(usize, usize)> {
        match direction {
            Direction::Up => (m > 0).then(|| (m - 1, n)),
            Direction::Down => (m + 1 < self.rows).then_some((m + 1, n)),
            Direction::Left => (n > 0).then(|| (m, n - 1)),
            Direction::Right => (n + 1 < self.columns).then_some((m, n + 1)),
        }
    }

    /// The move between two neighbours, given by number.
    pub fn direction(self, from: usize, to: usize) -> Direction {
        match (to > from, to.abs_diff(from) == self.columns) {
            (false, true) => Direction::Up,
            (true, true) => Direction::Down,
            (false, false) => Direction::Left,
            (true, false) => Direction::Right,
        }
    }

    /// Restates a solver's error in the terms of this grid.
    pub fn explain(self, error: markov_core::Error) -> Error {
        use markov_core::Error as Core;
        match error {
            Core::MemoryBudget { needed, budget } => {
                Error::MemoryBudget { rows: self.rows, columns: self.columns, needed, budget }
            }
            Core::RateOutOfRange { from, to, rate } => Error::RateOutOfRange {
                state: self.state(from),
                direction: self.direction(from, to),
                rate,
            },
            Core::SeveralClosedClasses { first, second } => {
                Error::SeveralClosedClasses { first: self.state(first), second: self.state(second) }
            }
            other => other.into(),
        }
    }
}
