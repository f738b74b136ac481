//! The small modules that stand for gates, flip-flops and latches.

use std::fmt;

use itertools::Itertools;

use crate::netlist::hardware::{Forced, Override, Register};
use crate::{Cover, Gate};

/// It displays as its ports and its body. The output is the first port.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// A gate of so many inputs.
    Gate(Gate, usize),
    /// Storage, and its initial value.
    Register(Register, Option<bool>),
}

impl Definition {
    /// A word for the name of its module.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Gate(gate, _) => gate.name(),
            Self::Register(Register { is_latch: true, .. }, _) => "latch",
            Self::Register(..) => "flip_flop",
        }
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gate(gate, inputs) => write_gate(f, gate, *inputs),
            Self::Register(register, initial) => write_register(f, register, *initial),
        }
    }
}

fn write_gate(f: &mut fmt::Formatter<'_>, gate: &Gate, inputs: usize) -> fmt::Result {
    let pins = (0..inputs).map(|pin| format!("a{pin}")).join(", ");
    if !matches!(gate, Gate::Majority | Gate::Cover(_)) {
        return write!(f, "(output y, input {pins});\n  {} (y, {pins});", gate.name());
    }
    let literal = |(pin, value): (usize, bool)| format!("{}a{pin}", if value { "" } else { "~" });
    let or_else = |text: String, empty: &str| if text.is_empty() { empty.into() } else { text };
    let cover = gate.with_prime_cubes().cover(inputs);
    let product = |cube| or_else(Cover::literals(cube).map(literal).join(" & "), "1'b1");
    let sum = or_else(cover.cubes().map(product).join(" | "), "1'b0");
    let sign = if cover.is_on_set() { "" } else { "~" };
    write!(f, "(output y, input {pins});\n  assign y = {sign}({sum});")
}

fn write_register(
    f: &mut fmt::Formatter<'_>,
    register: &Register,
    initial: Option<bool>,
) -> fmt::Result {
    let edge = |level: bool| if level { "posedge" } else { "negedge" };
    let not = |level: bool| if level { "" } else { "!" };
    let (mut pins, mut events) = ("c, d".to_string(), format!("{} c", edge(register.level)));
    let mut body = String::new();
    for (number, &Override { level, is_asynchronous, value }) in
        register.overrides.iter().enumerate()
    {
        pins += &format!(", when{number}");
        if is_asynchronous {
            events += &format!(" or {} when{number}", edge(level));
        }
        let value = match value {
            Forced::Constant(value) => format!("1'b{}", u8::from(value)),
            Forced::Input { is_inverted } => {
                pins += &format!(", value{number}");
                format!("{}value{number}", not(!is_inverted))
            }
            Forced::Kept => "q".into(),
        };
        body += &format!("if ({}when{number}) q <= {value}; else ", not(level));
    }
    writeln!(f, "(output reg q, input {pins});")?;
    if let Some(value) = initial {
        writeln!(f, "  initial q = 1'b{};", u8::from(value))?;
    }
    if register.is_latch {
        write!(f, "  always @* if ({}c) q <= d;", not(register.level))
    } else {
        write!(f, "  always @({events}) {body}q <= d;")
    }
}
