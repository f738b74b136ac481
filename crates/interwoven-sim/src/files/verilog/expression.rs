//! Expressions, as trees that know their widths.

use std::ops::Range;

use markov_core::text::{ReadError, ReadErrorKind};

use super::parser::Parser;
use super::tokens::Token;
use crate::files::module::Wire;

/// The most bits of a vector or an expression.
pub(super) const MAX_WIDTH: usize = 1 << 16;
/// The most levels of brackets, operators and statements.
const MAX_NESTING: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    And,
    Or,
    Xor,
}

#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub form: Form,
    pub width: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Wires(Range<Wire>),
    /// The bits from the lowest, as far as they are written. `None` is unknown.
    Number {
        bits: Vec<Option<bool>>,
        is_sized: bool,
    },
    /// The parts from the most significant, so many times over.
    Concatenation(Vec<Expression>, usize),
    Not(Box<Expression>),
    Bitwise(Operator, Vec<Expression>),
    /// One bit from all those of the operand, and whether it is inverted.
    Reduction(Operator, bool, Box<Expression>),
    /// The condition and both values.
    Choice(Box<[Expression; 3]>),
}

impl Expression {
    fn not(self) -> Self {
        Self { width: self.width, form: Form::Not(Box::new(self)) }
    }

    fn reduced(self, operator: Operator, is_inverted: bool) -> Self {
        Self { width: 1, form: Form::Reduction(operator, is_inverted, Box::new(self)) }
    }

    /// Whether any bit is set.
    pub fn truth(self) -> Self {
        self.reduced(Operator::Or, false)
    }

    fn bitwise(operator: Operator, operands: Vec<Self>) -> Self {
        let width = operands.iter().map(|operand| operand.width).max().unwrap_or(1);
        Self { width, form: Form::Bitwise(operator, operands) }
    }

    /// Adds its wires from the lowest, unless it is more than names and concatenations of them.
    pub fn wires(&self, into: &mut Vec<Wire>) -> Option<()> {
        match &self.form {
            Form::Wires(wires) => {
                into.extend(wires.clone());
                Some(())
            }
            Form::Concatenation(parts, 1) => {
                parts.iter().rev().try_for_each(|part| part.wires(into))
            }
            _ => None,
        }
    }
}

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Result<Expression, ReadError> {
        self.nested(|parser| {
            let first = parser.binary(0)?;
            if let Token::Symbol(
                operator @ ("+" | "-" | "*" | "/" | "%" | "<" | ">" | "<=" | ">=" | "<<" | ">>"
                | "<<<" | ">>>"),
            ) = parser.tokens.peek()
            {
                return Err(parser.unsupported(&format!("the operator `{operator}`")));
            } else if !parser.tokens.eat("?")? {
                return Ok(first);
            }
            let then = parser.expression()?;
            parser.tokens.expect(":")?;
            let otherwise = parser.expression()?;
            let width = then.width.max(otherwise.width);
            Ok(Expression { width, form: Form::Choice(Box::new([first.truth(), then, otherwise])) })
        })
    }

    pub(super) fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        if self.depth == MAX_NESTING {
            let message =
                format!("this nests over {MAX_NESTING} levels deep in `{}`", self.module.name);
            return Err(self.tokens.error(ReadErrorKind::TooLarge, message));
        }
        self.depth += 1;
        parse(self).inspect(|_| self.depth -= 1)
    }

    /// The operators from this level of precedence up. A run of one operator is one node.
    fn binary(&mut self, level: usize) -> Result<Expression, ReadError> {
        const LEVELS: [(&[&str], Operator); 6] = [
            (&["||"], Operator::Or),
            (&["&&"], Operator::And),
            (&["|"], Operator::Or),
            (&["^", "~^", "^~"], Operator::Xor),
            (&["&"], Operator::And),
            (&["==", "!=", "===", "!=="], Operator::Xor),
        ];
        let Some(&(symbols, operator)) = LEVELS.get(level) else { return self.unary() };
        let next = |parser: &Self| {
            symbols.iter().find(|&&symbol| parser.tokens.peek() == Token::Symbol(symbol))
        };
        let first = self.binary(level + 1)?;
        if next(self).is_none() {
            return Ok(first);
        }
        let (mut operands, mut is_inverted) = (vec![first], false);
        while let Some(symbol) = next(self).filter(|_| level < 5 || operands.len() < 2) {
            self.tokens.take()?;
            is_inverted ^= symbol.contains('~') || symbol.starts_with('=');
            operands.push(self.binary(level + 1)?);
        }
        Ok(match level {
            0 | 1 => {
                Expression::bitwise(operator, operands.into_iter().map(Expression::truth).collect())
                    .truth()
            }
            5 => Expression::bitwise(operator, operands).reduced(Operator::Or, is_inverted),
            _ if is_inverted => Expression::bitwise(operator, operands).not(),
            _ => Expression::bitwise(operator, operands),
        })
    }

    fn unary(&mut self) -> Result<Expression, ReadError> {
        let Token::Symbol(symbol @ ("~" | "!" | "&" | "|" | "^" | "~^" | "^~")) =
            self.tokens.peek()
        else {
            return self.primary();
        };
        self.tokens.take()?;
        let (operator, is_inverted) = match symbol {
            "~" if self.tokens.eat("&")? => (Operator::And, true),
            "~" if self.tokens.eat("|")? => (Operator::Or, true),
            "~" => return Ok(self.nested(Self::unary)?.not()),
            "&" => (Operator::And, false),
            "|" | "!" => (Operator::Or, symbol == "!"),
            _ => (Operator::Xor, symbol != "^"),
        };
        Ok(self.nested(Self::unary)?.reduced(operator, is_inverted))
    }

    pub(super) fn primary(&mut self) -> Result<Expression, ReadError> {
        match self.tokens.peek() {
            Token::Number(text) => {
                let found = number(text).ok_or_else(|| {
                    self.tokens.expected(&format!("an unsigned number of at most {MAX_WIDTH} bits"))
                })?;
                self.tokens.take().map(|_| found)
            }
            Token::Symbol("(") => {
                self.tokens.take()?;
                let inner = self.expression()?;
                self.tokens.expect(")").map(|()| inner)
            }
            Token::Symbol("{") => self.concatenation(),
            Token::Word(_) | Token::Escaped(_) => self.selection(),
            _ => Err(self.tokens.expected("an expression")),
        }
    }

    fn concatenation(&mut self) -> Result<Expression, ReadError> {
        self.tokens.expect("{")?;
        let (mut parts, mut times) = (vec![self.expression()?], 1);
        if let (Form::Number { bits, .. }, true) = (&parts[0].form, self.tokens.is("{")) {
            let double = |sum: usize, bit: &Option<bool>| {
                sum.checked_mul(2)?.checked_add(usize::from((*bit)?))
            };
            times = bits.iter().rev().try_fold(0, double).unwrap_or(usize::MAX);
            parts = vec![self.nested(Self::concatenation)?];
        }
        while times == 1 && self.tokens.eat(",")? {
            parts.push(self.expression()?);
        }
        let width = parts.iter().map(|part| part.width).sum::<usize>().saturating_mul(times);
        self.check_width("a concatenation", width)?;
        self.tokens
            .expect("}")
            .map(|()| Expression { width, form: Form::Concatenation(parts, times) })
    }

    /// A name, or some of its bits.
    fn selection(&mut self) -> Result<Expression, ReadError> {
        let name = self.tokens.name()?;
        let signal = self.signal(name, None)?;
        let mut wires = signal.wires();
        if self.tokens.is("[") {
            let (left, right) = self.range()?;
            wires = signal.select(left, right).ok_or_else(|| {
                self.tokens
                    .error(ReadErrorKind::Value, format!("`{name}` has no bits [{left}:{right}]"))
            })?;
        }
        Ok(Expression { width: wires.len(), form: Form::Wires(wires) })
    }

    pub(super) fn check_width(&self, what: &str, width: usize) -> Result<(), ReadError> {
        let message = || format!("{what} has {width} bits, but must have from 1 to {MAX_WIDTH}");
        if (1..=MAX_WIDTH).contains(&width) {
            Ok(())
        } else {
            Err(self.tokens.error(ReadErrorKind::TooLarge, message()))
        }
    }
}

/// A number such as `5`, `4'b10x1` or `'hff`.
pub(super) fn number(text: &str) -> Option<Expression> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let (size, based) = text.split_once('\'').unwrap_or(("", ""));
    let (base, digits) =
        if based.is_empty() { ("d", &text[..]) } else { based.split_at_checked(1)? };
    let each = match base {
        "b" => 1,
        "o" => 3,
        "h" => 4,
        "d" => 0,
        _ => return None,
    };
    let mut bits = Vec::new();
    if each == 0 {
        let value: u128 = digits.parse().ok()?;
        bits.extend((0..128 - value.leading_zeros()).map(|bit| Some(value >> bit & 1 == 1)));
    }
    for digit in digits.chars().rev().filter(|_| each > 0) {
        let value = if "xz".contains(digit) { None } else { Some(digit.to_digit(1 << each)?) };
        bits.extend((0..each).map(|bit| value.map(|value| value >> bit & 1 == 1)));
    }
    let width = if size.is_empty() { bits.len().max(32) } else { size.parse().ok()? };
    bits.truncate(width);
    let form = Form::Number { bits, is_sized: !size.is_empty() };
    ((1..=MAX_WIDTH).contains(&width) && !digits.is_empty()).then_some(Expression { form, width })
}
