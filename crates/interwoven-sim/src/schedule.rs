//! The order in which gates are evaluated, which decides how many values are live at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use crate::{Net, Netlist};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Depth first from each sink, and then the gates that reach none, for they count as sites.
    Everything,
    /// Depth first from each sink.
    DepthFirst,
    /// The same gates, as the netlist lists them.
    Listed,
    /// The same gates, next the one that adds the fewest live values. It keeps copies in step.
    Frugal,
}

/// The gates in an order in which each comes after its inputs.
pub(crate) fn schedule(
    netlist: &Netlist,
    sinks: impl Iterator<Item = Net>,
    order: Order,
) -> Vec<Net> {
    let (levels, mut seen) = (netlist.levels(), vec![false; netlist.nodes.len()]);
    let (mut gates, mut stack) = (Vec::new(), Vec::new());
    for root in sinks.chain(netlist.gates().filter(|_| order == Order::Everything)) {
        stack.push((root, false));
        while let Some((net, is_ready)) = stack.pop() {
            if is_ready {
                gates.push(net);
            } else if netlist.gate(net).is_some()
                && !std::mem::replace(&mut seen[net.index()], true)
            {
                stack.push((net, true));
                let first = stack.len();
                stack.extend(netlist.fan_in(net).iter().rev().map(|&input| (input, false)));
                // The deepest input first leaves the fewest values waiting.
                stack[first..].sort_by_key(|(input, _)| levels[input.index()]);
            }
        }
    }
    match order {
        Order::Listed => gates.into_iter().sorted_unstable().collect(),
        Order::Frugal => frugal(netlist, &gates),
        _ => gates,
    }
}

/// Gates go by their place in `gates`, which also settles ties.
fn frugal(netlist: &Netlist, gates: &[Net]) -> Vec<Net> {
    let operands = |gate: usize| netlist.fan_in(gates[gate]).iter().sorted_unstable().dedup();
    let mut readers = vec![Vec::new(); netlist.nodes.len()];
    for gate in 0..gates.len() {
        operands(gate).for_each(|net| readers[net.index()].push(gate));
    }
    let mut unread = readers.iter().map(Vec::len).collect_vec();
    let is_source = |net: &&Net| netlist.gate(**net).is_none();
    let (mut waiting, mut growth): (Vec<_>, Vec<_>) = (0..gates.len())
        .map(|gate| {
            let loaded = operands(gate).filter(is_source).count();
            let freed = operands(gate).filter(|net| unread[net.index()] == 1).count();
            (operands(gate).count() - loaded, loaded as i64 - freed as i64)
        })
        .unzip();
    let ready = (0..gates.len()).filter(|&gate| waiting[gate] == 0);
    let mut queue: BinaryHeap<_> = ready.map(|gate| Reverse((growth[gate], gate))).collect();
    let (mut order, mut is_done) = (Vec::new(), vec![false; gates.len()]);
    while let Some(Reverse((_, gate))) = queue.pop() {
        if std::mem::replace(&mut is_done[gate], true) {
            continue;
        }
        order.push(gates[gate]);
        let mut changed = readers[gates[gate].index()].clone();
        changed.iter().for_each(|&reader| waiting[reader] -= 1);
        for net in operands(gate) {
            let (readers, unread) = (&readers[net.index()], &mut unread[net.index()]);
            let is_loaded = is_source(&net) && *unread == readers.len();
            *unread -= 1;
            let saved = i64::from(is_loaded) + i64::from(*unread == 1);
            if saved > 0 {
                readers.iter().for_each(|&reader| growth[reader] -= saved);
                changed.extend(readers);
            }
        }
        changed.retain(|&gate| waiting[gate] == 0);
        queue.extend(changed.into_iter().map(|gate| Reverse((growth[gate], gate))));
    }
    order
}
