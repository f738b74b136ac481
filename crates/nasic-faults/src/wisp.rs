//! A reconstruction of the wire streaming processor WISP-0, whose netlist is not public.
//!
//! Five dual-rail tiles take one instruction in each step: a 4-bit program counter, a ROM of 16
//! words, a decoder, four 2-bit registers and a 2-bit ALU. A result is written in the next step,
//! and passed straight to any instruction that reads it then. The ROM has one minterm for each
//! word, and the other tiles are [minimized](Tile::minimized).
//!
//! # Example
//! ```
//! use nasic_faults::wisp::{Instruction::*, processor};
//!
//! let design = processor(&[Movi { to: 0, value: 3 }, Mult { to: 0, from: 0 }])?;
//! let outputs = design.evaluate(&design.test()?)?;
//! assert_eq!(outputs[2][..2], [true, false]); // 3 × 3 is 1 in two bits.
//! # Ok::<(), nasic_faults::Error>(())
//! ```

use self::Instruction::{Add, Mov, Movi, Mult, Nop};
use crate::error::require;
use crate::{Design, DesignBuilder, Error, Rail, Rails, Term, Tile};

/// The words of the ROM.
const WORDS: usize = 16;

/// An instruction. Registers and values are from 0 to 3, and arithmetic wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Instruction {
    /// Does nothing.
    Nop,
    /// Copies a register.
    Mov {
        /// The register written.
        to: u8,
        /// The register read.
        from: u8,
    },
    /// Loads a constant.
    Movi {
        /// The register written.
        to: u8,
        /// The constant.
        value: u8,
    },
    /// Adds one register to another.
    Add {
        /// The register read and written.
        to: u8,
        /// The other term.
        from: u8,
    },
    /// Multiplies one register by another.
    Mult {
        /// The register read and written.
        to: u8,
        /// The other factor.
        from: u8,
    },
}

/// A program that fills the ROM, and uses every instruction, register and value.
pub const TEST_PROGRAM: [Instruction; WORDS] = [
    Movi { to: 0, value: 1 },
    Movi { to: 1, value: 2 },
    Movi { to: 2, value: 3 },
    Mov { to: 3, from: 2 },
    Add { to: 0, from: 1 },
    Mult { to: 3, from: 0 },
    Add { to: 1, from: 1 },
    Nop,
    Add { to: 2, from: 2 },
    Mult { to: 0, from: 2 },
    Mov { to: 1, from: 3 },
    Add { to: 3, from: 1 },
    Mult { to: 2, from: 3 },
    Movi { to: 3, value: 0 },
    Mult { to: 1, from: 0 },
    Mov { to: 0, from: 3 },
];

/// The processor with this program in its ROM, and `Nop` in the rest.
///
/// Its outputs are the four registers before the step's instruction, low bit first, and then the
/// result of the ALU. Its test is 17 steps, which show the effect of every word.
///
/// # Errors
/// [`Error::Core`] for over 16 instructions, or an operand above 3.
pub fn processor(program: &[Instruction]) -> Result<Design, Error> {
    require(
        program.len() <= WORDS,
        "the length of the program",
        program.len() as f64,
        "at most 16",
    )?;
    let words: Vec<u64> =
        program.iter().map(|&instruction| encode(instruction)).collect::<Result<_, _>>()?;
    let rom =
        Tile::from_fn(4, 7, Rails::Dual, |address| *words.get(address as usize).unwrap_or(&0))?;
    let logic = |inputs, outputs, function: fn(u64) -> u64| {
        Tile::from_fn(inputs, outputs, Rails::Dual, function)?.minimized()
    };

    let mut builder = DesignBuilder::default();
    // The counter wraps from 15 to 0 in the first step. `pending` holds the registers (8 bits), and
    // the write lines (4) and result (2) of the instruction before.
    let (last_address, pending) = (builder.latches(&[true; 4]), builder.latches(&[false; 14]));
    let address = builder.tile("counter", logic(4, 4, |address| address + 1)?, &last_address)?;
    let word = builder.tile("ROM", rom, &address)?;
    let decoded = builder.tile("decoder", logic(7, 11, decode)?, &word)?;
    let read =
        builder.tile("registers", register_file()?, &[&pending[..], &decoded[4..]].concat())?;
    let result = builder.tile("ALU", logic(6, 2, calculate)?, &read[8..])?;
    builder.connect(&last_address, &address)?;
    builder.connect(&pending, &[&read[..8], &decoded[..4], &result].concat())?;
    builder.build(&[&read[..8], &result].concat())?.with_test(vec![Vec::new(); WORDS + 1])
}

/// From the low bit: two bits for each operand, and three for the operation.
fn encode(instruction: Instruction) -> Result<u64, Error> {
    let (operation, a, b) = match instruction {
        Nop => (0, 0, 0),
        Mov { to, from } => (1, to, from),
        Movi { to, value } => (2, to, value),
        Add { to, from } => (3, to, from),
        Mult { to, from } => (4, to, from),
    };
    require(a.max(b) < 4, "an operand", a.max(b).into(), "from 0 to 3")?;
    Ok(u64::from(a | b << 2 | operation << 4))
}

/// A write line for each register, both operands, and the lines `immediate`, `add` and `multiply`.
fn decode(word: u64) -> u64 {
    let operation = word >> 4;
    let write = u64::from((1..=4).contains(&operation)) << (word & 3);
    let line = if (2..=4).contains(&operation) { 1 << (operation - 2) } else { 0 };
    write | (word & 15) << 4 | line << 8
}

/// From both operands, `add` and `multiply`.
fn calculate(inputs: u64) -> u64 {
    let (x, y) = (inputs & 3, inputs >> 2 & 3);
    match inputs >> 4 {
        0 => y,
        1 => x + y,
        _ => x * y,
    }
}

/// From the registers, the pending write and the decoder's other lines, it makes the registers
/// after that write and the inputs of the ALU. It is too wide for a truth table.
fn register_file() -> Result<Tile, Error> {
    // The first input of each field. Inputs 0 to 7 are the registers, and `multiply` follows `add`.
    // Outputs 0 to 7 are the registers, 8 to 11 the two operands, and 12 and 13 `add` and
    // `multiply`.
    let [write, result, a, b, immediate, add] = [8, 12, 14, 16, 18, 19];
    let (set, clear) = (|port| Rail::of(port, false), |port| Rail::of(port, true));
    let mut terms = Vec::new();
    let mut term = |output: usize, parts: &[&[Rail]]| {
        let mut literals = parts.concat();
        literals.sort_unstable();
        terms.push(Term { literals, outputs: vec![set(output)] });
    };
    for bit in 0..2 {
        for register in 0..4 {
            let selects =
                |operand: usize| [0, 1].map(|k| Rail::of(operand + k, register >> k & 1 == 0));
            // A register's bit is the pending result if it is written, and its old value if not.
            let written = [set(write + register), set(result + bit)];
            for value in [written, [clear(write + register), set(2 * register + bit)]] {
                term(2 * register + bit, &[&value]);
                term(8 + bit, &[&value, &selects(a)]);
                term(10 + bit, &[&value, &selects(b), &[clear(immediate)]]);
            }
        }
        term(10 + bit, &[&[set(immediate), set(b + bit)]]);
        term(12 + bit, &[&[set(add + bit)]]);
    }
    Tile::of(21, 14, terms)?.with_dual_rail()?.minimized()
}
