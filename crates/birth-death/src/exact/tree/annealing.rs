//! A cheap tree, by simulated annealing over rotations.
//!
//! A rotation turns `((a, b), c)` into `((a, c), b)`. It changes one boundary and the cost of two
//! joins, so it is judged on the spot. The search is seeded, and takes a small share of the time
//! that the best plan so far would.

use markov_core::{Sampling, Stage, Stream};
use rand::RngExt;

use super::min_fill::{MOST_NEIGHBOURS, min_fill_tree};
use super::schedule::Schedule;
use super::shape::Shape;
use crate::exact::level::SLOTS;
use crate::{Error, System};

/// The passes over the tree in the first round. Each round has twice as many as the one before.
const FIRST_PASSES: usize = 16;
/// A round is run only if the best tree has this many states for each of its rotations, and the
/// rival plan that many: where a sweep is near, no tree is much better.
const STATES_PER_ROTATION: f64 = 60.0;
const RIVAL_STATES_PER_ROTATION: f64 = 300.0;
/// A round that leaves this share of the cost has stalled.
const STALLED: f64 = 0.7;
/// The most rotations of one round, which take a second or two.
const MOST_ROTATIONS: f64 = 4e6;
/// Joins that cost over this share of all get so many tries in a pass, since only they decide the
/// total.
const TELLING_SHARE: f64 = 1e-5;
const EXTRA_TRIES: usize = 4;
/// Rotations do not bring a tree with a larger bag down to one that fits.
const HOPELESS_BAG: usize = SLOTS + 5;
/// A rotation that makes its joins `r` times dearer is taken with probability `r^-β`, where `β`
/// rises from the first of these to the second.
const COOLING: [f64; 2] = [5.0, 100.0];
/// At first this share of the total is added to both costs in that ratio. It lets cheap pieces
/// wander, and so reach the dear joins that they could relieve.
const FLOOR_SHARE: f64 = 1e-3;

/// A tree for a connected, undirected network of two edges or more. `rival` is the guessed cost of
/// another plan, beside which a long search may not pay.
pub(in crate::exact) fn decompose(system: &System, rival: f64) -> Result<Schedule, Error> {
    let too_wide = |width: &str| Error::TooWide {
        cause: format!("its best tree has a width of {width} nodes, and {} fit", SLOTS - 1),
    };
    let reduced = &system.reduced;
    let tracker = system.options.monitor.start(Stage::Analysis, 1)?;
    let mut best =
        min_fill_tree(reduced, 0).ok_or_else(|| too_wide(&format!("over {MOST_NEIGHBOURS}")))?;
    for round in 0.. {
        let passes = FIRST_PASSES << round;
        let rotations = (passes * reduced.edges.len()) as f64;
        let is_good_enough = best.cost() < STATES_PER_ROTATION * rotations
            || rival < RIVAL_STATES_PER_ROTATION * rotations;
        if is_good_enough || rotations > MOST_ROTATIONS || best.largest_bag() > HOPELESS_BAG {
            break;
        }
        // Rotations seldom undo a poor choice of the main separators, so other starts are tried.
        let annealed = |mut shape: Shape| {
            anneal(&mut shape, passes / 2, &mut Sampling::stream(0, round));
            shape
        };
        let (fresh, refined) = rayon::join(
            || min_fill_tree(reduced, round + 1).map(annealed),
            || annealed(best.clone()),
        );
        let before = best.cost();
        for shape in fresh.into_iter().chain([refined]) {
            if merit(&shape) < merit(&best) {
                best = shape;
            }
        }
        tracker.poll()?;
        // On a lattice the search soon stalls, with the sweep still ahead.
        if best.cost() > rival && best.cost() > STALLED * before {
            break;
        }
    }
    tracker.advance(1)?;
    match best.largest_bag() {
        bag if bag > SLOTS => Err(too_wide(&(bag - 1).to_string())),
        _ => Ok(Schedule::new(&best, reduced)),
    }
}

/// Less is better: a tree that fits the slots beats any that does not.
fn merit(shape: &Shape) -> (bool, f64) {
    (shape.largest_bag() > SLOTS, shape.cost())
}

fn anneal(shape: &mut Shape, passes: usize, stream: &mut Stream) {
    let [hot, cold] = COOLING;
    for pass in 0..passes {
        let (total, elapsed) = (shape.cost(), pass as f64 / passes as f64);
        let beta = hot * (cold / hot).powf(elapsed);
        let floor = FLOOR_SHARE * total * (1.0 - elapsed);
        for parent in 0..shape.pieces.len() {
            let is_telling = shape.pieces[parent].cost > TELLING_SHARE * total;
            for _ in 0..if is_telling { EXTRA_TRIES } else { 1 } {
                try_rotation(shape, parent, beta, floor, stream);
            }
        }
    }
}

/// Draws one of the four rotations at a piece, and takes it by Metropolis's rule.
fn try_rotation(
    shape: &mut Shape,
    parent: usize,
    beta: f64,
    floor: f64,
    stream: &mut Stream,
) -> Option<()> {
    let pieces = &shape.pieces;
    let shuffled = |[a, b]: [usize; 2], swap: bool| if swap { [b, a] } else { [a, b] };
    let children = pieces[parent].children?;
    let [mut middle, mut c] = shuffled(children, stream.random());
    if pieces[middle].children.is_none() {
        (middle, c) = (c, middle);
    }
    let [a, b] = shuffled(pieces[middle].children?, stream.random());

    let (outside, sibling) = (&pieces[parent].boundary, &pieces[b].boundary);
    let is_needed = |node: u32, _| outside.contains(node) || sibling.contains(node);
    let lower = shape.join([a, c], [&pieces[a], &pieces[c]], is_needed)?;
    let upper = shape.join([middle, b], [&lower, &pieces[b]], |node, _| outside.contains(node))?;
    let ratio =
        (lower.cost + upper.cost + floor) / (pieces[middle].cost + pieces[parent].cost + floor);
    let widest_before = pieces[middle].bag.max(pieces[parent].bag);
    let fits = lower.bag.max(upper.bag) <= widest_before.max(SLOTS);
    if fits && (ratio <= 1.0 || stream.random::<f64>() < ratio.powf(-beta)) {
        (shape.pieces[middle], shape.pieces[parent]) = (lower, upper);
    }
    Some(())
}
