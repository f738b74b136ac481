//! The gates and flip-flops that Yosys writes as `$_..._` cells.

use super::module::{Kind, Module};
use crate::Gate;

type Function = fn(&[bool]) -> bool;

/// The cell of this name. A flip-flop's enable and reset become one gate before a plain latch.
pub(super) fn yosys(name: &str) -> Option<Module<'_>> {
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
        _ => return flip_flop(name, inner),
    };
    let mut cell = Module::new(name, 0);
    let pins: Vec<_> =
        (0..inputs.len()).map(|pin| cell.port(&inputs[pin..=pin], false, 0)).collect();
    let output = cell.port("Y", true, 0);
    cell.drive(output, gate(pins.len(), function), pins, 0);
    Some(cell)
}

/// After the family come the clock's edge, the reset's level and value, and the enable's level.
fn flip_flop<'a>(name: &'a str, inner: &str) -> Option<Module<'a>> {
    let (family, code) = inner.split_once('_').unwrap_or((inner, ""));
    let (has_reset, has_enable) = match (family, code.len()) {
        ("FF", 0) | ("DFF", 1) => (false, false),
        ("DFFE", 2) => (false, true),
        ("DFF" | "SDFF", 3) => (true, false),
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => (true, true),
        _ => return None,
    };
    let is_high = |letter: u8| b"PN10".contains(&letter).then_some(b"P1".contains(&letter));
    let code: Vec<bool> = code.bytes().map(is_high).collect::<Option<_>>()?;

    let mut cell = Module::new(name, 0);
    let clock = code.first().map(|_| cell.port("C", false, 0));
    let (data, output) = (cell.port("D", false, 0), cell.port("Q", true, 0));
    let reset = has_reset.then(|| cell.port("R", false, 0));
    let enable = has_enable.then(|| cell.port("E", false, 0));
    let pins: Vec<_> =
        [Some(data), enable, enable.and(Some(output)), reset].into_iter().flatten().collect();
    let is_reset = |x: &[bool]| has_reset && x[x.len() - 1] == code[1];
    let next = |x: &[bool]| match !has_enable || x[1] == code[code.len() - 1] {
        is_enabled if is_reset(x) && (is_enabled || family != "SDFFCE") => code[2],
        is_enabled => x[if is_enabled { 0 } else { 2 }],
    };
    let next = if pins.len() == 1 { data } else { cell.driven(gate(pins.len(), next), pins, 0) };
    let latch = Kind::Latch { is_rising: code.first().copied() };
    let state = cell.driven(latch, [next].into_iter().chain(clock), 0);
    match reset.filter(|_| family.starts_with('D')) {
        // An asynchronous reset shows in the same cycle.
        Some(reset) => cell.drive(
            output,
            gate(2, |x| if is_reset(x) { code[2] } else { x[0] }),
            [state, reset],
            0,
        ),
        None => cell.drive(output, Kind::Alias, [state], 0),
    }
    Some(cell)
}

fn gate(inputs: usize, function: impl Fn(&[bool]) -> bool) -> Kind {
    let row =
        |row: usize| function(&(0..inputs).map(|pin| row >> pin & 1 == 1).collect::<Vec<_>>());
    Kind::Gate(Gate::from_table(&(0..1 << inputs).map(row).collect::<Vec<_>>()))
}
