//! Nested dissection of a grid (George 1973).

use std::ops::Range;

use markov_core::EliminationOrder;

use crate::Corner;
use crate::moves::Size;

/// A box of at most this many states is one front. Cutting it further would cost more in
/// overhead than it saves in arithmetic.
const LEAF_STATES: usize = 24;

type Rectangle = (Range<usize>, Range<usize>);

/// Orders each half before the line that separates them, and keeps the two corners.
pub(crate) fn nested_dissection(size: Size) -> Result<EliminationOrder, markov_core::Error> {
    let blocks = dissection_blocks(size).map(|block| block.map(|state| size.number(state)));
    EliminationOrder::new(
        size.states(),
        blocks,
        &[Corner::Origin, Corner::Sink].map(|corner| size.corner(corner)),
    )
}

/// The blocks of that order, without the corners.
pub(crate) fn dissection_blocks(
    size: Size,
) -> impl Iterator<Item = impl Iterator<Item = (usize, usize)>> {
    let mut rectangles = Vec::new();
    dissect((0..size.rows, 0..size.columns), &mut rectangles);
    let corners = [(0, 0), (size.rows - 1, size.columns - 1)];
    // A separator is listed along its line, so the pivots of a panel are neighbours and their
    // rates are of like magnitude.
    rectangles.into_iter().map(move |(rows, columns)| {
        let states = rows.flat_map(move |m| columns.clone().map(move |n| (m, n)));
        states.filter(move |state| !corners.contains(state))
    })
}

/// Recurses to a depth of the logarithm of the number of states.
fn dissect((rows, columns): Rectangle, order: &mut Vec<Rectangle>) {
    if rows.len() * columns.len() <= LEAF_STATES {
        order.push((rows, columns));
    } else if rows.len() >= columns.len() {
        let middle = rows.start + rows.len() / 2;
        dissect((rows.start..middle, columns.clone()), order);
        dissect((middle + 1..rows.end, columns.clone()), order);
        order.push((middle..middle + 1, columns));
    } else {
        let middle = columns.start + columns.len() / 2;
        dissect((rows.clone(), columns.start..middle), order);
        dissect((rows.clone(), middle + 1..columns.end), order);
        order.push((rows, middle..middle + 1));
    }
}
