//! Lists minimal cuts.
//!
//! The source's side grows one switch at a time: each on its border is either cut or crossed. A
//! draft can be finished just if the far end of every cut switch still leads to the target
//! without touching that side.

use crate::System;
use crate::system::{Graph, search};

#[derive(Clone)]
struct Draft {
    /// Points that the source is known to reach.
    inside: Vec<usize>,
    /// The cut switches, with their far ends.
    cut: Vec<(usize, usize)>,
}

impl System {
    /// The least sets of switches whose loss makes the system fail, each as rising numbers.
    ///
    /// They are found one at a time, for two terminals each in polynomial time. A system that
    /// never works has one, the empty set.
    pub fn minimal_cuts(&self) -> impl Iterator<Item = Vec<usize>> {
        let (graph, can_work) = (&*self.graph, self.reduced.terminals > 0);
        // With several terminals, a cut belongs to the first one that it cuts off.
        let of_terminal = move |(index, target): (usize, usize)| {
            separating(graph, target).filter(move |cut| {
                let is_down = |switch: usize| cut.binary_search(&switch).is_ok();
                let found = graph.search(|switch| !is_down(switch));
                graph.targets().take(index).all(|earlier| found[earlier].is_some())
                    && (graph.terminals.len() <= 2
                        || cut.iter().all(|&spared| {
                            graph.works(|switch| switch == spared || !is_down(switch))
                        }))
            })
        };
        let cuts = graph.targets().enumerate().filter(move |_| can_work).flat_map(of_terminal);
        (!can_work).then(Vec::new).into_iter().chain(cuts)
    }
}

fn separating(graph: &Graph, target: usize) -> impl Iterator<Item = Vec<usize>> {
    let mut drafts = vec![Draft { inside: vec![graph.source()], cut: Vec::new() }];
    std::iter::from_fn(move || {
        loop {
            let Draft { inside, mut cut } = drafts.pop()?;
            let known = search(&graph.leaving, inside, |link| link.switch.is_none());
            let useful = search(&graph.entering, [target], |link| known[link.other].is_none());
            if known[target].is_some() || cut.iter().any(|&(_, far)| useful[far].is_none()) {
                continue;
            }
            // What cannot lead to the target is never worth cutting off.
            let known = (0..known.len()).filter(|&point| known[point].is_some());
            let known = search(&graph.leaving, known, |link| useful[link.other].is_none());
            let inside: Vec<usize> =
                (0..known.len()).filter(|&point| known[point].is_some()).collect();
            let mut is_cut = vec![false; graph.network.switches.len()];
            cut.iter().for_each(|&(switch, _)| is_cut[switch] = true);
            let border = inside
                .iter()
                .flat_map(|&point| &graph.leaving[point])
                .filter(|link| known[link.other].is_none());
            let undecided: Vec<(usize, usize)> = border
                .filter_map(|link| {
                    Some((link.switch.filter(|&switch| !is_cut[switch])?, link.other))
                })
                .collect();
            // Cutting the whole border is one answer. Every other first crosses one of these.
            for (switch, far) in undecided {
                drafts.push(Draft { inside: [&inside[..], &[far]].concat(), cut: cut.clone() });
                cut.push((switch, far));
            }
            let mut switches: Vec<usize> = cut.into_iter().map(|(switch, _)| switch).collect();
            switches.sort_unstable();
            return Some(switches);
        }
    })
}
