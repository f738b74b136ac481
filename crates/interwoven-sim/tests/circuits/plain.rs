//! Random netlists, and a simulator that takes one gate and one pattern at a time.

use interwoven_sim::markov_core::Stream;
use interwoven_sim::*;
use rand::RngExt;
use rand::seq::IndexedRandom;

pub const C17: &str = "INPUT(1)\nINPUT(2)\nINPUT(3)\nINPUT(6)\nINPUT(7)\nOUTPUT(22)\nOUTPUT(23)
10 = NAND(1, 3)\n11 = NAND(3, 6)\n16 = NAND(2, 11)\n19 = NAND(11, 7)\n22 = NAND(10, 16)\n23 = NAND(16, 19)";

pub fn parse(text: &str) -> Netlist {
    Netlist::parse("test", text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn under(netlist: &Netlist, gate_error: f64) -> Experiment<'_> {
    Experiment::new(netlist, Faults::gate_error(gate_error).unwrap()).unwrap()
}

/// Gates of every kind, on any earlier nets. Outputs may repeat, or be inputs or constants.
pub fn random_netlist(seed: u64, inputs: usize, latches: usize, gates: usize) -> Netlist {
    let (rng, mut builder) = (&mut Sampling::stream(seed, 0), NetlistBuilder::new("random"));
    let mut nets: Vec<Net> = (0..inputs).map(|k| builder.input(format!("x{k}")).unwrap()).collect();
    let initial = |k: usize| [Some(false), Some(true), None][(k + seed as usize) % 3];
    let state: Vec<Net> =
        (0..latches).map(|k| builder.latch(format!("s{k}"), initial(k)).unwrap()).collect();
    nets.extend(&state);
    nets.extend(rng.random_bool(0.3).then(|| builder.constant(rng.random()).unwrap()));
    for _ in 0..gates {
        let (gate, count) = random_gate(rng);
        let pins: Vec<Net> = (0..count)
            .map(|_| *nets[nets.len().saturating_sub(9)..].choose(rng).unwrap())
            .collect();
        nets.push(builder.gate("", gate, &pins).unwrap());
    }
    state.iter().for_each(|&latch| builder.connect(latch, *nets.choose(rng).unwrap()).unwrap());
    for (k, net) in [nets[nets.len() - 1], *nets.choose(rng).unwrap(), *nets.choose(rng).unwrap()]
        .into_iter()
        .enumerate()
    {
        builder.output(format!("y{k}"), net).unwrap();
    }
    builder.build().unwrap().with_boundaries(nets.into_iter().step_by(3)).unwrap()
}

fn random_gate(rng: &mut Stream) -> (Gate, usize) {
    use Gate::{And, Buffer, Majority, Nand, Nor, Not, Or, Xnor, Xor};
    let count = rng.random_range(1..=4);
    match rng.random_range(0..11) {
        0 => ([Buffer, Not].choose(rng).unwrap().clone(), 1),
        1 => (Majority, *[1, 3, 3, 3, 5, 7, 9, 11, 13].choose(rng).unwrap()),
        2 | 3 => {
            let (cubes, on) = (rng.random_range(0..4), rng.random());
            let cubes = (0..cubes).map(|_| {
                (0..count)
                    .map(|_| b"01-".choose(rng).map(|&c| c as char).unwrap())
                    .collect::<String>()
            });
            (
                Gate::Cover(
                    if on { Cover::on_set(count, cubes) } else { Cover::off_set(count, cubes) }
                        .unwrap(),
                ),
                count,
            )
        }
        _ => ([And, Nand, Or, Nor, Xor, Xnor].choose(rng).unwrap().clone(), count),
    }
}

pub fn all_patterns(bits: usize) -> Vec<Vec<bool>> {
    (0..1 << bits).map(|row| (0..bits).map(|bit| row >> bit & 1 == 1).collect()).collect()
}

pub fn random_patterns(bits: usize, count: usize) -> Vec<Vec<bool>> {
    let rng = &mut Sampling::stream(5, 0);
    (0..count).map(|_| (0..bits).map(|_| rng.random()).collect()).collect()
}

/// One fault. Without a cycle it is permanent, and without a pin it is on the net itself.
#[derive(Clone, Copy, Debug)]
pub struct Strike {
    pub net: Net,
    pub pin: Option<usize>,
    pub cycle: Option<usize>,
    pub fault: Fault,
}

pub fn simulate(
    netlist: &Netlist,
    pattern: &[bool],
    cycles: usize,
    strikes: &[Strike],
) -> Vec<bool> {
    let (mut values, mut next) =
        (vec![false; netlist.nets().len()], vec![false; netlist.nets().len()]);
    let (mut given, mut outputs) = (pattern.iter(), Vec::new());
    for cycle in 0..cycles {
        let hit = |net: Net, pin: Option<usize>, value: bool| {
            let here = strikes
                .iter()
                .filter(|s| (s.net, s.pin) == (net, pin) && s.cycle.is_none_or(|c| c == cycle));
            here.fold(value, |value, s| {
                if s.fault == Fault::Inversion { !value } else { s.fault == Fault::StuckAtOne }
            })
        };
        let read = |net: Net, values: &[bool]| -> Vec<bool> {
            netlist
                .fan_in(net)
                .iter()
                .enumerate()
                .map(|(pin, input)| hit(net, Some(pin), values[input.index()]))
                .collect()
        };
        for net in netlist.nets() {
            let value = match netlist.driver(net).unwrap() {
                Driver::Input => *given.next().unwrap(),
                Driver::Constant(value) => *value,
                Driver::Latch { initial } if cycle == 0 => initial.unwrap_or(false),
                Driver::Gate(gate) => gate.value(&read(net, &values)).unwrap(),
                _ => next[net.index()],
            };
            values[net.index()] = hit(net, None, value);
        }
        outputs.extend(netlist.outputs().map(|(_, net)| values[net.index()]));
        netlist.latches().iter().for_each(|&latch| next[latch.index()] = read(latch, &values)[0]);
    }
    outputs
}

/// Every fault of one kind that can happen.
pub fn strikes(
    netlist: &Netlist,
    place: &Place,
    fault: Fault,
    cycles: Option<usize>,
) -> Vec<Strike> {
    let cells = || {
        netlist
            .gates()
            .chain(netlist.latches().iter().copied())
            .filter(|&net| !netlist.is_sound(net))
    };
    let sites: Vec<(Net, Option<usize>)> = match place {
        Place::Nets(nets) => nets.iter().map(|&net| (net, None)).collect(),
        Place::Wires => cells()
            .flat_map(|net| (0..netlist.fan_in(net).len()).map(move |pin| (net, Some(pin))))
            .collect(),
        _ => cells()
            .filter(|net| netlist.latches().contains(net) == (*place == Place::Latches))
            .map(|net| (net, None))
            .collect(),
    };
    let times: Vec<_> = cycles.map_or(vec![None], |cycles| (0..cycles).map(Some).collect());
    sites
        .into_iter()
        .flat_map(|(net, pin)| times.iter().map(move |&cycle| Strike { net, pin, cycle, fault }))
        .collect()
}

/// The probability of a wrong output, summed over every set of faults and every pattern.
pub fn unreliability(
    netlist: &Netlist,
    cycles: usize,
    possible: &[(Strike, f64)],
    one: f64,
) -> f64 {
    let weight = |happens: bool, p: f64| if happens { p } else { 1.0 - p };
    let mut total = 0.0;
    for pattern in all_patterns(netlist.inputs().len() * cycles) {
        let (right, mut wrong) = (simulate(netlist, &pattern, cycles, &[]), 0.0);
        for set in all_patterns(possible.len()) {
            let strikes: Vec<_> =
                possible.iter().zip(&set).filter(|(_, on)| **on).map(|(s, _)| s.0).collect();
            if simulate(netlist, &pattern, cycles, &strikes) != right {
                wrong +=
                    possible.iter().zip(&set).map(|((_, p), &on)| weight(on, *p)).product::<f64>();
            }
        }
        total += wrong * pattern.iter().map(|&bit| weight(bit, one)).product::<f64>();
    }
    total
}

#[track_caller]
pub fn assert_same_function(a: &Netlist, b: &Netlist) {
    let cycles = if a.latches().is_empty() { 1 } else { 6 };
    let patterns = random_patterns(a.inputs().len() * cycles, 300);
    assert!(a.evaluate(&patterns, cycles).unwrap() == b.evaluate(&patterns, cycles).unwrap());
}
