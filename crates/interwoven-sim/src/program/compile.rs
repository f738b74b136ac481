//! Compiles an experiment to a program, and records where each class of faults strikes.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::emitter::Emitter;
use super::op::Code;
use super::registers::allocate;
use super::schedule::{Order, schedule};
use super::{Program, Site};
use crate::netlist::Role;
use crate::{Driver, Experiment, Fault, Net, Netlist, Place};

impl Program {
    /// Emits the gates in this order, and stores each sink as soon as it is known, which frees its
    /// register.
    pub fn compile(experiment: &Experiment<'_>, order: Order) -> Self {
        let netlist = experiment.netlist;
        let mut sinks = Vec::new();
        for &bundle in &experiment.observed {
            let wires = &netlist.outputs[bundle * netlist.bundle..][..netlist.bundle];
            sinks.extend(wires.iter().map(|(_, net)| *net));
        }
        let outputs = sinks.len();
        sinks.extend(netlist.latches.iter().map(|&latch| netlist.fan_in(latch)[0]));
        let gates = schedule(netlist, &sinks, order);
        let mut stores = plan_stores(netlist, &gates, &sinks, outputs).into_iter().peekable();

        let mut compiler = Compiler::new(experiment);
        for done in 0..=gates.len() {
            while let Some(store) = stores.next_if(|store| store.after_gates == done) {
                if store.sink < outputs {
                    compiler.store_bundle(store.sink, &sinks[store.sink..][..netlist.bundle]);
                } else {
                    let next_state = compiler.pin(netlist.latches[store.sink - outputs], 0);
                    compiler.emitter.store(store.sink, next_state);
                }
            }
            if let Some(&gate) = gates.get(done) {
                compiler.value(gate);
            }
        }
        if order == Order::Everything {
            // Inputs and latches that nothing reads may still be sites.
            for net in netlist.nets() {
                compiler.value(net);
            }
        }
        let mut ops = compiler.emitter.ops;
        let registers = allocate(&mut ops);
        let (inputs, latches) = (experiment.sources(), netlist.latches.len());
        Self { ops, registers, sites: compiler.sites, inputs, outputs, latches }
    }
}

/// When to store a bundle of output wires, or the next state of one latch.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Store {
    /// How many gates of the schedule must be done first.
    after_gates: usize,
    /// The sink, or the first of the bundle.
    sink: usize,
}

/// The stores, earliest first. The first `outputs` of the `sinks` are output wires.
fn plan_stores(netlist: &Netlist, gates: &[Net], sinks: &[Net], outputs: usize) -> Vec<Store> {
    let mut known_after = vec![0; netlist.nodes.len()];
    for (done, gate) in (1..).zip(gates) {
        known_after[gate.index()] = done;
    }
    let mut stores = Vec::new();
    let mut sink = 0;
    while sink < sinks.len() {
        // The wires of a bundle are stored together, so that they can be judged together.
        let width = if sink < outputs { netlist.bundle } else { 1 };
        let latest = sinks[sink..][..width].iter().map(|net| known_after[net.index()]).max();
        stores.push(Store { after_gates: latest.unwrap_or(0), sink });
        sink += width;
    }
    stores.sort_unstable();
    stores
}

/// The gate of which this is a *twin*: a second evaluation, in the other half of the clock cycle.
fn twin_of(role: Role) -> Option<Net> {
    if let Role::Twin(gate) = role { Some(gate) } else { None }
}

/// A site that a gate and its twins share, for one class of faults.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SharedSite {
    net: Net,
    pin: Option<u32>,
    class: usize,
}

/// Emits each net once, and records its sites.
struct Compiler<'a> {
    experiment: &'a Experiment<'a>,
    netlist: &'a Netlist,
    emitter: Emitter,
    /// The gates that have twins.
    twinned: HashSet<Net>,
    /// The constant that faults strike in place of each site of those gates.
    masks: HashMap<SharedSite, u32>,
    /// The sites of each class of faults.
    sites: Vec<Vec<Site>>,
    /// The value of each net that has been emitted.
    values: Vec<Option<u32>>,
}

impl<'a> Compiler<'a> {
    fn new(experiment: &'a Experiment<'a>) -> Self {
        let netlist = experiment.netlist;
        Self {
            experiment,
            netlist,
            emitter: Emitter::default(),
            twinned: netlist.nodes.iter().filter_map(|node| twin_of(node.role)).collect(),
            masks: HashMap::default(),
            sites: vec![Vec::new(); experiment.faults.classes.len()],
            values: vec![None; netlist.nodes.len()],
        }
    }

    /// Stores the wires with no other operation between them, as the exact sweep requires.
    fn store_bundle(&mut self, first_sink: usize, wires: &[Net]) {
        let values = wires.iter().map(|&net| self.value(net)).collect_vec();
        for (sink, value) in (first_sink..).zip(values) {
            self.emitter.store(sink, value);
        }
    }

    /// The value of a net, which is emitted on first use. The schedule has already emitted the
    /// gates that feed it, so this recurses one level at most.
    fn value(&mut self, net: Net) -> u32 {
        if let Some(value) = self.values[net.index()] {
            return value;
        }
        let (experiment, netlist) = (self.experiment, self.netlist);
        let value = match &netlist.nodes[net.index()].driver {
            Driver::Input => self.input(net, 0),
            Driver::Latch { .. } => {
                let number = netlist.latches.partition_point(|&other| other < net);
                self.load(experiment.sources() + number)
            }
            Driver::Constant(value) => self.emitter.constant(*value),
            // `Experiment::sources` gives the layout of a pattern with halves.
            Driver::Gate(_) if experiment.has_halves && netlist.role(net) == Role::EarlyInput => {
                let source = netlist.fan_in(net)[0];
                match netlist.driver(source) {
                    Some(Driver::Input) => self.input(source, netlist.inputs.len()),
                    _ => self.load(experiment.sources() - 1),
                }
            }
            Driver::Gate(gate) => {
                let pins = 0..netlist.fan_in(net).len();
                let inputs = pins.map(|pin| self.pin(net, pin)).collect_vec();
                self.emitter.gate(gate, &inputs)
            }
        };
        let value = self.add_sites(value, net, None);
        self.values[net.index()] = Some(value);
        value
    }

    fn load(&mut self, source: usize) -> u32 {
        self.emitter.emit(Code::Load, &[source as u32])
    }

    /// An input, among those whose sources start at `first_source`.
    fn input(&mut self, net: Net, first_source: usize) -> u32 {
        match self.experiment.held_level(net) {
            Some(level) => self.emitter.constant(level),
            None => self.load(first_source + self.netlist.input_number(net)),
        }
    }

    /// The value at one input of a gate or latch.
    fn pin(&mut self, net: Net, pin: usize) -> u32 {
        let value = self.value(self.netlist.fan_in(net)[pin]);
        self.add_sites(value, net, Some(pin as u32))
    }

    /// Lets faults strike the output or an input of a net's driver. Returns the value after them.
    fn add_sites(&mut self, mut value: u32, net: Net, pin: Option<u32>) -> u32 {
        let physical = self.netlist.role(net).physical(net);
        // A fault on an input pin must not reach the net's other readers, so it strikes a copy.
        let mut needs_copy = pin.is_some();
        for (index, class) in self.experiment.faults.classes.iter().enumerate() {
            if !self.is_struck(&class.place, net, physical, pin) {
                continue;
            }
            if self.twinned.contains(&physical) {
                let site = SharedSite { net: physical, pin, class: index };
                value = self.share_fault(value, site, class.fault);
                continue;
            }
            if needs_copy {
                value = self.emitter.emit(Code::Copy, &[value]);
                needs_copy = false;
            }
            self.sites[index].push(Site { op: value, net, pin });
        }
        value
    }

    /// Whether faults at `place` strike here. `physical` is `net`, or the gate whose twin that is.
    fn is_struck(&self, place: &Place, net: Net, physical: Net, pin: Option<u32>) -> bool {
        let netlist = self.netlist;
        match place {
            Place::Nets(nets) => {
                pin.is_none() && [net, physical].iter().any(|n| nets.binary_search(n).is_ok())
            }
            _ if !netlist.is_gate_or_latch(physical) || netlist.is_sound(physical) => false,
            Place::Wires => pin.is_some(),
            Place::Gates => pin.is_none() && !netlist.is_latch(physical),
            Place::Latches => pin.is_none() && netlist.is_latch(physical),
        }
    }

    /// A fault lasts the cycle, so it must reach both evaluations of a gate. It strikes a constant
    /// mask, which each of them then combines with its value: `value ^ 0`, `value & 1` or
    /// `value | 0`.
    fn share_fault(&mut self, value: u32, site: SharedSite, fault: Fault) -> u32 {
        let mask = *self.masks.entry(site).or_insert_with(|| {
            let op = self.emitter.constant(fault == Fault::StuckAtZero);
            self.sites[site.class].push(Site { op, net: site.net, pin: site.pin });
            op
        });
        let (code, inverts) = match fault {
            Fault::Inversion => (Code::Xor, false),
            Fault::StuckAtZero => (Code::And, false),
            Fault::StuckAtOne => (Code::Nor, true),
        };
        let op = self.emitter.emit(code, &[value, mask]);
        self.emitter.ops[op as usize].inverts = inverts;
        op
    }
}
