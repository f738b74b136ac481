//! Lists minimal paths. With several terminals, they are trees.

use crate::System;
use crate::system::{Link, search};

/// A tree from the source, and a branch that is growing backwards from a terminal to meet it.
#[derive(Clone)]
struct Draft {
    in_tree: Vec<bool>,
    branch: Vec<usize>,
    switches: Vec<usize>,
}

impl System {
    /// The least sets of switches that make the system work, each as rising numbers.
    ///
    /// They are found one at a time, each in polynomial time, so take as many as you need.
    pub fn minimal_paths(&self) -> impl Iterator<Item = Vec<usize>> {
        let graph = &*self.graph;
        let in_tree = (0..graph.leaving.len()).map(|point| point == graph.source()).collect();
        let first = Draft { in_tree, branch: Vec::new(), switches: Vec::new() };
        let mut drafts = Vec::from_iter(graph.works(|_| true).then_some(first));
        std::iter::from_fn(move || {
            loop {
                let mut draft = drafts.pop()?;
                if draft.branch.is_empty() {
                    let Some(target) = graph.targets().find(|&target| !draft.in_tree[target])
                    else {
                        draft.switches.sort_unstable();
                        return Some(draft.switches);
                    };
                    draft.branch.push(target);
                }
                // Only a step to a point that the tree can still reach leads anywhere.
                let mut in_branch = vec![false; draft.in_tree.len()];
                draft.branch.iter().for_each(|&point| in_branch[point] = true);
                let tree = (0..in_branch.len()).filter(|&point| draft.in_tree[point]);
                let alive = search(&graph.leaving, tree, |link| !in_branch[link.other]);
                let steps = graph.entering[draft.branch[draft.branch.len() - 1]].iter().rev();
                for &Link { other, switch } in steps.filter(|link| alive[link.other].is_some()) {
                    let mut next = draft.clone();
                    next.switches.extend(switch);
                    next.branch.push(other);
                    if next.in_tree[other] {
                        next.branch.drain(..).for_each(|point| next.in_tree[point] = true);
                    }
                    drafts.push(next);
                }
            }
        })
    }
}
