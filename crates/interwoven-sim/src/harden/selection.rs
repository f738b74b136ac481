//! Which gates to protect within a budget.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::AddAssign;

use itertools::Itertools;

use super::wiring::Wiring;
use crate::{Criticality, Error, Net, Netlist, Voter};

/// The most gates that are weighed as one step.
const MAX_CONE: usize = 48;
/// The cones of the largest share that a search starts from, since cheap steps can crowd them out:
/// this many over the number of gates, and at least four.
const START_BUDGET: usize = 4096;

/// A gain below this is taken for rounding error.
const MIN_GAIN: f64 = 1e-12;
/// The key of a root that has to be weighed anew, which sorts before any ratio.
const UNWEIGHED: u64 = u64::MAX;

/// The worth of a step, from its cost and its gain.
type Score = fn(f64, f64) -> f64;

/// A step can be free or even save gates, by making a voter needless. It then counts as half a
/// gate.
fn per_cost(cost: f64, gain: f64) -> f64 {
    gain / cost.max(0.5)
}

/// The gates and latches to triplicate. Pass them to
/// [`Redundancy::selective`](crate::Redundancy::selective).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// Their nets, in order.
    pub nets: Vec<Net>,
    /// The gates and latches that this adds, voters included.
    pub added: usize,
    /// The share of the failure probability that this is expected to remove, to first order.
    pub gain: f64,
}

impl Netlist {
    /// Chooses what to triplicate so that at most `budget` gates and latches are added.
    ///
    /// Protecting a gate removes its criticality and costs two copies. Where it feeds something
    /// unprotected, it also needs a voter, which can be as critical as the gate unless voters are
    /// sound. So whole cones are weighed, and those that gain most for their cost are taken first.
    /// The search is greedy: the problem is a knapsack, and the choice need not be the best.
    ///
    /// # Complexity
    /// About linear in the netlist, since a cone has at most 48 gates.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] if the criticality is that of another netlist.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Redundancy, Sampling, Voter};
    ///
    /// let multiplier = Netlist::multiplier(4)?;
    /// let experiment = Experiment::new(&multiplier, Faults::gate_error(1e-9)?)?;
    /// let criticality = experiment.criticality(&Sampling::new(1, 10_000))?;
    /// let chosen = multiplier.select(&criticality, 64, Voter::Gate, true)?;
    /// let hardened = multiplier.harden(&Redundancy::selective(chosen.nets).with_sound_voters())?;
    /// assert!(hardened.cost.gates <= multiplier.cost().gates + 64 && chosen.gain > 0.4);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn select(
        &self,
        criticality: &Criticality,
        budget: usize,
        voter: Voter,
        sound_voters: bool,
    ) -> Result<Selection, Error> {
        let (found, expected) = (criticality.nets, self.nodes.len());
        if found != expected {
            return Err(Error::SizeMismatch { what: "criticalities", found, expected });
        }
        for site in criticality.sites() {
            self.check(site.net)?;
        }
        let wiring = Wiring::new(self);
        let mut search = Search::new(self, &wiring, criticality, voter, sound_voters);
        let criticality_of = search.shares.clone();
        let parts = self.nets().filter(|&net| self.is_part(net)).collect_vec();
        let scores: [Score; 2] = [|_, gain| gain, per_cost];
        let cones = parts.iter().cartesian_product(scores).cartesian_product([true, false]);
        let cones = cones.filter_map(|((&root, score), is_forward)| {
            search.cone(root, is_forward, budget, score)
        });
        let share = |cone: &[Net]| cone.iter().map(|net| criticality_of[net.index()]).sum::<f64>();
        let count = (START_BUDGET / parts.len().max(1)).max(4);
        let starts =
            cones.map(|cone| cone.nets).k_largest_by(count, |a, b| share(a).total_cmp(&share(b)));
        // Everything at once needs the fewest voters, which no small step can see in a loop.
        let starts = [Vec::new(), parts.clone()].into_iter().chain(starts).collect_vec();
        let selections = starts.iter().filter_map(|start| search.clone().grow(start, budget));
        let none = Selection { nets: Vec::new(), added: 0, gain: 0.0 };
        Ok(selections.fold(none, |best, next| if next.gain > best.gain { next } else { best }))
    }
}

/// What a net's voter takes.
#[derive(Default)]
struct VoterCost {
    gates: i64,
    /// Its own share of the failures.
    share: f64,
}

/// What protecting some nets changes.
#[derive(Clone, Copy, Default)]
struct Step {
    /// The gates and latches that it adds, less the voters that it saves.
    cost: i64,
    /// The share of the failures that it removes.
    gain: f64,
}

impl AddAssign for Step {
    fn add_assign(&mut self, other: Self) {
        self.cost += other.cost;
        self.gain += other.gain;
    }
}

/// Connected nets that are protected in one step.
struct Cone {
    nets: Vec<Net>,
    score: f64,
}

/// A selection that is being built.
#[derive(Clone)]
struct Search<'a> {
    netlist: &'a Netlist,
    /// The share of the failures from each net, and from a voter on it.
    shares: Vec<f64>,
    voter_shares: Vec<f64>,
    wiring: &'a Wiring,
    protected: Vec<bool>,
    /// For each net, its outputs and the pins of its unprotected readers.
    unprotected_uses: Vec<usize>,
    /// The most that a voter on each net could fail through those.
    leak_bound: Vec<f64>,
    voter_gates: i64,
    /// How many gates of a voter a fault must hit to pass, on average.
    voter_risk: f64,
}

impl<'a> Search<'a> {
    fn new(
        netlist: &'a Netlist,
        wiring: &'a Wiring,
        criticality: &Criticality,
        voter: Voter,
        sound: bool,
    ) -> Self {
        let readers = &wiring.readers;
        let mut unprotected_uses = readers.iter().map(Vec::len).collect_vec();
        for net in &wiring.outputs {
            unprotected_uses[net.index()] += 1;
        }
        // The last of four NAND gates always matters, and the other three when the value is 0.
        let (voter_gates, risk) =
            (voter.gates() as i64, if voter == Voter::Nand { 2.5 } else { 1.0 });
        let (protected, voter_risk) = (vec![false; readers.len()], if sound { 0.0 } else { risk });
        let (shares, voter_shares) = criticality.shares();
        let leak_bound = vec![0.0; readers.len()];
        let mut search = Self {
            netlist,
            shares,
            voter_shares,
            wiring,
            protected,
            unprotected_uses,
            leak_bound,
            voter_gates,
            voter_risk,
        };
        for net in netlist.nets() {
            for &input in &wiring.inputs[net.index()] {
                search.leak_bound[input.index()] += search.leak(input, net);
            }
        }
        for net in &wiring.outputs {
            search.leak_bound[net.index()] += search.voter_shares[net.index()];
        }
        search
    }

    /// The share of the failures that a fault on `net` causes through this reader, at most: it
    /// matters no more than a fault in the reader itself.
    fn leak(&self, net: Net, reader: Net) -> f64 {
        let is_measured = self.netlist.gate(reader).is_some() && !self.netlist.is_sound(reader);
        self.voter_shares[if is_measured { reader } else { net }.index()]
    }

    /// A protected net needs a voter while anything unprotected uses it.
    fn voter(&self, net: Net) -> VoterCost {
        let index = net.index();
        if !self.protected[index] || self.unprotected_uses[index] == 0 {
            return VoterCost::default();
        }
        VoterCost {
            gates: self.voter_gates * self.wiring.terminals[index],
            share: self.voter_risk * self.voter_shares[index].min(self.leak_bound[index]),
        }
    }

    /// Takes `start` if it fits, and then the cones that gain most for their cost.
    ///
    /// This is lazy greedy selection. The queue holds each root's last known ratio, and a cone is
    /// taken only if it is still that good when it comes up. Otherwise it is queued again.
    fn grow(mut self, start: &[Net], budget: usize) -> Option<Selection> {
        let (netlist, wiring) = (self.netlist, self.wiring);
        let mut total = self.protect(start);
        let mut queue: BinaryHeap<_> =
            netlist.nets().map(|net| (UNWEIGHED, Reverse(net))).collect();
        while let Some((queued_key, Reverse(root))) = queue.pop() {
            let left = budget.checked_sub(total.cost as usize)?;
            let Some(cone) = self.best_cone(root, left) else { continue };
            // Non-negative floats are ordered as their bits are.
            let key = cone.score.to_bits();
            if key < queued_key {
                queue.push((key, Reverse(root)));
                continue;
            }
            total += self.protect(&cone.nets);
            // The cones of its neighbours may have become better.
            let near =
                |&net: &Net| wiring.inputs[net.index()].iter().chain(&wiring.readers[net.index()]);
            queue.extend(
                cone.nets.iter().flat_map(near).unique().map(|&net| (UNWEIGHED, Reverse(net))),
            );
        }
        let nets = netlist.nets().filter(|net| self.protected[net.index()]).collect();
        Some(Selection { nets, added: total.cost as usize, gain: total.gain })
    }

    /// Each net gets two more copies and perhaps a voter, and its inputs may no longer need theirs.
    fn protect(&mut self, nets: &[Net]) -> Step {
        let (mut cost, mut gain) = (0, 0.0);
        for &net in nets {
            self.protected[net.index()] = true;
            let own = self.voter(net);
            cost += 2 + own.gates;
            gain = gain + self.shares[net.index()] - own.share;
            for &input in &self.wiring.inputs[net.index()] {
                let before = self.voter(input);
                self.unprotected_uses[input.index()] -= 1;
                self.leak_bound[input.index()] -= self.leak(input, net);
                let after = self.voter(input);
                cost += after.gates - before.gates;
                gain = gain + before.share - after.share;
            }
        }
        Step { cost, gain }
    }

    fn unprotect(&mut self, nets: &[Net]) {
        for &net in nets {
            self.protected[net.index()] = false;
            for &input in &self.wiring.inputs[net.index()] {
                self.unprotected_uses[input.index()] += 1;
                self.leak_bound[input.index()] += self.leak(input, net);
            }
        }
    }

    /// The better of the cones that grow back and forward from `root`, and its gain for its cost.
    fn best_cone(&mut self, root: Net, budget: usize) -> Option<Cone> {
        let cones = [true, false].map(|is_forward| self.cone(root, is_forward, budget, per_cost));
        cones.into_iter().flatten().max_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Grows over nets that need no voter first, and cuts where the score is highest.
    fn cone(&mut self, root: Net, is_forward: bool, budget: usize, score: Score) -> Option<Cone> {
        let budget = budget as f64;
        let (mut cone, mut fringe, mut best) = (Vec::new(), vec![root], None::<(usize, f64)>);
        let mut total = Step::default();
        // It may pass the budget by one voter, which a later net can save again.
        while cone.len() < MAX_CONE && total.cost as f64 <= budget + self.voter_gates as f64 {
            fringe.retain(|&net| self.netlist.is_part(net) && !self.protected[net.index()]);
            let rank = |net: &&Net| {
                (self.unprotected_uses[net.index()] == 0, self.shares[net.index()].to_bits())
            };
            let Some(&next) = fringe.iter().max_by_key(rank) else { break };
            total += self.protect(&[next]);
            cone.push(next);
            let near = if is_forward { &self.wiring.readers } else { &self.wiring.inputs };
            fringe.extend(near[next.index()].iter().take(MAX_CONE));
            let ratio = score(total.cost as f64, total.gain);
            if total.cost as f64 <= budget
                && total.gain > MIN_GAIN
                && best.is_none_or(|(_, best)| ratio > best)
            {
                best = Some((cone.len(), ratio));
            }
        }
        self.unprotect(&cone);
        best.map(|(length, ratio)| Cone { nets: cone[..length].to_vec(), score: ratio })
    }
}
