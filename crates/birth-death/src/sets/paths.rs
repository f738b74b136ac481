//! Lists minimal paths. With several terminals, they are trees.
//!
//! It is a backtracking search that takes no step into a dead end, so every draft yields a path.

use crate::System;
use crate::graph::{Graph, Link, search};

/// A tree from the source, and a branch that is growing backwards from a terminal to meet it.
#[derive(Clone)]
struct Draft {
    /// By point.
    in_tree: Vec<bool>,
    /// Its points, from the terminal. Empty once it has met the tree.
    branch: Vec<usize>,
    /// Those of the tree and of the branch.
    switches: Vec<usize>,
}

impl System {
    /// The least sets of switches that make the system work, each as rising numbers.
    ///
    /// They are found one at a time, each in polynomial time, so take as many as you need.
    ///
    /// # Complexity
    /// Polynomial for each path, of which there may be exponentially many.
    ///
    /// # Example
    /// ```
    /// use birth_death::Network;
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")];
    /// let bridge = Network::undirected(links).between("s", "t")?;
    /// assert_eq!(bridge.minimal_paths().count(), 4);
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "path sets", alias = "tie sets")]
    pub fn minimal_paths(&self) -> impl Iterator<Item = Vec<usize>> {
        let graph = &*self.graph;
        let in_tree = (0..graph.leaving.len()).map(|point| point == graph.source()).collect();
        let first = Draft { in_tree, branch: Vec::new(), switches: Vec::new() };
        let mut drafts = if graph.works(|_| true) { vec![first] } else { Vec::new() };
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
                draft.extend_branch(graph, &mut drafts);
            }
        })
    }
}

impl Draft {
    /// Adds to `drafts` each way to make the branch one link longer.
    fn extend_branch(&self, graph: &Graph, drafts: &mut Vec<Self>) {
        let mut in_branch = vec![false; self.in_tree.len()];
        for &point in &self.branch {
            in_branch[point] = true;
        }
        // Only a step to a point that the tree can still reach leads anywhere.
        let tree = (0..in_branch.len()).filter(|&point| self.in_tree[point]);
        let reached = search(&graph.leaving, tree, |link| !in_branch[link.other]);
        let tip = self.branch[self.branch.len() - 1];
        // In reverse, since the last draft is taken up first.
        for &Link { other, switch } in graph.entering[tip].iter().rev() {
            if reached[other].is_none() {
                continue;
            }
            let mut next = self.clone();
            next.switches.extend(switch);
            next.branch.push(other);
            if next.in_tree[other] {
                for point in next.branch.drain(..) {
                    next.in_tree[point] = true;
                }
            }
            drafts.push(next);
        }
    }
}
