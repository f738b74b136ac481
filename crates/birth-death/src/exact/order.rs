//! An order of the nodes that keeps the frontier narrow, by beam search.

use std::collections::HashSet;

use crate::reduction::Reduced;

/// How many times more states one more node on the frontier brings, roughly.
const GROWTH: f64 = 3.5;
/// Each beam is tried only if the best order so far costs more than it would, by this measure.
const BEAMS: [usize; 4] = [4, 32, 256, 2048];
const STEP_COST: f64 = 60.0;
/// The most words that one beam may copy.
const MOST_COPIES: f64 = 3e9;

#[derive(Clone)]
struct Partial {
    placed: Vec<u64>,
    /// Placed nodes, with the number of their neighbours that are not.
    frontier: Vec<(usize, usize)>,
    terminals: usize,
    hash: u64,
    cost: f64,
    /// Its last entry in the history.
    last: usize,
}

impl Partial {
    fn has(&self, node: usize) -> bool {
        self.placed[node / 64] >> (node % 64) & 1 == 1
    }
}

pub(super) fn neighbours(reduced: &Reduced) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); reduced.nodes.len()];
    for &(from, to, _) in &reduced.edges {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    for around in &mut neighbours {
        around.sort_unstable();
        around.dedup();
    }
    neighbours
}

/// `None` if no order was found whose frontier stays below `slots`.
pub(super) fn node_order(reduced: &Reduced, slots: usize) -> Option<Vec<usize>> {
    let (neighbours, size) = (neighbours(reduced), reduced.nodes.len() as f64);
    let mut best: Option<(f64, Vec<usize>)> = None;
    for beam in BEAMS {
        let effort = beam as f64 * size;
        let is_cheap = best.as_ref().is_some_and(|best| best.0 < STEP_COST * STEP_COST * effort);
        if is_cheap || beam > BEAMS[0] && effort * (size / 64.0 + STEP_COST) > MOST_COPIES {
            break;
        }
        let found = search(&neighbours, reduced.terminals, slots, beam);
        best = best.into_iter().chain(found).min_by(|a, b| a.0.total_cmp(&b.0));
    }
    best.map(|best| best.1)
}

fn search(
    neighbours: &[Vec<usize>],
    terminals: usize,
    slots: usize,
    beam: usize,
) -> Option<(f64, Vec<usize>)> {
    let size = neighbours.len();
    let empty = Partial {
        placed: vec![0; size.div_ceil(64)],
        frontier: Vec::new(),
        terminals: 0,
        hash: 0,
        cost: 0.0,
        last: usize::MAX,
    };
    // Each terminal that has been met marks a group of the frontier, which multiplies the states.
    let states = |width: usize, met: usize| {
        GROWTH.powi(width as i32) * (1.0 + width as f64 / 3.0).powi(met.min(2) as i32)
    };
    let (mut partials, mut history) = (vec![empty], Vec::new());
    // For each candidate: the frontier nodes that it touches, and those that it would finish.
    let (mut touches, mut candidates) = (vec![(0, 0); size], Vec::new());
    for _ in 0..size {
        let mut moves = Vec::new();
        for (index, partial) in partials.iter().enumerate() {
            for &(node, left) in &partial.frontier {
                for &next in neighbours[node].iter().filter(|&&next| !partial.has(next)) {
                    candidates.extend((touches[next].0 == 0).then_some(next));
                    touches[next] = (touches[next].0 + 1, touches[next].1 + usize::from(left == 1));
                }
            }
            if partial.frontier.is_empty() {
                candidates.extend((0..size).filter(|&node| !partial.has(node)));
            }
            for next in candidates.drain(..) {
                let (edges, finished) = std::mem::take(&mut touches[next]);
                let open = neighbours[next].len() - edges;
                let width = partial.frontier.len() - finished + usize::from(open > 0);
                let met = partial.terminals + usize::from(next < terminals);
                let cost =
                    partial.cost + states(partial.frontier.len().max(width), met) * edges as f64;
                // What it leaves behind counts too: a wide frontier, and edges yet to be closed.
                let loose =
                    partial.frontier.iter().map(|node| node.1).sum::<usize>() + open - edges;
                let outlook = cost + states(width, met.min(1)) * (4 * loose) as f64;
                if width < slots {
                    moves.push((outlook, cost, index, next, open, met));
                }
            }
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut seen, mut survivors) = (HashSet::new(), Vec::new());
        for (_, cost, index, next, open, terminals) in moves {
            let old = &partials[index];
            let hash = old.hash.wrapping_add(super::sweep::mix(next as u64 + 1, 0));
            if survivors.len() == beam {
                break;
            } else if seen.insert(hash) {
                history.push((old.last, next));
                let mut new =
                    Partial { hash, cost, terminals, last: history.len() - 1, ..old.clone() };
                new.placed[next / 64] |= 1 << (next % 64);
                new.frontier.iter_mut().for_each(|(node, left)| {
                    *left -= usize::from(neighbours[next].binary_search(node).is_ok())
                });
                new.frontier.push((next, open));
                new.frontier.retain(|node| node.1 > 0);
                survivors.push(new);
            }
        }
        partials = survivors;
    }
    let best = partials.first()?;
    let steps = std::iter::successors(history.get(best.last), |step| history.get(step.0));
    let mut order: Vec<usize> = steps.map(|step| step.1).collect();
    order.reverse();
    Some((best.cost, order))
}
