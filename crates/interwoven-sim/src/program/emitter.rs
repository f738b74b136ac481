//! Lowers each kind of gate to operations of at most three operands.

use std::ops::Not;

use super::literal::Literal;
use super::op::{Code, Op};
use crate::{Cover, Gate};

/// A growing list of operations, whose operands are still values and not registers.
#[derive(Default)]
pub(super) struct Emitter {
    pub ops: Vec<Op>,
}

impl Emitter {
    /// Emits a gate, and returns its output. That is a new operation which nothing else reads, so
    /// a fault on it strikes this gate alone.
    pub fn gate(&mut self, gate: &Gate, inputs: &[u32]) -> u32 {
        let first = self.ops.len();
        let mut result = self.function(gate, inputs);
        let is_own = self.ops.len() > first && result.value as usize + 1 == self.ops.len();
        if !is_own {
            result.value = self.emit(Code::Copy, &[result.value]);
        }
        self.ops[result.value as usize].inverts ^= result.is_inverted;
        result.value
    }

    /// The function of a gate. It emits nothing for a buffer or an inverter.
    fn function(&mut self, gate: &Gate, inputs: &[u32]) -> Literal {
        let plain = inputs.iter().map(|&value| Literal::from(value));
        match gate {
            Gate::Buffer | Gate::And => self.and_all(plain),
            Gate::Not | Gate::Nand => !self.and_all(plain),
            Gate::Nor => self.and_all(plain.map(Not::not)),
            Gate::Or => !self.and_all(plain.map(Not::not)),
            Gate::Xor | Gate::Xnor => {
                let mut value = inputs[0];
                for &input in &inputs[1..] {
                    value = self.emit(Code::Xor, &[value, input]);
                }
                Literal { value, is_inverted: *gate == Gate::Xnor }
            }
            Gate::Majority => self.majority(inputs),
            Gate::Cover(cover) => self.cover(cover, inputs),
        }
    }

    /// A sum of products, by De Morgan's distribution: the complement of "no cube holds".
    fn cover(&mut self, cover: &Cover, inputs: &[u32]) -> Literal {
        let mut no_cube = None;
        for cube in cover.cubes() {
            let literals = Cover::literals(cube)
                .map(|(pin, level)| Literal { value: inputs[pin], is_inverted: !level });
            let product = self.and_all(literals);
            no_cube = Some(match no_cube {
                Some(no_earlier_cube) => self.and(no_earlier_cube, !product),
                None => !product,
            });
        }
        let no_cube = no_cube.unwrap_or_else(|| self.constant(true).into());
        if cover.is_on_set() { !no_cube } else { no_cube }
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let (code, a, b) = a.and(b);
        self.emit(code, &[a.value, b.value]).into()
    }

    /// The AND of any number of literals, which is true for none.
    fn and_all(&mut self, mut literals: impl Iterator<Item = Literal>) -> Literal {
        let Some(mut product) = literals.next() else { return self.constant(true).into() };
        for literal in literals {
            product = self.and(product, literal);
        }
        product
    }

    /// Counts the ones with full and half adders, one binary column at a time (carry-save
    /// addition).
    ///
    /// The count starts at `top - needed`, where `top` is a power of two. So it reaches `top`, and
    /// some carry leaves the last column, just when `needed` inputs are 1.
    fn majority(&mut self, inputs: &[u32]) -> Literal {
        let needed = inputs.len() / 2 + 1;
        let (top, mut column) = (needed.next_power_of_two(), inputs.to_vec());
        for place in 0..top.ilog2() {
            if (top - needed) >> place & 1 == 1 {
                column.push(self.constant(true));
            }
            let mut carries = Vec::new();
            while column.len() >= 2 {
                let digits = column.split_off(column.len().saturating_sub(3));
                let carry = if digits.len() == 3 { Code::Majority } else { Code::And };
                carries.push(self.emit(carry, &digits));
                // The last sum of a column is a digit of the count, which nothing needs.
                if !column.is_empty() {
                    column.push(self.function(&Gate::Xor, &digits).value);
                }
            }
            column = carries;
        }
        self.function(&Gate::Or, &column)
    }

    pub fn constant(&mut self, value: bool) -> u32 {
        let op = self.emit(Code::Zero, &[]);
        self.ops[op as usize].inverts = value;
        op
    }

    /// Appends an operation, and returns its value.
    pub fn emit(&mut self, code: Code, operands: &[u32]) -> u32 {
        let from = std::array::from_fn(|operand| operands.get(operand).copied().unwrap_or(0));
        self.ops.push(Op { code, inverts: false, to: 0, from });
        self.ops.len() as u32 - 1
    }

    /// Writes a value to a sink.
    pub fn store(&mut self, sink: usize, value: u32) {
        self.ops.push(Op { code: Code::Store, inverts: false, to: sink as u32, from: [value; 3] });
    }
}
