//! Series-parallel reduction, which shrinks a system without changing when it works.
//!
//! What lies on no simple path between terminals is dropped. Switches in series or in parallel
//! become one *part*, and the joins are kept, so that any probabilities can be put in later.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::graph::{Graph, entry, search};
use crate::{Chance, Switch, Wide};

/// A part that is made of two earlier ones, in series or else in parallel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub in_series: bool,
    pub parts: [usize; 2],
}

/// An edge of a reduced network. It is never a loop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub part: usize,
}

/// What is left of a system. Its nodes are numbered anew: the terminals first, from the source.
#[derive(Debug, Default)]
pub(crate) struct Reduced {
    /// Parts `0..switches` are the switches of the network.
    pub switches: usize,
    /// Part `switches + k` is `joins[k]`.
    pub joins: Vec<Join>,
    pub is_directed: bool,
    /// The part of each node, if it can fail.
    pub nodes: Vec<Option<usize>>,
    /// Zero if the system cannot work at all.
    pub terminals: usize,
    pub edges: Vec<Edge>,
    /// The parts of a directed network's edges that conduct both ways. They are never joined.
    pub two_way: BTreeSet<usize>,
}

/// The part between a node and each of its neighbours. An undirected edge is in both maps.
#[derive(Clone, Default)]
struct Neighbours {
    leaving: BTreeMap<usize, usize>,
    entering: BTreeMap<usize, usize>,
}

impl Reduced {
    pub fn new(graph: &Graph) -> Self {
        let network = &graph.network;
        let mut reduced = Self {
            switches: network.switches.len(),
            is_directed: network.is_directed,
            ..Self::default()
        };
        if !graph.works(|_| true) {
            return reduced;
        }
        let mut is_terminal = vec![false; network.nodes.len()];
        for &terminal in &graph.terminals {
            is_terminal[terminal] = true;
        }
        let is_useful = useful_nodes(graph, &is_terminal);
        let mut around = vec![Neighbours::default(); is_terminal.len()];
        // Terminals stay, and so do the ends of a two-way edge among arcs.
        let mut stays = is_terminal.clone();
        let mut two_way = Vec::new();
        for (part, from, to) in network.edges() {
            if from == to || !is_useful[from] || !is_useful[to] {
                continue;
            }
            if network.two_way.contains(&part) {
                (stays[from], stays[to]) = (true, true);
                two_way.push(Edge { from, to, part });
            } else {
                reduced.connect(&mut around, Edge { from, to, part });
            }
        }
        reduced.bypass_nodes(graph, &mut around, &stays);

        let is_left = |node: usize| stays[node] || !around[node].leaving.is_empty();
        let others = (0..around.len()).filter(|&node| !is_terminal[node] && is_left(node));
        let kept: Vec<usize> = graph.terminals.iter().copied().chain(others).collect();
        let mut number = vec![0; around.len()];
        for (new, &old) in kept.iter().enumerate() {
            number[old] = new;
        }
        for &from in &kept {
            for (&to, &part) in &around[from].leaving {
                if reduced.is_directed || from < to {
                    reduced.edges.push(Edge { from: number[from], to: number[to], part });
                }
            }
        }
        for Edge { from, to, part } in two_way {
            reduced.edges.push(Edge { from: number[from], to: number[to], part });
            reduced.two_way.insert(part);
        }
        let nodes = kept.iter().map(|&node| network.nodes[node].switch).collect();
        Self { nodes, terminals: graph.terminals.len(), ..reduced }
    }

    /// Some switches of a system that can work, each as a part of its own.
    pub fn without_joins(graph: &Graph, switches: &[usize]) -> Self {
        let network = &graph.network;
        // The new number of a node is its place here.
        let mut kept: IndexSet<usize> = graph.terminals.iter().copied().collect();
        let mut edges = Vec::new();
        for &part in switches {
            if let Switch::Edge(from, to) = network.switches[part] {
                let [from, to] = [from, to].map(|node| kept.insert_full(node).0);
                edges.push(Edge { from, to, part });
            }
        }
        Self {
            switches: network.switches.len(),
            joins: Vec::new(),
            is_directed: network.is_directed,
            nodes: kept.iter().map(|&node| network.nodes[node].switch).collect(),
            terminals: graph.terminals.len(),
            edges,
            two_way: network.two_way.clone(),
        }
    }

    /// Removes dead ends, and replaces each node with one way through it by a part in series,
    /// until no such node is left.
    fn bypass_nodes(&mut self, graph: &Graph, around: &mut [Neighbours], stays: &[bool]) {
        let most_neighbours = if self.is_directed { 1 } else { 2 };
        let mut pending: Vec<usize> = (0..around.len()).collect();
        while let Some(node) = pending.pop() {
            let Neighbours { leaving, entering } = &around[node];
            let is_dead_end = leaving.is_empty() || entering.is_empty();
            let branches = leaving.len() > most_neighbours || entering.len() > most_neighbours;
            if stays[node] || (branches && !is_dead_end) {
                continue;
            }
            let Neighbours { leaving, entering } = std::mem::take(&mut around[node]);
            for &next in leaving.keys() {
                around[next].entering.remove(&node);
                pending.push(next);
            }
            for &previous in entering.keys() {
                around[previous].leaving.remove(&node);
                pending.push(previous);
            }
            // If undirected, the two maps are equal, so their first and last are the two
            // neighbours.
            if let Some((&from, &first)) = entering.first_key_value()
                && let Some((&to, &second)) = leaving.last_key_value()
                && from != to
            {
                let mut part = self.join(true, [first, second]);
                if let Some(own) = graph.network.nodes[node].switch {
                    part = self.join(true, [part, own]);
                }
                self.connect(around, Edge { from, to, part });
            }
        }
    }

    /// Makes a new part of two, and returns its number.
    fn join(&mut self, in_series: bool, parts: [usize; 2]) -> usize {
        self.joins.push(Join { in_series, parts });
        self.switches + self.joins.len() - 1
    }

    /// Adds an edge, in parallel with any that has the same ends.
    fn connect(&mut self, around: &mut [Neighbours], Edge { from, to, mut part }: Edge) {
        if let Some(&old) = around[from].leaving.get(&to) {
            part = self.join(false, [old, part]);
        }
        around[from].leaving.insert(to, part);
        around[to].entering.insert(from, part);
        if !self.is_directed {
            around[to].leaving.insert(from, part);
            around[from].entering.insert(to, part);
        }
    }

    /// For each node, the numbers of the edges that leave or enter it, rising.
    pub fn incident_edges(&self) -> Vec<Vec<usize>> {
        let mut incident = vec![Vec::new(); self.nodes.len()];
        for (number, edge) in self.edges.iter().enumerate() {
            incident[edge.from].push(number);
            incident[edge.to].push(number);
        }
        incident
    }

    /// Extends the values of the switches to all parts. `join` is told if its two are in series.
    pub fn extend<V>(&self, mut values: Vec<V>, join: impl Fn(bool, &V, &V) -> V) -> Vec<V> {
        for &Join { in_series, parts: [a, b] } in &self.joins {
            values.push(join(in_series, &values[a], &values[b]));
        }
        values
    }

    /// The chance of every part.
    pub fn chances(&self, of_switches: Vec<Chance>) -> Vec<Chance> {
        self.extend(
            of_switches,
            |in_series, a, &b| if in_series { a.in_series(b) } else { a.in_parallel(b) },
        )
    }

    /// How often each part fails in the long run, given the chance of every part. One of two in
    /// series matters while the other is up, and one of two in parallel while it is down.
    pub fn frequencies(&self, chances: &[Chance], mut frequencies: Vec<Wide>) -> Vec<Wide> {
        for &Join { in_series, parts: [a, b] } in &self.joins {
            let matters = |other: Chance| if in_series { other.up() } else { other.down() };
            let both = frequencies[a] * matters(chances[b]) + frequencies[b] * matters(chances[a]);
            frequencies.push(both);
        }
        frequencies
    }

    /// The switches that are left in some node or edge, rising.
    pub fn relevant(&self) -> Vec<usize> {
        let mut is_used = vec![false; self.switches + self.joins.len()];
        for edge in &self.edges {
            is_used[edge.part] = true;
        }
        for &part in self.nodes.iter().flatten() {
            is_used[part] = true;
        }
        for (index, join) in self.joins.iter().enumerate().rev() {
            for part in join.parts {
                is_used[part] = is_used[self.switches + index];
            }
        }
        (0..self.switches).filter(|&switch| is_used[switch]).collect()
    }
}

/// The nodes between the source and a terminal, less those that one node cuts off from them all.
///
/// This is Hopcroft and Tarjan's depth-first search for articulation points, without recursion. A
/// subtree that has no edge to above its parent, and no terminal, is on no simple path that
/// matters.
fn useful_nodes(graph: &Graph, is_terminal: &[bool]) -> Vec<bool> {
    let size = is_terminal.len();
    let from_source = graph.search(|_| true);
    let to_target = search(&graph.entering, graph.targets(), |_| true);
    let is_between =
        |node: usize| from_source[entry(node)].is_some() && to_target[entry(node)].is_some();
    let mut neighbours = vec![Vec::new(); size];
    for (_, a, b) in graph.network.edges().filter(|&(_, a, b)| is_between(a) && is_between(b)) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }

    let root = graph.terminals[0];
    // When each node was found, from 1, and the earliest such time that its subtree has an edge to.
    let (mut found_at, mut lowpoint) = (vec![0; size], vec![0; size]);
    let mut clock = 1;
    (found_at[root], lowpoint[root]) = (clock, clock);
    let mut subtree_has_terminal = is_terminal.to_vec();
    // The nodes found and not dropped, in preorder, so that the subtree just finished is at the
    // end.
    let mut kept = vec![root];
    // The nodes from the root down, each with its place in `kept`.
    let mut path = vec![(root, 0)];
    while let Some(&(node, place)) = path.last() {
        if let Some(next) = neighbours[node].pop() {
            if found_at[next] == 0 {
                clock += 1;
                (found_at[next], lowpoint[next]) = (clock, clock);
                path.push((next, kept.len()));
                kept.push(next);
            }
            lowpoint[node] = lowpoint[node].min(found_at[next]);
            continue;
        }
        path.pop();
        if let Some(&(parent, _)) = path.last() {
            if lowpoint[node] >= found_at[parent] && !subtree_has_terminal[node] {
                kept.truncate(place);
            }
            lowpoint[parent] = lowpoint[parent].min(lowpoint[node]);
            subtree_has_terminal[parent] |= subtree_has_terminal[node];
        }
    }
    let mut is_useful = vec![false; size];
    for node in kept {
        is_useful[node] = true;
    }
    is_useful
}
