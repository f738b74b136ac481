//! The gates and flip-flops that Yosys writes as `$_..._` cells.

use super::module::{Auxiliary, Kind, Module, Register, Trigger, Wire};
use crate::netlist::hardware::{self, Forced, Instance, Override};
use crate::{Cover, Gate};

type Function = fn(&[bool]) -> bool;

/// The cell of this name.
pub(super) fn module(name: &str) -> Option<Module<'_>> {
    let inner = name.strip_prefix("$_")?.strip_suffix('_')?;
    let (inputs, function): (&str, Function) = match inner {
        "BUF" => ("A", |x| x[0]),
        "NOT" => ("A", |x| !x[0]),
        "AND" => ("AB", |x| x[0] & x[1]),
        "NAND" => ("AB", |x| !(x[0] & x[1])),
        "OR" => ("AB", |x| x[0] | x[1]),
        "NOR" => ("AB", |x| !(x[0] | x[1])),
        "XOR" => ("AB", |x| x[0] ^ x[1]),
        "XNOR" => ("AB", |x| x[0] == x[1]),
        "ANDNOT" => ("AB", |x| x[0] & !x[1]),
        "ORNOT" => ("AB", |x| x[0] | !x[1]),
        "MUX" => ("ABS", |x| x[usize::from(x[2])]),
        "NMUX" => ("ABS", |x| !x[usize::from(x[2])]),
        "MUX4" => ("ABCDST", |x| x[usize::from(x[4]) + 2 * usize::from(x[5])]),
        "AOI3" => ("ABC", |x| !(x[0] & x[1] | x[2])),
        "OAI3" => ("ABC", |x| !((x[0] | x[1]) & x[2])),
        "AOI4" => ("ABCD", |x| !(x[0] & x[1] | x[2] & x[3])),
        "OAI4" => ("ABCD", |x| !((x[0] | x[1]) & (x[2] | x[3]))),
        "MUX8" => return Some(wide_multiplexer(name, 3)),
        "MUX16" => return Some(wide_multiplexer(name, 4)),
        _ => return storage(name, inner),
    };
    let mut cell = Module::new(name, 0);
    let pins: Vec<_> =
        (0..inputs.len()).map(|pin| cell.port(&inputs[pin..=pin], false, 0)).collect();
    let output = cell.port("Y", true, 0);
    cell.drive(output, Kind::Gate(gate(pins.len(), &function)), pins, 0);
    Some(cell)
}

/// `$_MUX8_` and `$_MUX16_`, whose data inputs are `A`, `B` and so on, and whose selects start at
/// `S`.
fn wide_multiplexer(name: &str, selects: usize) -> Module<'_> {
    const LETTERS: &str = "ABCDEFGHIJKLMNOPQRSTUV";
    /// The place of `S` among them.
    const FIRST_SELECT: usize = 18;
    let (mut cell, choices) = (Module::new(name, 0), 1 << selects);
    let letters = (0..choices)
        .chain(FIRST_SELECT..FIRST_SELECT + selects)
        .map(|letter| &LETTERS[letter..=letter]);
    let pins: Vec<_> = letters.map(|letter| cell.port(letter, false, 0)).collect();
    let cube = |choice: usize| -> String {
        let data = (0..choices).map(|pin| if pin == choice { '1' } else { '-' });
        data.chain((0..selects).map(|bit| if choice >> bit & 1 == 1 { '1' } else { '0' })).collect()
    };
    let cover = Cover::of(pins.len(), (0..choices).map(cube), true);
    let output = cell.port("Y", true, 0);
    cell.drive(output, Kind::Gate(Gate::Cover(cover)), pins, 0);
    cell
}

/// The pins that override the data of a flip-flop or latch, with the levels at which they do.
#[derive(Clone, Copy)]
enum Control {
    None,
    Reset {
        level: bool,
        value: bool,
    },
    /// The reset wins.
    SetReset {
        set: bool,
        reset: bool,
    },
    Load {
        level: bool,
    },
}

impl Control {
    fn ports(self) -> &'static [&'static str] {
        match self {
            Self::None => &[],
            Self::Reset { .. } => &["R"],
            Self::SetReset { .. } => &["S", "R"],
            Self::Load { .. } => &["L", "AD"],
        }
    }

    /// What it does, by priority, and the inputs of each step among its `ports`.
    fn overrides(self, ports: &[Wire], is_asynchronous: bool) -> Vec<(Override, Vec<Wire>)> {
        let step = |level, value, pins: &[Wire]| {
            (Override { level, is_asynchronous, value }, pins.to_vec())
        };
        match self {
            Self::None => Vec::new(),
            Self::Reset { level, value } => vec![step(level, Forced::Constant(value), ports)],
            Self::SetReset { set, reset } => vec![
                step(reset, Forced::Constant(false), &ports[1..]),
                step(set, Forced::Constant(true), &ports[..1]),
            ],
            Self::Load { level } => vec![step(level, Forced::Input { is_inverted: false }, ports)],
        }
    }

    /// The value that is forced, if one is. Its ports are the last of the inputs.
    fn forced(self, inputs: &[bool]) -> Option<bool> {
        let x = &inputs[inputs.len() - self.ports().len()..];
        match self {
            Self::None => None,
            Self::Reset { level, value } => (x[0] == level).then_some(value),
            Self::SetReset { set, reset } => {
                (x[0] == set || x[1] == reset).then_some(x[1] != reset)
            }
            Self::Load { level } => (x[0] == level).then_some(x[1]),
        }
    }
}

/// A flip-flop or latch such as `DFFE_PN0P`. After the family come the clock's edge or level, the
/// levels of the controls, and the enable's.
fn storage<'a>(name: &'a str, inner: &str) -> Option<Module<'a>> {
    let (family, code) = inner.split_once('_').unwrap_or((inner, ""));
    let is_high = |letter: u8| b"PN10".contains(&letter).then_some(b"P1".contains(&letter));
    let code: Vec<bool> = code.bytes().map(is_high).collect::<Option<_>>()?;
    let (control, enable) = match (family, &code[..]) {
        ("FF", []) | ("DFF" | "DLATCH", [_]) => (Control::None, None),
        ("DFFE", &[_, enable]) => (Control::None, Some(enable)),
        ("DFF" | "SDFF" | "DLATCH", &[_, level, value]) => (Control::Reset { level, value }, None),
        ("DFFE" | "SDFFE" | "SDFFCE", &[_, level, value, enable]) => {
            (Control::Reset { level, value }, Some(enable))
        }
        ("DFFSR" | "DLATCHSR", &[_, set, reset]) | ("SR", &[set, reset]) => {
            (Control::SetReset { set, reset }, None)
        }
        ("DFFSRE", &[_, set, reset, enable]) => (Control::SetReset { set, reset }, Some(enable)),
        ("ALDFF", &[_, level]) => (Control::Load { level }, None),
        ("ALDFFE", &[_, level, enable]) => (Control::Load { level }, Some(enable)),
        _ => return None,
    };
    Some(match family {
        "SR" => latch(name, None, control),
        "DLATCH" | "DLATCHSR" => latch(name, Some(code[0]), control),
        _ => flip_flop(name, family, code.first().copied(), control, enable),
    })
}

/// The enable and the controls become one gate before a plain flip-flop. Asynchronous controls
/// become another behind it, since they show in the same cycle.
fn flip_flop<'a>(
    name: &'a str,
    family: &str,
    edge: Option<bool>,
    control: Control,
    enable: Option<bool>,
) -> Module<'a> {
    let mut cell = Module::new(name, 0);
    let clock = edge.map(|_| cell.port("C", false, 0));
    let (data, output) = (cell.port("D", false, 0), cell.port("Q", true, 0));
    let controls: Vec<_> = control.ports().iter().map(|port| cell.port(port, false, 0)).collect();
    let mut pins = vec![data];
    // The families that start with `S` have synchronous controls.
    let is_asynchronous = !controls.is_empty() && !family.starts_with('S');
    let mut overrides = control.overrides(&controls, is_asynchronous);
    if let Some(level) = enable {
        let pin = cell.port("E", false, 0);
        pins.extend([pin, output]);
        let kept = Override { level: !level, is_asynchronous: false, value: Forced::Kept };
        overrides.insert(if family == "SDFFCE" { 0 } else { overrides.len() }, (kept, vec![pin]));
    }
    pins.extend(&controls);
    // The pins are `D`, then `E` and `Q` if it has an enable, then the controls.
    let next = |x: &[bool]| {
        let is_enabled = enable.is_none_or(|level| x[1] == level);
        // Only in this family does the enable also hold back the reset.
        let forced = control.forced(x).filter(|_| is_enabled || family != "SDFFCE");
        forced.unwrap_or(x[if is_enabled { 0 } else { 2 }])
    };
    let next = if pins.len() == 1 {
        data
    } else {
        cell.driven(Kind::Gate(gate(pins.len(), &next).with_prime_cubes()), pins, 0)
    };

    let state = cell.fresh("", None);
    let mut hold = state;
    let mut inner = vec![next];
    if !is_asynchronous {
        cell.drive(output, Kind::Alias, [state], 0);
    } else {
        inner.push(output);
        let pins = [&[state][..], &controls].concat();
        let shown = gate(pins.len(), &|x| control.forced(x).unwrap_or(x[0])).with_prime_cubes();
        cell.drive(output, Kind::Gate(shown.clone()), pins.clone(), 0);
        cell.registers.push(Register { shown: output, state, is_inverted: false });
        hold = cell.driven(Kind::Auxiliary(shown, Auxiliary::Inside(state)), pins, 0);
    }
    let trigger = edge.map_or(Trigger::Cycle, Trigger::Edge);
    cell.drive(state, Kind::Storage(trigger), [next, hold].into_iter().chain(clock), 0);
    if let (Some(level), Some(clock)) = (edge, clock) {
        let register = |data: Wire, steps: &[(Override, Vec<Wire>)]| {
            let overrides = steps.iter().map(|step| step.0).collect();
            let inputs =
                [clock, data].into_iter().chain(steps.iter().flat_map(|step| step.1.clone()));
            Instance::register(
                hardware::Register { is_latch: false, level, overrides },
                inputs,
                state,
            )
        };
        let whole = register(data, &overrides);
        overrides.retain(|step| step.0.is_asynchronous);
        let core = register(next, &overrides);
        cell.hardware.push(if next == data { core } else { whole.around(core, inner, output) });
    }
    cell
}

/// A latch that is open at this level of `E`, or that has only its controls.
fn latch(name: &str, level: Option<bool>, control: Control) -> Module<'_> {
    let mut cell = Module::new(name, 0);
    let own = level.map(|_| [cell.port("E", false, 0), cell.port("D", false, 0)]);
    let output = cell.port("Q", true, 0);
    let controls: Vec<_> = control.ports().iter().map(|port| cell.port(port, false, 0)).collect();
    let with_controls = |pin: usize| -> Vec<_> {
        own.map(|own| own[pin]).into_iter().chain(controls.iter().copied()).collect()
    };
    let (enables, sources) = (with_controls(0), with_controls(1));
    let is_open = gate(enables.len(), &|x| control.forced(x).is_some() || Some(x[0]) == level);
    let enable = cell.driven(Kind::Auxiliary(is_open, Auxiliary::Model), enables, 0);
    let data = match sources[..] {
        [data] => data,
        _ => {
            let value = gate(sources.len(), &|x| control.forced(x).unwrap_or(x[0]));
            cell.driven(Kind::Gate(value), sources, 0)
        }
    };
    cell.drive(output, Kind::Storage(Trigger::Level(true)), [data, output, enable], 0);
    cell
}

/// The gate that computes a function of so many inputs.
fn gate(inputs: usize, function: &dyn Fn(&[bool]) -> bool) -> Gate {
    let row =
        |row: usize| function(&(0..inputs).map(|pin| row >> pin & 1 == 1).collect::<Vec<_>>());
    Gate::from_table(&(0..1 << inputs).map(row).collect::<Vec<_>>())
}
