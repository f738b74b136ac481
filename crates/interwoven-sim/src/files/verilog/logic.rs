//! The gates of an expression.
//!
//! A run of one operator is one gate, and so is a sum of products or a `?:`, inversions included.
//! That gives back the cells of a netlist that Yosys or ABC wrote as expressions.

use itertools::Itertools;
use markov_core::text::ReadError;

use super::expression::{Expression, Form, Operator};
use super::parser::{Parser, UNKNOWN};
use crate::files::module::{Kind, Wire};
use crate::netlist::{Function, tabulate};
use crate::{Cover, Gate, digits};

/// The most inputs of a sum of products that is one gate.
pub(super) const MAX_SUM: usize = 64;

/// A wire, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bit {
    pub wire: Wire,
    pub is_inverted: bool,
}

impl From<Wire> for Bit {
    fn from(wire: Wire) -> Self {
        Self { wire, is_inverted: false }
    }
}

impl Bit {
    /// The digit of a cube that asks this bit to be `value`.
    fn digit(self, value: bool) -> char {
        if value != self.is_inverted { '1' } else { '0' }
    }
}

impl Parser<'_, '_> {
    /// The wires that carry the lowest bits of an expression.
    pub(super) fn evaluate(
        &mut self,
        expression: &Expression,
        width: usize,
    ) -> Result<Vec<Wire>, ReadError> {
        let bits = self.bits(expression, width, false)?;
        Ok(bits.into_iter().map(|bit| self.plain(bit)).collect())
    }

    /// Those bits, or their complements. The expression is extended first, by its sign or with
    /// zeros.
    pub(super) fn bits(
        &mut self,
        expression: &Expression,
        width: usize,
        invert: bool,
    ) -> Result<Vec<Bit>, ReadError> {
        self.spend(width)?;
        let mut bits = match &expression.form {
            Form::Wires(wires) => {
                wires.clone().take(width).map(|wire| Bit { wire, is_inverted: invert }).collect()
            }
            Form::Number { bits, .. } => {
                let values = bits
                    .iter()
                    .copied()
                    .chain(std::iter::repeat(digits::fill(bits)))
                    .take(width.min(expression.width));
                values.map(|value| self.constant(value.map(|value| value != invert))).collect()
            }
            Form::Concatenation(parts, times) => {
                let mut once = Vec::new();
                for part in parts.iter().rev() {
                    once.extend(self.bits(part, part.width.min(width - once.len()), invert)?);
                }
                once.iter().copied().cycle().take(width.min(once.len() * times)).collect()
            }
            Form::Not(inner) => self.bits(inner, width, !invert)?,
            _ if width == 0 => Vec::new(),
            Form::Reduction(_, inverts, inner) if inner.width == 1 => {
                self.bits(inner, 1, *inverts != invert)?
            }
            Form::Reduction(operator, inverts, inner) => {
                let bits = self.bits(inner, inner.width, false)?;
                vec![self.gate(*operator, &bits, *inverts != invert)]
            }
            Form::Bitwise(operator, operands) => {
                self.bitwise(*operator, operands, width, invert)?
            }
            Form::Lookup(table, index) => self.lookup_tables(table, index, width, invert)?,
            Form::Choice(parts) => {
                let [condition, then, otherwise] = &**parts;
                let condition = self.bits(condition, 1, false)?[0];
                let values = self
                    .bits(then, width, invert)?
                    .into_iter()
                    .zip(self.bits(otherwise, width, invert)?);
                values
                    .map(|(then, otherwise)| self.multiplexer(condition, then, otherwise))
                    .collect()
            }
        };
        let sign = bits.last().copied().filter(|_| expression.is_signed);
        bits.resize_with(width, || sign.unwrap_or_else(|| self.constant(Some(invert))));
        Ok(bits)
    }

    /// One gate for each bit of `table >> index`.
    fn lookup_tables(
        &mut self,
        table: &[Option<bool>],
        index: &Expression,
        width: usize,
        invert: bool,
    ) -> Result<Vec<Bit>, ReadError> {
        self.spend(width << index.width)?;
        let (inputs, mut bits) = (self.evaluate(index, index.width)?, Vec::new());
        for place in 0..width {
            let value = |row: usize| (table.get(place + row) == Some(&Some(true))) != invert;
            let wire = self.module.fresh("", None);
            self.module.compute(
                wire,
                &Function::of(&tabulate(inputs.len(), value)),
                &inputs,
                self.line,
            );
            bits.push(wire.into());
        }
        Ok(bits)
    }

    /// One gate for each bit. An OR looks into the ANDs below it, to make one sum of products.
    fn bitwise(
        &mut self,
        operator: Operator,
        operands: &[Expression],
        width: usize,
        invert: bool,
    ) -> Result<Vec<Bit>, ReadError> {
        // By term, then by factor, then by bit.
        let mut terms: Vec<Vec<Vec<Bit>>> = Vec::new();
        for operand in operands {
            let factors = match &operand.form {
                Form::Bitwise(Operator::And, factors) if operator == Operator::Or => &factors[..],
                _ => std::slice::from_ref(operand),
            };
            terms.push(factors.iter().map(|factor| self.bits(factor, width, false)).try_collect()?);
        }
        let mut bits = Vec::with_capacity(width);
        for place in 0..width {
            let terms = terms
                .iter()
                .map(|term| term.iter().map(|factor| factor[place]).collect_vec())
                .collect_vec();
            bits.push(self.combine(operator, &terms, invert));
        }
        Ok(bits)
    }

    /// The operator on these terms, each the AND of its bits. It is one gate unless that is too
    /// wide.
    fn combine(&mut self, operator: Operator, terms: &[Vec<Bit>], invert: bool) -> Bit {
        let pins =
            terms.iter().flatten().map(|bit| bit.wire).unique().take(MAX_SUM + 1).collect_vec();
        if terms.iter().any(|term| term.len() > 1) && pins.len() <= MAX_SUM {
            let cubes = terms.iter().filter_map(|term| cube(term, &pins));
            return self.cover(Cover::of(pins.len(), cubes, !invert), pins);
        }
        let mut inputs = Vec::with_capacity(terms.len());
        for term in terms {
            inputs.push(if let [only] = term[..] {
                only
            } else {
                self.gate(Operator::And, term, false)
            });
        }
        self.gate(operator, &inputs, invert)
    }

    /// One gate, which takes in the inversions of its inputs.
    fn gate(&mut self, operator: Operator, inputs: &[Bit], invert: bool) -> Bit {
        let pins = inputs.iter().map(|bit| bit.wire).collect_vec();
        if operator == Operator::Xor {
            let is_inverted = inputs.iter().fold(invert, |parity, bit| parity != bit.is_inverted);
            let gate = if is_inverted { Gate::Xnor } else { Gate::Xor };
            return self.module.driven(Kind::Gate(gate), pins, self.line).into();
        }
        // An AND is 1 on one cube, and an OR is 0 on one.
        let is_and = operator == Operator::And;
        let cube: String = inputs.iter().map(|bit| bit.digit(is_and)).collect();
        self.cover(Cover::of(pins.len(), [cube], is_and != invert), pins)
    }

    pub(super) fn multiplexer(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        self.select(Kind::Gate, condition, then, otherwise)
    }

    /// A multiplexer of this kind. Its first input is `otherwise`.
    pub(super) fn select(
        &mut self,
        kind: impl FnOnce(Gate) -> Kind,
        condition: Bit,
        then: Bit,
        otherwise: Bit,
    ) -> Bit {
        let cubes = [
            [otherwise.digit(true), '-', condition.digit(false)],
            ['-', then.digit(true), condition.digit(true)],
        ];
        let gate = self.recognise(Cover::of(3, cubes.map(String::from_iter), true));
        self.module
            .driven(kind(gate), [otherwise.wire, then.wire, condition.wire], self.line)
            .into()
    }

    fn cover(&mut self, cover: Cover, pins: Vec<Wire>) -> Bit {
        let gate = self.recognise(cover);
        self.module.driven(Kind::Gate(gate), pins, self.line).into()
    }

    fn recognise(&mut self, cover: Cover) -> Gate {
        self.gates.entry(cover).or_insert_with_key(|cover| cover.clone().into()).clone()
    }

    /// The one wire of this value in the module. `None` is unknown.
    pub(super) fn constant(&mut self, value: Option<bool>) -> Bit {
        let wire =
            self.constants[value.map_or(UNKNOWN, usize::from)].get_or_insert_with(|| match value {
                Some(value) => self.module.driven(Kind::Constant(value), [], self.line),
                None => self.module.driven(Kind::Unknown, [], self.line),
            });
        Bit::from(*wire)
    }

    /// A wire that carries the bit, which takes an inverter if it is a complement.
    pub(super) fn plain(&mut self, bit: Bit) -> Wire {
        if bit.is_inverted {
            self.module.driven(Kind::Gate(Gate::Not), [bit.wire], self.line)
        } else {
            bit.wire
        }
    }
}

/// The cube of a product, unless that holds a wire and its complement.
fn cube(term: &[Bit], pins: &[Wire]) -> Option<String> {
    let digit = |&pin: &Wire| match term.iter().filter(|bit| bit.wire == pin).all_equal_value() {
        Ok(bit) => Some(bit.digit(true)),
        Err(both) => both.is_none().then_some('-'),
    };
    pins.iter().map(digit).collect()
}
