//! A fill-reducing order for any graph.

mod dissection;
mod symbolic;

use self::dissection::nested_dissection;
use super::order::EliminationOrder;
use crate::error::Error;
use crate::number::Scalar;
use crate::solve::sparse::Pattern;
use crate::solve::{Generator, StateSet};

/// Multiply-adds for each edge of the graph, at which a second order is likely to repay its search.
const WORTH_A_SECOND_TRY: u64 = 10_000;

impl EliminationOrder {
    /// Finds a good order for any chain.
    ///
    /// It tries nested dissection, which suits lattices. Unless that is cheap, it also tries
    /// approximate minimum degree (Amestoy, Davis and Duff 1996), which suits irregular graphs.
    ///
    /// # Errors
    /// [`Error::StateOutOfRange`] or [`Error::RepeatedState`] for a kept state;
    /// [`Error::TooLarge`].
    ///
    /// # Example
    /// Taking the hub of a star first would join every pair of its 20,000 other states.
    /// ```
    /// use markov_core::{EliminationOrder, Factorization, Generator, Wide};
    ///
    /// let spokes = (1..=20_000).flat_map(|k| [(0, k, Wide::ONE), (k, 0, Wide::ONE)]);
    /// let star = Generator::from_triplets(20_001, spokes)?;
    /// let factors = Factorization::new(&star, &EliminationOrder::fill_reducing(&star, &[7])?)?;
    /// assert!(factors.report().largest_front < 100);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn fill_reducing<T: Scalar>(
        generator: &Generator<T>,
        kept: &[usize],
    ) -> Result<Self, Error> {
        Self::with_cost(generator, kept, f64::INFINITY).map(|(order, _)| order)
    }

    /// The same, with about the time that it will take, in multiply-adds.
    ///
    /// If the first order costs more than `limit`, the caller has a quicker way than to try
    /// another.
    pub(crate) fn with_cost<T: Scalar>(
        generator: &Generator<T>,
        kept: &[usize],
        limit: f64,
    ) -> Result<(Self, u64), Error> {
        Self::of_graph(generator.states(), generator.ends(), kept, limit)
    }

    /// The order depends on the graph alone, so this is compiled once for all scalars.
    fn of_graph(
        states: usize,
        ends: &[[u32; 2]],
        kept: &[usize],
        limit: f64,
    ) -> Result<(Self, u64), Error> {
        let is_kept = StateSet::new(states, kept.iter().copied())?;
        let graph = undirected(states, ends, &is_kept)?;
        // The kept states and the cemetery may lie on every border.
        let cut = |sequence: Vec<u32>| symbolic::blocks(&graph, &sequence, kept.len() + 1);
        let mut best = cut(nested_dissection(&graph));
        if best.work > WORTH_A_SECOND_TRY * graph.columns.len() as u64 && best.work as f64 <= limit
        {
            let second = cut(approximate_minimum_degree(&graph));
            if second.work < best.work {
                best = second;
            }
        }
        let block = |top| {
            let members = best.members.row(top).iter().map(|&state| state as usize);
            members.filter(|&state| !is_kept.contains(state))
        };
        Ok((Self::new(states, (0..states).map(block), kept)?, best.work))
    }
}

/// The graph with a loop on each state and each edge both ways. Kept states have only the loop.
fn undirected(states: usize, ends: &[[u32; 2]], kept: &StateSet) -> Result<Pattern, Error> {
    let (count, limit) = (2 * ends.len() + states, u32::MAX as usize);
    if count > limit {
        return Err(Error::TooLarge { what: "transitions", count, limit });
    }
    let edges = ends.iter().filter(|ends| !ends.iter().any(|&end| kept.contains(end as usize)));
    let loops = (0..states as u32).map(|state| (state, state));
    let pairs = loops.chain(edges.flat_map(|&[a, b]| [(a, b), (b, a)]));
    let mut repeated = Pattern::from_pairs(states, pairs);
    let mut graph = Pattern { starts: vec![0], columns: Vec::new() };
    for state in 0..states {
        let span = repeated.span(state);
        let row = &mut repeated.columns[span];
        row.sort_unstable();
        graph.columns.extend(row.chunk_by(|a, b| a == b).map(|same| same[0]));
        graph.starts.push(graph.columns.len() as u32);
    }
    Ok(graph)
}

fn approximate_minimum_degree(graph: &Pattern) -> Vec<u32> {
    let size = graph.size() as f64;
    // States with more neighbours than `dense × √size` go last. The crate adds up the numbers of
    // the other states' neighbours in 32 bits, which must not overflow in a debug build.
    let dense = (f64::from(u32::MAX) / size / size.sqrt()).min(10.0);
    let control = amd::Control { dense, aggressive: true };
    let ordered = amd::order(graph.size() as u32, &graph.starts, &graph.columns, &control);
    ordered.expect("the rows are sorted and in range").0
}
