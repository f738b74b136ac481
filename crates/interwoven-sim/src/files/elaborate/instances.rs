//! Finds the net on each pin of each library cell, flip-flop and latch.

use foldhash::{HashMap, HashSet};
use markov_core::text::ReadError;

use super::clocks::{Timing, clock_pin};
use super::moments::{CYCLE_END, Moment};
use super::place::Placer;
use crate::Net;
use crate::files::module::{Item, Kind, Trigger, Wire};
use crate::netlist::hardware::{Instance, Model, Register};

/// The instances, or `None` if some storage follows a clock that is no wire of the netlist.
pub(super) fn place_all(placer: &mut Placer<'_>) -> Result<Option<Vec<Instance>>, ReadError> {
    let (graph, module) = (placer.graph, placer.graph.module);
    let described: HashSet<Wire> =
        module.hardware.iter().filter_map(|instance| Some(instance.stored?.net)).collect();
    let others = graph.storage().filter(|item| !described.contains(&item.to));
    let others: Option<Vec<_>> =
        others.filter(|item| !is_plain(placer, item)).map(|item| register(placer, item)).collect();
    let Some(others) = others else { return Ok(None) };

    let mut instances = Vec::new();
    for instance in module.hardware.iter().chain(&others) {
        let is_bare = matches!(&instance.model, Model::Register(r) if r.overrides.is_empty());
        let storage = instance.stored.and_then(|stored| graph.driver(stored.net));
        if !(is_bare && storage.is_some_and(|item| is_plain(placer, item))) {
            instances.push(place(placer, instance)?);
        }
    }
    let has_declared_clock = module.items.iter().any(|item| item.kind == Kind::Clock);
    Ok((instances.is_empty() || !has_declared_clock).then_some(instances))
}

/// Whether a flip-flop takes its data at the end of every cycle, straight from the clock.
fn is_plain(placer: &Placer<'_>, item: &Item) -> bool {
    let (graph, clocking) = (placer.graph, placer.clocking);
    let is_direct = |pin: Wire| {
        let source = graph.net(pin);
        graph.is_input(source) || graph.driver(source).is_some_and(|item| item.kind == Kind::Clock)
    };
    clocking.timing(graph, item) == Some(Timing::Edge(clocking.active, None))
        && clock_pin(graph, item).is_none_or(is_direct)
}

/// Storage without set or reset, if it has a clock pin.
fn register(placer: &Placer<'_>, item: &Item) -> Option<Instance<Wire>> {
    let (is_latch, level) = match item.kind {
        Kind::Storage(Trigger::Edge(level)) => (false, level),
        Kind::Storage(Trigger::Level(level)) => (true, level),
        _ => return None,
    };
    let inputs = [clock_pin(placer.graph, item)?, placer.graph.pins(item)[0]];
    Some(Instance::register(Register { is_latch, level, overrides: Vec::new() }, inputs, item.to))
}

fn place(placer: &mut Placer<'_>, instance: &Instance<Wire>) -> Result<Instance, ReadError> {
    let graph = placer.graph;
    // A well tie, or a pin of a cell that drives nothing, may float.
    let mut instance = instance.clone();
    if matches!(instance.model, Model::Cell { .. }) {
        instance.inputs.retain(|pin| !graph.is_undriven(graph.origin(pin.net)));
    }
    let mut nets = HashMap::<Wire, Net>::default();
    for part in [&instance].into_iter().chain(instance.core.as_deref()) {
        for wire in part.inputs.iter().map(|pin| pin.net).chain(part.nets()) {
            nets.insert(wire, placer.place((wire, CYCLE_END), graph.module.line)?);
        }
    }
    let find = |wire: Wire| nets[&wire];
    let mut placed = instance.moved(&find, &find);

    if let Some(state) = instance.stored.map(|stored| stored.net) {
        let (latch, initial) = (placer.placed((state, Moment::Start)), placer.initial.get(&state));
        let of_core = placed.core.as_mut().and_then(|core| core.stored.as_mut());
        for stored in placed.stored.as_mut().into_iter().chain(of_core) {
            (stored.latch, stored.initial) = (latch, initial.copied());
        }
    }
    // Two pins that both show the stored value are one net, which only one may drive.
    let mut driven = HashSet::default();
    placed.outputs.retain(|pin| driven.insert(pin.net));
    Ok(placed)
}
