//! A part of a grid that has one run of states on each anti-diagonal.

use std::ops::Range;

/// Its states are numbered along each anti-diagonal in turn.
#[derive(Clone, Debug)]
pub(crate) struct Outline {
    /// For each value of `m + n` from 0, the rows that it has and the number of the first.
    diagonals: Vec<(Range<usize>, usize)>,
    pub states: usize,
}

impl Outline {
    pub fn new(rows: impl IntoIterator<Item = Range<usize>>) -> Self {
        let (mut diagonals, mut states) = (Vec::new(), 0);
        for rows in rows {
            let count = rows.len();
            diagonals.push((rows, states));
            states += count;
        }
        Self { diagonals, states }
    }

    /// How many anti-diagonals it spans.
    pub fn diagonals(&self) -> usize {
        self.diagonals.len()
    }

    /// The rows of its states with `m + n = k`.
    pub fn rows(&self, k: usize) -> Range<usize> {
        self.diagonals[k].0.clone()
    }

    /// The numbers of the same states.
    pub fn numbers(&self, k: usize) -> Range<usize> {
        let (rows, first) = &self.diagonals[k];
        *first..first + rows.len()
    }

    #[inline]
    pub fn number(&self, (m, n): (usize, usize)) -> Option<usize> {
        let (rows, first) = self.diagonals.get(m + n)?;
        rows.contains(&m).then(|| first + m - rows.start)
    }

    /// The number of its state that is nearest this one, on the same anti-diagonal.
    pub fn nearest_number(&self, (m, n): (usize, usize)) -> usize {
        let (rows, first) = &self.diagonals[m + n];
        first + m.clamp(rows.start, rows.end - 1) - rows.start
    }
}
