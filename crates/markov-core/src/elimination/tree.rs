//! The assembly tree: which states meet in which front.

use std::ops::Range;

use super::arrowheads::Arrowheads;
use super::front::Shape;
use super::order::EliminationOrder;
use crate::progress::Stage;
use crate::{Error, Monitor};

const NONE: u32 = u32::MAX;

/// One front's place in the tree.
#[derive(Clone)]
pub(super) struct Node {
    pub shape: Shape,
    /// The position of its first pivot in the elimination order.
    pub first_position: usize,
    /// The first node of its subtree.
    pub first_descendant: usize,
    pub children: usize,
    /// Where its border starts in `Tree::indices`.
    border_start: usize,
}

/// Fronts in postorder. The last is the root, whose pivots are the kept states.
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// The pivots of each node in turn, as states.
    pub states: Vec<u32>,
    /// Every border, as indices in the parent's front.
    indices: Vec<u32>,
}

/// Children as linked lists.
struct Family {
    last_child: Vec<u32>,
    earlier_sibling: Vec<u32>,
}

impl Family {
    fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        let link = |node: u32| (node != NONE).then_some(node as usize);
        std::iter::successors(link(self.last_child[parent]), move |&child| {
            link(self.earlier_sibling[child])
        })
    }

    fn adopt(&mut self, parent: usize, child: usize) {
        self.earlier_sibling[child] = std::mem::replace(&mut self.last_child[parent], child as u32);
    }

    fn postorder(&self) -> Vec<usize> {
        // Parents first and latest child first, read backwards.
        let mut sequence = Vec::with_capacity(self.last_child.len());
        let mut pending = vec![self.last_child.len() - 1];
        while let Some(node) = pending.pop() {
            sequence.push(node);
            let base = pending.len();
            pending.extend(self.children(node));
            pending[base..].reverse();
        }
        sequence.reverse();
        sequence
    }
}

impl Tree {
    /// Finds every front, and rewrites the arrowheads in the fronts' own indices.
    ///
    /// `watch` sees each front but the root as it is found, and can stop a ruinous order early.
    pub fn new(
        order: &EliminationOrder,
        arrowheads: &mut Arrowheads,
        monitor: &Monitor,
        mut watch: impl FnMut(Shape) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let cemetery = order.states();
        let blocks = order.blocks().len();
        let tracker = monitor.start(Stage::Analysis, cemetery as u64)?;
        let mut block_of = Vec::with_capacity(cemetery + 1);
        for (block, positions) in order.blocks().enumerate() {
            block_of.resize(positions.end, block as u32);
        }
        block_of.push(blocks as u32 - 1);

        let mut family =
            Family { last_child: vec![NONE; blocks], earlier_sibling: vec![NONE; blocks] };
        let mut nodes: Vec<Node> = Vec::with_capacity(blocks);
        // A border holds positions until its parent is reached, and indices from then on.
        let mut indices: Vec<u32> = Vec::new();
        let mut index_of = vec![NONE; cemetery + 1];
        let mut border: Vec<u32> = Vec::new();
        for (block, pivots) in order.blocks().enumerate() {
            border.clear();
            let mut touch = |position: u32| {
                if position as usize >= pivots.end && index_of[position as usize] == NONE {
                    index_of[position as usize] = 0;
                    border.push(position);
                }
            };
            for child in family.children(block) {
                indices[nodes[child].border()].iter().copied().for_each(&mut touch);
            }
            arrowheads.of_block(&pivots).iter().for_each(|arrow| touch(arrow.other));
            touch(cemetery as u32);
            // The stable sort merges the children's sorted runs.
            border.sort();

            let members = pivots.clone().chain(border.iter().map(|&position| position as usize));
            for (index, position) in members.enumerate() {
                index_of[position] = index as u32;
            }
            for child in family.children(block) {
                for entry in &mut indices[nodes[child].border()] {
                    *entry = index_of[*entry as usize];
                }
            }
            for arrow in arrowheads.of_block(&pivots) {
                arrow.other = index_of[arrow.other as usize];
            }
            border.iter().for_each(|&position| index_of[position as usize] = NONE);

            let shape = Shape { pivots: pivots.len(), border: border.len() };
            if block + 1 < blocks {
                watch(shape)?;
                family.adopt(block_of[border[0] as usize] as usize, block);
            }
            nodes.push(Node {
                shape,
                first_position: pivots.start,
                first_descendant: 0,
                children: family.children(block).count(),
                border_start: indices.len(),
            });
            indices.extend(&border);
            tracker.advance(pivots.len() as u64)?;
        }
        Ok(Self::in_postorder(&nodes, &family, indices, order))
    }

    fn in_postorder(
        found: &[Node],
        family: &Family,
        indices: Vec<u32>,
        order: &EliminationOrder,
    ) -> Self {
        let mut nodes: Vec<Node> = Vec::with_capacity(found.len());
        let mut states = Vec::with_capacity(order.states());
        for block in family.postorder() {
            let node = &found[block];
            let first_descendant =
                (0..node.children).fold(nodes.len(), |next, _| nodes[next - 1].first_descendant);
            states.extend(&order.sequence[node.first_position..][..node.shape.pivots]);
            nodes.push(Node { first_descendant, ..node.clone() });
        }
        Self { nodes, states, indices }
    }

    /// Memory for one front's entry in the tree and in the lists that a traversal makes.
    pub fn node_bytes(shape: Shape) -> u64 {
        2 * size_of::<Node>() as u64 + 4 * shape.size() as u64
    }

    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// Every node but the root.
    pub fn fronts(&self) -> &[Node] {
        &self.nodes[..self.root()]
    }

    /// The kept states.
    pub fn kept(&self) -> &[u32] {
        &self.states[self.states.len() - self.nodes[self.root()].shape.pivots..]
    }

    /// The children of a node, latest first.
    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.nodes[node].children).scan(node, |next, _| {
            let child = *next - 1;
            *next = self.nodes[child].first_descendant;
            Some(child)
        })
    }

    /// Where the border of a node lies in its parent's front.
    pub fn indices_in_parent(&self, node: usize) -> &[u32] {
        &self.indices[self.nodes[node].border()]
    }
}

impl Node {
    fn border(&self) -> Range<usize> {
        self.border_start..self.border_start + self.shape.border
    }
}
