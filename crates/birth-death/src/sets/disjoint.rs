//! Bounds from cuts, and from paths, that share no switch.
//!
//! Such sets fail independently. The system fails if one of the cuts is down, and works if one of
//! the paths is up, so any choice of them gives a proven bound, and flows only make it a good one.
//!
//! An edge that conducts both ways counts as two independent arcs. That leaves the reliability as
//! it is, because a search from the source tries each edge in one direction at most.

use markov_core::check_allocation;

use super::flow::{Ending, Flow};
use crate::graph::{entry, exit};
use crate::reduction::{Edge, Reduced};
use crate::{Bounds, Chance, Error, PerSwitch, System};

/// Each bound may visit this many points and arcs, which takes under a second, or else search the
/// whole network so many times. After that it stays as it is.
const LEAST_WORK: usize = 100_000_000;
const LEAST_SEARCHES: usize = 100;
/// Cuts come likeliest first, and one that adds less than this share is the last.
const NEGLIGIBLE: f64 = 1e-6;
/// A link, and its two arcs in a flow.
const LINK_BYTES: u64 = 200;

impl System {
    /// Proven bounds on the reliability of a network of any width, in polynomial time.
    ///
    /// The unreliability is at least `upper.down()`, from the likeliest cut and others that share
    /// no switch with it. That is close when failures are rare and few cuts lead. It is at most
    /// `lower.down()`, from disjoint paths, which is far off where those are long.
    ///
    /// # Complexity
    /// A few maximum flows for each terminal.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`]; [`Error::Core`] if the system has too little memory.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let bridge = Network::undirected([("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]);
    /// let bounds = bridge.between("s", "t")?.bounds(Chance::down_with(1e-9)?)?;
    /// assert_eq!(format!("{:.1e} {:.1e}", bounds.upper.down(), bounds.lower.down()), "2.0e-18 4.0e-18");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn bounds(&self, chances: impl PerSwitch<Chance>) -> Result<Bounds<Chance>, Error> {
        self.disjoint_bounds(self.each(chances)?)
    }

    fn disjoint_bounds(&self, of_switches: Vec<Chance>) -> Result<Bounds<Chance>, Error> {
        let (reduced, chances) = (&*self.reduced, self.reduced.chances(of_switches));
        if reduced.terminals == 0 {
            return Ok(Bounds { lower: Chance::DOWN, upper: Chance::DOWN });
        }
        check_allocation(LINK_BYTES * (reduced.nodes.len() + 2 * reduced.edges.len()) as u64)?;
        let (ends, links): (Vec<_>, Vec<_>) = links(reduced, &chances).into_iter().unzip();
        let mut flow = Flow::new(2 * reduced.nodes.len(), ends.into_iter());
        let work = LEAST_WORK.max(LEAST_SEARCHES * 2 * (reduced.nodes.len() + links.len()));
        let targets = (1..reduced.terminals).map(entry);

        // The system is no better than its way to any one target.
        let mut upper = Chance::UP;
        flow.work_left = work;
        for target in targets.clone() {
            let bound = by_cuts(&mut flow, &links, target);
            if bound.down() > upper.down() || bound.up() < upper.up() {
                upper = bound;
            }
        }
        // Reaching one target makes reaching another no less likely (Harris's inequality).
        let mut lower = Chance::UP;
        flow.work_left = work;
        for target in targets {
            lower = lower.in_series(by_paths(&mut flow, &links, target));
        }
        let terminals = reduced.nodes[..reduced.terminals].iter().flatten();
        let terminals = terminals.map(|&part| chances[part]).fold(Chance::UP, Chance::in_series);
        Ok(Bounds { lower: lower.in_series(terminals), upper: upper.in_series(terminals) })
    }
}

/// The source is left at this point.
const SOURCE: usize = exit(0);

/// The ends and the chance of each link, with nodes split as in [`crate::graph`]. Terminals do not
/// fail here: the caller puts them in series with the rest.
fn links(reduced: &Reduced, chances: &[Chance]) -> Vec<([usize; 2], Chance)> {
    let mut links = Vec::new();
    for (node, part) in reduced.nodes.iter().enumerate() {
        let part = part.filter(|_| node >= reduced.terminals);
        links.push(([entry(node), exit(node)], part.map_or(Chance::UP, |part| chances[part])));
    }
    for &Edge { from, to, part } in &reduced.edges {
        links.push(([exit(from), entry(to)], chances[part]));
        if !reduced.is_directed || reduced.two_way.contains(&part) {
            links.push(([exit(to), entry(from)], chances[part]));
        }
    }
    links
}

/// The chance that none of some disjoint cuts is down. With capacities of `-ln q`, the least cut
/// is the likeliest. Its links then lose their limit, so that the next cut avoids them.
fn by_cuts(flow: &mut Flow, links: &[Chance], target: usize) -> Chance {
    let mut bound = Chance::UP;
    if flow.work_left == 0 {
        return bound;
    }
    flow.reset(links.iter().map(|link| -link.complement().ln_up().to_f64()));
    while flow.saturate(SOURCE, target) == Ending::Cut {
        let mut cut = Chance::DOWN;
        for link in flow.cut() {
            cut = cut.in_parallel(links[link]);
            flow.residual[2 * link] = f64::INFINITY;
        }
        bound = bound.in_series(cut);
        if cut.up().is_zero() || cut.down() < bound.down() * NEGLIGIBLE {
            break;
        }
    }
    bound
}

/// The chance that one of as many disjoint paths as there are is up. They may share a link that
/// cannot fail.
fn by_paths(flow: &mut Flow, links: &[Chance], target: usize) -> Chance {
    let capacity = |link: &Chance| match (link.up().is_zero(), link.down().is_zero()) {
        (true, _) => 0.0,
        (_, true) => f64::INFINITY,
        _ => 1.0,
    };
    let mut bound = Chance::DOWN;
    if flow.work_left == 0 {
        return bound;
    }
    flow.reset(links.iter().map(capacity));
    if flow.saturate(SOURCE, target) == Ending::Unbounded {
        return Chance::UP;
    }
    while let Some(path) = flow.take_path(SOURCE, target) {
        let path = path.into_iter().map(|link| links[link]).fold(Chance::UP, Chance::in_series);
        bound = bound.in_parallel(path);
    }
    bound
}
