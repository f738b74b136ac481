//! Passes over the stored factors.

use super::front::{Shape, Sweep};
use super::schedule::{Made, Schedule, split_into};
use super::tree::Tree;
use crate::progress::{Stage, Tracker};
use crate::{Error, Monitor, Scalar};

/// The factors of every front, whichever kernel made them.
pub(super) trait FrontFactors<T>: Send + Sync {
    fn sweep(&self, sweep: Sweep, node: usize, shape: Shape, x: &mut [T]);
}

/// The factors and their tree. Their vectors list the states as [`Tree::states`] does.
pub(super) struct Factors<T> {
    tree: Tree,
    schedule: Schedule,
    fronts: Box<dyn FrontFactors<T>>,
    zero: T,
    monitor: Monitor,
}

impl<T: Scalar> Factors<T> {
    pub fn new(
        tree: Tree,
        schedule: Schedule,
        fronts: Box<dyn FrontFactors<T>>,
        zero: T,
        monitor: Monitor,
    ) -> Self {
        Self { tree, schedule, fronts, zero, monitor }
    }

    /// The state that each entry of a vector belongs to.
    pub fn states(&self) -> impl ExactSizeIterator<Item = usize> {
        self.tree.states.iter().map(|&state| state as usize)
    }

    /// Moves the rewards of the eliminated states up the tree. Returns the root's rewards, and
    /// leaves `x` ready for a backward sweep.
    pub fn forward(&self, x: &mut [T]) -> Result<Vec<T>, Error> {
        let tracker = self.start()?;
        let (mut items, kept) = self.split(x);
        let gather = |node: usize, own: &[T], made: Made<Vec<T>>| {
            let mut local = Vec::with_capacity(self.tree.nodes[node].shape.size());
            local.extend_from_slice(own);
            local.resize(self.tree.nodes[node].shape.size(), self.zero.clone());
            add_from_children(
                &self.tree,
                made.iter().map(|(child, values)| (*child, values)),
                &mut local,
            );
            local
        };
        let made =
            self.schedule.climb(&self.tree, &mut items, &|| (), &|(), node, own, made| {
                let mut local = gather(node, own, made);
                self.sweep(Sweep::Forward, node, &mut local, own, &tracker)?;
                local.drain(..own.len());
                Ok(local)
            })?;
        Ok(gather(self.tree.root(), kept, made))
    }

    /// Carries the root's values down the tree, and leaves the solution in `x`.
    pub fn backward(&self, sweep: Sweep, root: &[T], x: &mut [T]) -> Result<(), Error> {
        let tracker = self.start()?;
        let (mut items, kept) = self.split(x);
        kept.clone_from_slice(&root[..kept.len()]);
        let hand_down = |node: usize, local: &[T], stack: &mut Vec<Vec<T>>| {
            let base = stack.len();
            stack.extend(self.tree.children(node).map(|child| {
                let mut handed = Vec::with_capacity(self.tree.nodes[child].shape.size());
                handed.resize(self.tree.nodes[child].shape.pivots, self.zero.clone());
                let border = self.tree.indices_in_parent(child).iter();
                handed.extend(border.map(|&index| local[index as usize].clone()));
                handed
            }));
            stack[base..].reverse();
        };
        let mut stack = Vec::new();
        hand_down(self.tree.root(), root, &mut stack);
        self.schedule.descend(&mut items, stack, &|node, own, mut local, stack| {
            local[..own.len()].clone_from_slice(own);
            self.sweep(sweep, node, &mut local, own, &tracker)?;
            hand_down(node, &local, stack);
            Ok(())
        })
    }

    /// Sweeps one front, and copies what its pivots got into `own`.
    fn sweep(
        &self,
        sweep: Sweep,
        node: usize,
        local: &mut [T],
        own: &mut [T],
        tracker: &Tracker<'_>,
    ) -> Result<(), Error> {
        let shape = self.tree.nodes[node].shape;
        self.fronts.sweep(sweep, node, shape, local);
        own.clone_from_slice(&local[..shape.pivots]);
        tracker.advance(shape.factor_entries())
    }

    fn start(&self) -> Result<Tracker<'_>, Error> {
        let entries = self.tree.fronts().iter().map(|node| node.shape.factor_entries());
        self.monitor.start(Stage::Substitution, entries.sum())
    }

    /// The entries of each front's pivots, and those of the kept states.
    fn split<'a>(&self, x: &'a mut [T]) -> (Vec<&'a mut [T]>, &'a mut [T]) {
        let (eliminated, kept) = x.split_at_mut(x.len() - self.tree.kept().len());
        let lengths = self.tree.fronts().iter().map(|node| node.shape.pivots);
        (split_into(eliminated, lengths).collect(), kept)
    }
}

/// Adds the vector that each child left on its border into its parent's.
pub(super) fn add_from_children<'a, T: Scalar>(
    tree: &Tree,
    children: impl Iterator<Item = (usize, &'a Vec<T>)>,
    local: &mut [T],
) {
    for (child, values) in children {
        for (&index, value) in tree.indices_in_parent(child).iter().zip(values) {
            local[index as usize] += value;
        }
    }
}
