//! Lists minimal cuts.
//!
//! The source's side grows one switch at a time: each on its border is either cut or crossed. A
//! draft can be finished just if the far end of every cut switch still leads to the target
//! without touching that side.

use crate::System;
use crate::graph::{Graph, Link, search};

/// A cut in the making: one node of the backtracking search.
struct Draft {
    /// Points that the source is known to reach.
    inside: Vec<usize>,
    cut: Vec<BorderLink>,
}

/// A switch that leads out of the source's side.
#[derive(Clone, Copy)]
struct BorderLink {
    switch: usize,
    /// The point at its outer end.
    far: usize,
}

impl System {
    /// The least sets of switches whose loss makes the system fail, each as rising numbers.
    ///
    /// They are found one at a time, for two terminals each in polynomial time. A system that
    /// never works has one, the empty set.
    ///
    /// # Complexity
    /// For two terminals, polynomial for each cut. There may be exponentially many.
    ///
    /// # Example
    /// ```
    /// use birth_death::Network;
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")];
    /// let bridge = Network::undirected(links).between("s", "t")?;
    /// let pairs: Vec<_> = bridge.minimal_cuts().filter(|cut| cut.len() == 2).collect();
    /// assert!(pairs.len() == 2 && pairs.contains(&vec![0, 1]));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "cut sets")]
    pub fn minimal_cuts(&self) -> impl Iterator<Item = Vec<usize>> {
        let (graph, can_work) = (&*self.graph, self.reduced.terminals > 0);
        let targets = graph.targets().enumerate().filter(move |_| can_work);
        let cuts = targets.flat_map(move |(index, target)| {
            separating(graph, target).filter(move |cut| belongs_to(graph, index, cut))
        });
        let empty_cut = if can_work { None } else { Some(Vec::new()) };
        empty_cut.into_iter().chain(cuts)
    }
}

/// Whether a minimal cut between the source and target number `index` is listed under that target.
/// It must spare the earlier targets, so that it is listed once, and be minimal for the system.
fn belongs_to(graph: &Graph, index: usize, cut: &[usize]) -> bool {
    let is_up = |switch: usize| cut.binary_search(&switch).is_err();
    let found = graph.search(is_up);
    if graph.targets().take(index).any(|earlier| found[earlier].is_none()) {
        return false;
    }
    graph.terminals.len() <= 2
        || cut.iter().all(|&spared| graph.works(|switch| switch == spared || is_up(switch)))
}

/// The minimal cuts between the source and one target.
fn separating(graph: &Graph, target: usize) -> impl Iterator<Item = Vec<usize>> {
    let mut drafts = vec![Draft { inside: vec![graph.source()], cut: Vec::new() }];
    std::iter::from_fn(move || {
        loop {
            let draft = drafts.pop()?;
            if let Some(cut) = draft.finish(graph, target, &mut drafts) {
                return Some(cut);
            }
        }
    })
}

impl Draft {
    /// The cut of its whole border, unless it cannot be finished. Its other cuts go to `drafts`.
    fn finish(self, graph: &Graph, target: usize, drafts: &mut Vec<Self>) -> Option<Vec<usize>> {
        let Self { inside, mut cut } = self;
        // What cannot fail cannot be cut.
        let reached = search(&graph.leaving, inside, |link| link.switch.is_none());
        let to_target = search(&graph.entering, [target], |link| reached[link.other].is_none());
        if reached[target].is_some() || cut.iter().any(|link| to_target[link.far].is_none()) {
            return None;
        }
        // What cannot lead to the target is never worth cutting off.
        let starts = (0..reached.len()).filter(|&point| reached[point].is_some());
        let reached = search(&graph.leaving, starts, |link| to_target[link.other].is_none());
        let inside: Vec<usize> =
            (0..reached.len()).filter(|&point| reached[point].is_some()).collect();

        let mut was_cut = vec![false; graph.network.switches.len()];
        for link in &cut {
            was_cut[link.switch] = true;
        }
        // Every other cut first crosses one switch of the border, and cuts those before it.
        for &point in &inside {
            for &Link { other: far, switch } in &graph.leaving[point] {
                if reached[far].is_none()
                    && let Some(switch) = switch
                    && !was_cut[switch]
                {
                    drafts.push(Self { inside: [&inside[..], &[far]].concat(), cut: cut.clone() });
                    cut.push(BorderLink { switch, far });
                }
            }
        }
        let mut switches: Vec<usize> = cut.into_iter().map(|link| link.switch).collect();
        switches.sort_unstable();
        Some(switches)
    }
}
