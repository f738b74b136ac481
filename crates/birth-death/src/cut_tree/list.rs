//! The top of the tree, which is listed, and the descents from its fringe.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use markov_core::{Monitor, Sampling, Stage, Stream, Tracker, Wide, check_allocation};

use super::branch::{Branch, Mass, Model};
use super::descent::{Descent, Start, Urn};
use super::guide::Guide;
use super::least_cut::{Flows, Search};
use super::links::Links;
use crate::reduction::Reduced;
use crate::{Chance, Error, Molecule};

/// The list grows and the guide learns in turn, so many times.
const ROUNDS: u64 = 3;
/// In a round the list may take so many visits to points and arcs, a tenth of a second, or else as
/// many as so many searches of the whole network. It may gain so many branches.
const LISTING_WORK: u64 = 40_000_000;
const LISTING_SEARCHES: u64 = 300;
const MOST_BRANCHES: usize = 15_000;
/// It is long enough once its fringe is guessed to hold under this share of it.
const NEGLIGIBLE_FRINGE: f64 = 1e-4;
/// In a round the guide learns from about so many descents, or stops at so many multiply-adds.
const LESSONS: usize = 300;
const LEARNING_WORK: f64 = 1e9;
const LEARNING_SEED: u64 = u64::MAX - 1;
/// A descent that is no sample is cut short after so many times the work of a round's listing. It
/// may else take time quadratic in a network that has likely cuts all along it.
const LONGEST_PROBE: u64 = 5;
/// What a descent holds for each link and each target: three flows, and a share of the search.
const LINK_BYTES: usize = 100;

/// A branch of the list.
struct Listed {
    branch: Branch,
    /// Its place in the list, except for the root.
    parent: Option<usize>,
}

/// The top of the tree.
pub(crate) struct CutTree {
    model: Model,
    /// Maximum flows with nothing settled.
    root_flows: Flows,
    list: Vec<Listed>,
    /// The branches of the list that have not been split, weighted by the guide's guess.
    fringe: Urn,
    guide: Guide,
    /// The sum of all leaves in the list.
    pub listed: Mass,
}

impl CutTree {
    /// For a system that can work, with the chance of each part. Without the parts' rates, all
    /// frequencies are zero.
    pub fn new(
        reduced: &Reduced,
        chances: &[Chance],
        molecules: Option<Vec<Molecule>>,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        let elements = reduced.nodes.len() + 2 * reduced.edges.len();
        check_allocation((LINK_BYTES * elements * (reduced.terminals + 1)) as u64)?;
        let model = Model { links: Links::new(reduced, chances), molecules };
        let mut root_flows = Flows::new(&model.links);
        let root = model.branch(0, Mass::CERTAIN, &mut root_flows, &mut Search::new(&model.links));
        let listed = root.as_ref().map_or(Mass::default(), |root| root.leaf);
        let list = Vec::from_iter(root.map(|branch| Listed { branch, parent: None }));
        let (fringe, guide) = (Urn::default(), Guide::default());
        let mut tree = Self { model, root_flows, list, fringe, guide, listed };
        tree.set_fringe((0..tree.list.len()).collect());
        let tracker = monitor.start(Stage::Analysis, ROUNDS)?;
        for round in 0..ROUNDS {
            tree.grow(&tracker)?;
            tree.learn(&mut Sampling::stream(LEARNING_SEED, round), &tracker)?;
            tracker.advance(1)?;
        }
        tree.set_fringe(tree.fringe.items().collect());
        Ok(tree)
    }

    /// Splits the branch that is guessed to be heaviest, again and again.
    fn grow(&mut self, tracker: &Tracker<'_>) -> Result<(), Error> {
        let budget = self.listing_work();
        let longest = self.list.len() + MOST_BRANCHES;
        let mut search = Search::new(&self.model.links);
        let mut unsplit: BinaryHeap<_> =
            self.fringe.items().map(|entry| self.rank(entry)).collect();
        while let Some(&(_, Reverse(parent))) = unsplit.peek() {
            let most_in_fringe = self.guess(parent) * unsplit.len() as f64;
            let is_enough = most_in_fringe < self.listed.probability * NEGLIGIBLE_FRINGE;
            if is_enough || search.work > budget || self.list.len() > longest {
                break;
            }
            unsplit.pop();
            let flows = self.flows_of(parent, &mut search);
            for branch in self.model.children(&self.list[parent].branch, &flows, &mut search) {
                self.listed += branch.leaf;
                self.list.push(Listed { branch, parent: Some(parent) });
                unsplit.push(self.rank(self.list.len() - 1));
            }
            tracker.poll()?;
        }
        self.set_fringe(unsplit.into_iter().map(|(_, Reverse(entry))| entry).collect());
        Ok(())
    }

    /// Teaches the guide by as many descents from each length of cut in the fringe.
    fn learn(&mut self, stream: &mut Stream, tracker: &Tracker<'_>) -> Result<(), Error> {
        let mut by_length: BTreeMap<usize, Urn> = BTreeMap::new();
        for entry in self.fringe.items() {
            let urn = by_length.entry(self.list[entry].branch.cut.len()).or_default();
            urn.push(entry, self.guess(entry));
        }
        let mut work = 0.0;
        for urn in by_length.values().cycle().take(LESSONS) {
            let descent = self.descend_from(urn, LONGEST_PROBE * self.listing_work(), stream);
            work += descent.work;
            self.guide.note(descent.lessons());
            tracker.poll()?;
            if work > LEARNING_WORK {
                break;
            }
        }
        self.guide.update();
        Ok(())
    }

    fn listing_work(&self) -> u64 {
        LISTING_WORK.max(LISTING_SEARCHES * self.model.links.heads.len() as u64)
    }

    fn guess(&self, entry: usize) -> Wide {
        self.guide.guess(&self.list[entry].branch)
    }

    /// Orders branches by the logarithm of their guess, in thousandths, and then by their age.
    fn rank(&self, entry: usize) -> (i64, Reverse<usize>) {
        ((1000.0 * self.guess(entry).ln()) as i64, Reverse(entry))
    }

    fn set_fringe(&mut self, mut entries: Vec<usize>) {
        // The lightest come first, or they would be lost in the sum.
        entries.sort_by_cached_key(|&entry| self.rank(entry));
        self.fringe = Urn::default();
        for entry in entries {
            self.fringe.push(entry, self.guess(entry));
        }
    }

    /// The ancestors of a listed branch, each with the place of the child that leads to it.
    fn ancestors(&self, entry: usize) -> impl Iterator<Item = (&Branch, usize)> {
        let line = std::iter::successors(Some(entry), |&entry| self.list[entry].parent);
        line.filter_map(|entry| {
            let Listed { branch, parent } = &self.list[entry];
            Some((&self.list[(*parent)?].branch, branch.place))
        })
    }

    /// Maximum flows for what a listed branch has settled.
    fn flows_of(&self, entry: usize, search: &mut Search<'_>) -> Flows {
        let mut flows = self.root_flows.clone();
        for (ancestor, place) in self.ancestors(entry) {
            self.model.settle(&mut flows, ancestor, place);
        }
        search.least_cut(&mut flows);
        flows
    }

    /// A guess at the probability of the fringe and all below it. It is zero if nothing is left.
    pub fn fringe(&self) -> Wide {
        self.fringe.total()
    }

    /// The parts that are down in each listed leaf of at least `least_share` of all, heaviest
    /// first.
    pub fn heaviest_leaves(&self, least_share: f64) -> impl Iterator<Item = Vec<usize>> {
        let share = |entry: usize| {
            (self.list[entry].branch.leaf.probability / self.listed.probability).to_f64()
        };
        let mut entries: Vec<usize> =
            (0..self.list.len()).filter(|&entry| share(entry) >= least_share).collect();
        entries.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
        entries.into_iter().map(|entry| {
            let settled =
                self.ancestors(entry).flat_map(|(ancestor, place)| &ancestor.cut[..place]);
            let down = settled.chain(&self.list[entry].branch.cut);
            down.map(|&link| self.model.links.links[link].part).collect()
        })
    }

    /// What one descent holds at once.
    pub fn bytes_of_descent(&self) -> usize {
        LINK_BYTES * self.model.links.links.len() * self.model.links.targets.len()
    }

    /// Draws one sample of the leaves that are not listed.
    pub fn descend(&self, stream: &mut Stream) -> Descent {
        self.descend_from(&self.fringe, u64::MAX, stream)
    }

    /// The same, but cut short if it runs long.
    pub fn probe(&self, stream: &mut Stream) -> Descent {
        self.descend_from(&self.fringe, LONGEST_PROBE * self.listing_work(), stream)
    }

    fn descend_from(&self, starts: &Urn, most_work: u64, stream: &mut Stream) -> Descent {
        let Some(entry) = starts.draw(stream) else { return Descent::default() };
        let mut search = Search::new(&self.model.links);
        let flows = self.flows_of(entry, &mut search);
        let branch = self.list[entry].branch.clone();
        let start = Start { branch, flows, total: starts.total(), most_work };
        Descent::new(&self.model, &self.guide, start, &mut search, stream)
    }
}
