//! Finds the voters of a netlist from its structure, so that those of a file are found too.
//!
//! A *voter* takes the majority of nets that are equal while there are no faults. So it is right as
//! long as most of them are. A majority gate of an adder is none.

use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::netlist::{Role, TABLE_INPUTS, Table, tabulate};
use crate::{Driver, Gate, Net, Netlist};

/// The nets that are visited at most in the search for equal latches: about a second.
const MOST_VISITS: usize = 20_000_000;

/// For each voter, the nets that it votes on.
pub(super) type Voters = IndexMap<Net, Vec<Net>>;

/// `has_sound_gates` says that no fault strikes a sound gate, so a voter may consist of several.
pub(super) fn find(netlist: &Netlist, has_sound_gates: bool) -> Voters {
    let mut majorities = majorities(netlist, has_sound_gates);
    if !majorities.is_empty() {
        let classes = equal_nets(netlist, &majorities);
        majorities.retain(|_, inputs| inputs.iter().map(|net| classes[net.index()]).all_equal());
    }
    majorities
}

/// A sound gate as a function of the nearest nets that are no such gates.
struct Cut {
    leaves: Vec<Net>,
    table: Table,
}

/// Each net that is the majority of three or more others.
fn majorities(netlist: &Netlist, has_sound_gates: bool) -> Voters {
    let (mut found, mut cuts) = (Voters::new(), HashMap::<Net, Cut>::default());
    for net in netlist.gates() {
        let inputs = netlist.fan_in(net);
        if netlist.gate(net) == Some(&Gate::Majority) && inputs.len() > 1 {
            found.insert(net, inputs.to_vec());
        } else if has_sound_gates
            && netlist.is_part(net)
            && netlist.is_sound(net)
            && let Some(cut) = cut(netlist, net, &cuts)
        {
            let leaves = cut.leaves.len();
            if leaves > 1
                && leaves % 2 == 1
                && Gate::Majority.table(leaves).eq(cut.table.iter().copied())
            {
                found.insert(net, cut.leaves);
            } else {
                cuts.insert(net, cut);
            }
        }
    }
    found
}

/// The cut of a gate through those of its inputs, unless it has too many leaves.
fn cut(netlist: &Netlist, net: Net, cuts: &HashMap<Net, Cut>) -> Option<Cut> {
    let (gate, inputs) = (netlist.gate(net)?, netlist.fan_in(net));
    let leaves_of = |input: &Net| cuts.get(input).map_or(vec![*input], |cut| cut.leaves.clone());
    let leaves = inputs.iter().flat_map(leaves_of).sorted().dedup().collect_vec();
    if leaves.len() > TABLE_INPUTS {
        return None;
    }
    let table = tabulate(leaves.len(), |row| {
        let bit = |leaf: &Net| row >> leaves.partition_point(|other| other < leaf) & 1;
        let value = |input: &Net| match cuts.get(input) {
            Some(cut) => {
                cut.table[cut.leaves.iter().rev().fold(0, |row, leaf| 2 * row + bit(leaf))]
            }
            None => bit(input) == 1,
        };
        gate.value(&inputs.iter().map(value).collect_vec()) == Ok(true)
    });
    Some(Cut { leaves, table })
}

/// A number for each net, such that nets of one number are equal in every cycle without faults.
///
/// All latches that start alike are assumed equal, and told apart as their next values differ in
/// structure. What remains holds by induction (register correspondence; van Eijk 2000).
fn equal_nets(netlist: &Netlist, majorities: &Voters) -> Vec<usize> {
    let latches = &netlist.latches;
    let mut of_latches = number_alike(netlist.initial_state());
    for _ in 0..MOST_VISITS / netlist.nodes.len() {
        let classes = hash_structure(netlist, majorities, &of_latches);
        let next = latches.iter().map(|&latch| classes[netlist.fan_in(latch)[0].index()]);
        let refined = number_alike(of_latches.iter().zip(next));
        if refined == of_latches {
            return classes;
        }
        of_latches = refined;
    }
    hash_structure(netlist, majorities, &Vec::from_iter(0..latches.len()))
}

/// For each key, the place of the first that equals it.
fn number_alike<K: Eq + std::hash::Hash>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut firsts = HashMap::default();
    keys.enumerate().map(|(place, key)| *firsts.entry(key).or_insert(place)).collect()
}

/// For each net, the first that has the same driver on equal inputs.
fn hash_structure(netlist: &Netlist, majorities: &Voters, of_latches: &[usize]) -> Vec<usize> {
    let mut classes: Vec<usize> = (0..netlist.nodes.len()).collect();
    for (latch, &first) in netlist.latches.iter().zip(of_latches) {
        classes[latch.index()] = netlist.latches[first].index();
    }
    let mut firsts = HashMap::default();
    for (net, node) in netlist.nets().zip(&netlist.nodes) {
        if matches!(node.driver, Driver::Input | Driver::Latch { .. }) {
            continue;
        }
        let voted =
            majorities.get(&net).map(|inputs| inputs.iter().map(|net| classes[net.index()]));
        classes[net.index()] = match voted.map(|mut inputs| inputs.all_equal_value()) {
            Some(Ok(class)) => class,
            _ => {
                let inputs =
                    netlist.fan_in(net).iter().map(|net| classes[net.index()]).collect_vec();
                let key = (&node.driver, node.role == Role::EarlyInput, inputs);
                *firsts.entry(key).or_insert(net.index())
            }
        };
    }
    classes
}
