//! Nested dissection of a grid (George 1973), along its diagonals.
//!
//! A move changes both `m + n` and `m - n` by one, so a line on which either is constant separates
//! the grid. Such a line encloses twice as many states as a row or column of its length does.

use std::ops::Range;

use markov_core::EliminationOrder;

use crate::outline::Outline;

/// A piece of at most this many states is one front. Cutting it further would cost more in
/// overhead than it saves in arithmetic.
const LEAF_STATES: usize = 24;

/// The states of an outline whose `m + n` and `m - n` lie in these ranges.
#[derive(Clone)]
struct Piece {
    sums: Range<i64>,
    differences: Range<i64>,
}

impl Piece {
    /// Its rows on the anti-diagonal `m + n = sum`, where `m - n = 2m - sum`.
    #[inline]
    fn rows(&self, outline: &Outline, sum: i64) -> Range<i64> {
        let (all, first_row) =
            (outline.rows(sum as usize), |difference: i64| (sum + difference + 1) >> 1);
        first_row(self.differences.start).max(all.start as i64)
            ..first_row(self.differences.end).min(all.end as i64)
    }

    /// The least piece with the same states, and their number.
    fn shrunk(&self, outline: &Outline) -> (Self, usize) {
        let (mut sums, mut differences) =
            (self.sums.end..self.sums.start, self.differences.end..self.differences.start);
        let mut states = 0;
        for sum in self.sums.clone() {
            let rows = self.rows(outline, sum);
            if !rows.is_empty() {
                states += (rows.end - rows.start) as usize;
                sums = sums.start.min(sum)..sum + 1;
                differences = differences.start.min(2 * rows.start - sum)
                    ..differences.end.max(2 * rows.end - 1 - sum);
            }
        }
        (Self { sums, differences }, states)
    }
}

/// Orders each half of an outline before the line that separates them, and the `kept` states last.
///
/// The chain has this many `states`: the outline's, to which `number` gives one, and perhaps more
/// that are kept.
pub(crate) fn nested_dissection(
    outline: &Outline,
    states: usize,
    number: impl Fn((usize, usize)) -> usize,
    kept: &[usize],
) -> Result<EliminationOrder, markov_core::Error> {
    let (reach, mut pieces) = (outline.diagonals() as i64, Vec::new());
    dissect(outline, &Piece { sums: 0..reach, differences: -reach..reach }, &mut pieces);
    // A separator is listed along its line, so the pivots of a panel are neighbours and their
    // rates are of like magnitude.
    let blocks = pieces.iter().map(|piece| {
        let on_diagonal =
            move |sum: i64| piece.rows(outline, sum).map(move |m| (m as usize, (sum - m) as usize));
        piece.sums.clone().flat_map(on_diagonal).map(&number).filter(|state| !kept.contains(state))
    });
    EliminationOrder::new(states, blocks, kept)
}

/// Recurses to a depth of the logarithm of the number of states.
fn dissect(outline: &Outline, piece: &Piece, order: &mut Vec<Piece>) {
    let (Piece { sums, differences }, states) = piece.shrunk(outline);
    if states <= LEAF_STATES {
        order.extend((states > 0).then_some(Piece { sums, differences }));
        return;
    }
    let thirds = |range: &Range<i64>| {
        let middle = range.start + (range.end - range.start) / 2;
        [range.start..middle, middle + 1..range.end, middle..middle + 1]
    };
    let [first, second, separator] = if sums.end - sums.start >= differences.end - differences.start
    {
        thirds(&sums).map(|sums| Piece { sums, differences: differences.clone() })
    } else {
        thirds(&differences).map(|differences| Piece { sums: sums.clone(), differences })
    };
    dissect(outline, &first, order);
    dissect(outline, &second, order);
    order.push(separator);
}
