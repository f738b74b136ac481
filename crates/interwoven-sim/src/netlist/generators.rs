//! Standard circuits of any size.

use super::{Gate, Net, Netlist, NetlistBuilder};
use crate::Error;
use crate::error::check_count;

/// Generators. The lowest bit of a number comes first.
impl Netlist {
    /// The chain of complementary half adders of Han et al. (2005), five NAND gates to a stage.
    ///
    /// The outputs `cc` and `cs` of each stage are boundaries, and feed `a` and `b` of the next.
    /// Within a stage `cs` reads `cc`, before any voter.
    /// The chain forgets its input after three stages, so depth helps it as it does few circuits.
    ///
    /// # Errors
    /// [`Error::Core`] without stages; [`Error::TooLarge`].
    pub fn half_adder_chain(stages: usize) -> Result<Self, Error> {
        check_size("the number of stages", stages, 8)?;
        let mut builder = NetlistBuilder::new("half_adders");
        let (mut a, mut b, mut ends) = (builder.input("a")?, builder.input("b")?, Vec::new());
        for stage in 1..=stages {
            let mut nand = |name, inputs: &[Net]| {
                builder.gate(format_args!("{name}{stage}"), Gate::Nand, inputs)
            };
            let inverted = [nand("A", &[a])?, nand("B", &[b])?];
            let (carry, either) = (nand("cc", &[a, b])?, nand("D", &inverted)?);
            (a, b) = (carry, nand("cs", &[carry, either])?);
            ends.extend([a, b]);
        }
        builder.output("cc", a)?;
        builder.output("cs", b)?;
        builder.build()?.with_boundaries(ends)
    }

    /// A ripple-carry adder of `a` and `b` into `s`, which has one more bit. Carries are
    /// boundaries.
    ///
    /// # Errors
    /// [`Error::Core`] without bits; [`Error::TooLarge`].
    pub fn adder(bits: usize) -> Result<Self, Error> {
        check_size("the number of bits", bits, 10)?;
        let mut builder = NetlistBuilder::new("adder");
        let (a, b) = (bus(&mut builder, "a", bits)?, bus(&mut builder, "b", bits)?);
        let (sum, carries) = ripple(&mut builder, &a, &b)?;
        finish(builder, "s", &sum)?.with_boundaries(carries)
    }

    /// The same sum by a parallel-prefix tree of logarithmic depth (Sklansky 1960).
    ///
    /// # Errors
    /// [`Error::Core`] without bits; [`Error::TooLarge`].
    pub fn prefix_adder(bits: usize) -> Result<Self, Error> {
        check_size("the number of bits", bits, 10)?;
        let mut builder = NetlistBuilder::new("prefix_adder");
        let (a, b) = (bus(&mut builder, "a", bits)?, bus(&mut builder, "b", bits)?);
        let mut gate = |gate, x, y| builder.gate("", gate, &[x, y]);
        let mut each = |kind: Gate| -> Result<Vec<Net>, Error> {
            a.iter().zip(&b).map(|(&a, &b)| gate(kind.clone(), a, b)).collect()
        };
        let (mut sum, mut generates) = (each(Gate::Xor)?, each(Gate::And)?);
        let mut propagates = sum.clone();
        for span in (0..).map(|level| 1 << level).take_while(|&span| span < bits) {
            for bit in (0..bits).filter(|bit| bit & span != 0) {
                let below = bit / span * span - 1;
                let passed = gate(Gate::And, propagates[bit], generates[below])?;
                generates[bit] = gate(Gate::Or, generates[bit], passed)?;
                if bit >= 2 * span {
                    propagates[bit] = gate(Gate::And, propagates[bit], propagates[below])?;
                }
            }
        }
        for bit in 1..bits {
            sum[bit] = gate(Gate::Xor, sum[bit], generates[bit - 1])?;
        }
        sum.push(generates[bits - 1]);
        finish(builder, "s", &sum)
    }

    /// An array multiplier of `a` and `b` into `p`. The sum of each row is a boundary.
    ///
    /// # Errors
    /// [`Error::Core`] without bits; [`Error::TooLarge`].
    pub fn multiplier(bits: usize) -> Result<Self, Error> {
        check_size("the number of bits", bits, bits.saturating_mul(12))?;
        let mut builder = NetlistBuilder::new("multiplier");
        let (a, b) = (bus(&mut builder, "a", bits)?, bus(&mut builder, "b", bits)?);
        let (mut product, mut ends) = (Vec::new(), Vec::new());
        for (shift, &factor) in b.iter().enumerate() {
            let row = a.iter().map(|&bit| builder.gate("", Gate::And, &[bit, factor]));
            let row: Vec<Net> = row.collect::<Result<_, _>>()?;
            let upper = product.split_off(shift);
            product.extend(ripple(&mut builder, &row, &upper)?.0);
            ends.extend(&product[shift..]);
        }
        if bits == 1 {
            product.push(builder.constant(false)?);
        }
        finish(builder, "p", &product)?.with_boundaries(ends)
    }

    /// A balanced tree of two-input XOR gates, from `x` to `parity`.
    ///
    /// # Errors
    /// [`Error::Core`] without inputs; [`Error::TooLarge`].
    pub fn parity_tree(inputs: usize) -> Result<Self, Error> {
        check_size("the number of inputs", inputs, 2)?;
        let mut builder = NetlistBuilder::new("parity");
        let mut nets = bus(&mut builder, "x", inputs)?;
        for first in (0..2 * inputs - 2).step_by(2) {
            nets.push(builder.gate("", Gate::Xor, &nets[first..first + 2])?);
        }
        builder.output("parity", nets[nets.len() - 1])?;
        builder.build()
    }
}

fn check_size(name: &'static str, size: usize, wires_each: usize) -> Result<(), Error> {
    check_count(name, size, size > 0, "at least 1")?;
    if size.saturating_mul(wires_each) > Netlist::MAX_SIZE { Err(Error::TooLarge) } else { Ok(()) }
}

fn bus(builder: &mut NetlistBuilder, name: &str, bits: usize) -> Result<Vec<Net>, Error> {
    (0..bits).map(|bit| builder.input(format_args!("{name}{bit}"))).collect()
}

fn finish(mut builder: NetlistBuilder, name: &str, bits: &[Net]) -> Result<Netlist, Error> {
    for (bit, &net) in bits.iter().enumerate() {
        builder.output(format_args!("{name}{bit}"), net)?;
    }
    builder.build()
}

/// The sum and the carries of `a` and `b`, which is no longer.
fn ripple(
    builder: &mut NetlistBuilder,
    a: &[Net],
    b: &[Net],
) -> Result<(Vec<Net>, Vec<Net>), Error> {
    let (mut sum, mut carries, mut carry) = (Vec::new(), Vec::new(), None);
    let mut gate = |gate, x, y| builder.gate("", gate, &[x, y]);
    for (bit, &first) in a.iter().enumerate() {
        let mut digit = first;
        for addend in b.get(bit).copied().into_iter().chain(carry.take()) {
            let both = gate(Gate::And, digit, addend)?;
            carry = Some(carry.map_or(Ok(both), |other| gate(Gate::Or, other, both))?);
            digit = gate(Gate::Xor, digit, addend)?;
        }
        sum.push(digit);
        carries.extend(carry);
    }
    sum.extend(carry);
    Ok((sum, carries))
}
