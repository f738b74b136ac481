//! Flip-flops, as `always` and `initial` describe them.

use std::collections::BTreeMap;

use markov_core::text::ReadError;

use super::expression::Expression;
use super::logic::Bit;
use super::parser::Parser;
use crate::files::module::{Kind, Wire};

enum Statement {
    Assign(Vec<Wire>, Expression),
    Block(Vec<Statement>),
    If(Bit, Box<[Statement; 2]>),
}

/// The next value of each register that has been assigned.
type Values = BTreeMap<Wire, Bit>;

impl Parser<'_, '_> {
    /// Every edge but the clock's is an asynchronous reset, which an outermost `if` tests.
    pub(super) fn always(&mut self) -> Result<(), ReadError> {
        let mut edges = Vec::new();
        let mut goes_on = self.tokens.eat("@")? && self.tokens.eat("(")?;
        while goes_on && (self.tokens.is("posedge") || self.tokens.is("negedge")) {
            let is_rising = self.tokens.is("posedge");
            self.tokens.take()?;
            edges.push(Bit { wire: self.target()?[0], is_inverted: !is_rising });
            goes_on = self.tokens.eat("or")? || self.tokens.eat(",")?;
        }
        if goes_on || edges.is_empty() {
            return Err(self.unsupported("`always` on anything but edges"));
        }
        self.tokens.expect(")")?;
        let body = self.statement(false)?;

        let (mut resets, mut rest) = (Vec::new(), &body);
        while let (Statement::If(condition, branches), 2..) = (rest, edges.len()) {
            let Some(edge) = edges.iter().position(|edge| edge == condition) else { break };
            resets.push((edges.remove(edge), self.run(&branches[0], Values::new())?));
            rest = &branches[1];
        }
        let [clock] = edges[..] else { return Err(self.unsupported("`always` on several clocks")) };
        for (register, next) in self.run(&body, Values::new())? {
            let (latch, next) =
                (Kind::Latch { is_rising: Some(!clock.is_inverted) }, self.plain(next));
            let mut shown = Bit::from(self.module.driven(latch, [next, clock.wire], self.line));
            // An asynchronous reset shows in the same cycle.
            for (condition, values) in resets.iter().rev() {
                if let Some(&value) = values.get(&register) {
                    shown = self.multiplexer(*condition, value, shown);
                }
            }
            self.module.drive(register, Kind::Alias, [shown.wire], self.line);
        }
        Ok(())
    }

    pub(super) fn initial(&mut self) -> Result<(), ReadError> {
        let mut statements = vec![self.statement(true)?];
        while let Some(statement) = statements.pop() {
            match statement {
                Statement::Assign(wires, value) => self.initialise(&wires, &value)?,
                Statement::Block(inner) => statements.extend(inner.into_iter().rev()),
                Statement::If(..) => return Err(self.unsupported("`if` in `initial`")),
            }
        }
        Ok(())
    }

    fn statement(&mut self, is_initial: bool) -> Result<Statement, ReadError> {
        self.nested(|parser| {
            parser.refuse_keyword()?;
            if parser.tokens.eat("begin")? {
                let mut inner = Vec::new();
                while !parser.tokens.eat("end")? {
                    inner.push(parser.statement(is_initial)?);
                }
                return Ok(if inner.len() == 1 {
                    inner.remove(0)
                } else {
                    Statement::Block(inner)
                });
            } else if parser.tokens.eat("if")? {
                parser.tokens.expect("(")?;
                let condition = parser.expression()?.truth();
                parser.tokens.expect(")")?;
                let (condition, then) =
                    (parser.bits(&condition, 1, false)?[0], parser.statement(is_initial)?);
                let otherwise = if parser.tokens.eat("else")? {
                    parser.statement(is_initial)?
                } else {
                    Statement::Block(Vec::new())
                };
                return Ok(Statement::If(condition, Box::new([then, otherwise])));
            }
            let target = parser.target()?;
            if parser.tokens.is("=") && !is_initial {
                return Err(parser.unsupported("a blocking assignment to a flip-flop"));
            } else if !parser.tokens.eat("=")? {
                parser.tokens.expect("<=")?;
            }
            parser.skip_delay()?;
            let value = parser.expression()?;
            parser.tokens.expect(";").map(|()| Statement::Assign(target, value))
        })
    }

    fn run(&mut self, statement: &Statement, mut values: Values) -> Result<Values, ReadError> {
        match statement {
            Statement::Assign(wires, value) => {
                values.extend(wires.iter().copied().zip(self.bits(value, wires.len(), false)?))
            }
            Statement::Block(inner) => {
                return inner.iter().try_fold(values, |values, next| self.run(next, values));
            }
            Statement::If(condition, branches) => {
                self.spend(2 * values.len())?;
                let (then, otherwise) = (
                    self.run(&branches[0], values.clone())?,
                    self.run(&branches[1], values.clone())?,
                );
                self.spend(then.len() + otherwise.len())?;
                for &register in then
                    .keys()
                    .chain(otherwise.keys().filter(|register| !then.contains_key(register)))
                {
                    let [a, b] = [&then, &otherwise]
                        .map(|branch| branch.get(&register).copied().unwrap_or(register.into()));
                    values.insert(
                        register,
                        if a == b { a } else { self.multiplexer(*condition, a, b) },
                    );
                }
            }
        }
        Ok(values)
    }
}
