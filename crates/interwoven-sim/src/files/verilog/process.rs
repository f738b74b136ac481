//! Flip-flops and latches, as `always` and `initial` describe them.

use std::collections::BTreeMap;

use markov_core::text::ReadError;

use super::expression::Expression;
use super::logic::Bit;
use super::parser::{Parser, UNKNOWN};
use crate::files::module::{Auxiliary, Kind, Register, Trigger, Wire};
use crate::netlist::hardware::{self, Forced, Instance, Override};

enum Statement {
    Assign(Vec<Wire>, Expression),
    Block(Vec<Statement>),
    /// The condition, and the branches for true and for false.
    If(Bit, Box<[Statement; 2]>),
}

/// The next value of each register that has been assigned.
type Values = BTreeMap<Wire, Bit>;

/// What a level-sensitive statement does to its one register.
struct Update {
    register: Vec<Wire>,
    /// When it assigns, unless it always does.
    enable: Option<Bit>,
    value: Vec<Bit>,
}

impl Parser<'_, '_> {
    pub(super) fn always(&mut self) -> Result<(), ReadError> {
        if !self.tokens.eat("@")? {
            return Err(self.unsupported("`always` without `@`"));
        } else if self.tokens.eat("*")? {
            return self.latch();
        }
        self.tokens.expect("(")?;
        if self.tokens.eat("*")? {
            self.tokens.expect(")")?;
            return self.latch();
        }
        let (mut edges, mut levels) = (Vec::new(), 0);
        loop {
            let is_falling = self.tokens.eat("negedge")?;
            let is_edge = is_falling || self.tokens.eat("posedge")?;
            let signal = self.expression()?;
            if is_edge {
                edges.push(self.bits(&signal, 1, is_falling)?[0]);
            } else {
                levels += 1;
            }
            if !self.tokens.eat("or")? && !self.tokens.eat(",")? {
                break;
            }
        }
        self.tokens.expect(")")?;
        match (edges.len(), levels) {
            // As in synthesis, the list is taken to be complete.
            (0, _) => self.latch(),
            (_, 0) => self.flip_flops(edges),
            _ => Err(self.unsupported("`always` on both edges and levels")),
        }
    }

    /// Every edge but the clock's is an asynchronous reset, which an outermost `if` tests.
    fn flip_flops(&mut self, mut edges: Vec<Bit>) -> Result<(), ReadError> {
        let body = self.statement(false)?;
        let (mut resets, mut rest) = (Vec::new(), &body);
        while let (Statement::If(condition, branches), 2..) = (rest, edges.len()) {
            let Some(edge) = edges.iter().position(|edge| edge == condition) else { break };
            resets.push((edges.remove(edge), self.execute(&branches[0], Values::new())?));
            rest = &branches[1];
        }
        let [clock] = edges[..] else { return Err(self.unsupported("`always` on several clocks")) };
        let clocked = self.execute(rest, Values::new())?;
        // The next values, from the innermost reset outwards.
        let mut layers = Vec::new();
        for (condition, values) in resets.iter().rev() {
            layers.push(self.merge(*condition, values, layers.last().unwrap_or(&clocked))?);
        }
        for (&register, &next) in layers.last().unwrap_or(&clocked) {
            let (next, state) = (self.plain(next), self.module.fresh("", None));
            let data = clocked.get(&register).copied().unwrap_or(register.into());
            let mut inner: Vec<_> =
                layers.iter().filter_map(|l| Some(l.get(&register)?.wire)).collect();
            // A reset shows in the same cycle, and is stored even while the clock stands still.
            let (mut shown, mut hold) = (Bit::from(state), Bit::from(state));
            for (condition, values) in resets.iter().rev() {
                if let Some(&value) = values.get(&register) {
                    shown = self.multiplexer(*condition, value, shown);
                    inner.push(shown.wire);
                    let inside = |gate| Kind::Auxiliary(gate, Auxiliary::Inside(state));
                    hold = self.select(inside, *condition, value, hold);
                }
            }
            let trigger = Trigger::Edge(!clock.is_inverted);
            self.module.drive(
                state,
                Kind::Storage(trigger),
                [next, hold.wire, clock.wire],
                self.line,
            );
            self.module.drive(register, Kind::Alias, [shown.wire], self.line);
            if shown.wire == state {
                continue;
            }
            self.module.registers.push(Register { shown: register, state, is_inverted: false });
            let forced: Vec<_> = resets
                .iter()
                .map(|(when, values)| (*when, values.get(&register).copied()))
                .collect();
            let core = self.describe(clock, next, &forced, state);
            // One register can stand for its multiplexers only if each reset has one of its own.
            let is_whole = !data.is_inverted
                && !inner.contains(&data.wire)
                && forced.iter().all(|(_, value)| value.is_some());
            self.module.hardware.push(match is_whole {
                true => {
                    self.describe(clock, data.wire, &forced, state).around(core, inner, shown.wire)
                }
                false => core,
            });
        }
        Ok(())
    }

    /// A flip-flop as it is to be written again, with the value that each reset gives it, if any.
    fn describe(
        &self,
        clock: Bit,
        data: Wire,
        resets: &[(Bit, Option<Bit>)],
        state: Wire,
    ) -> Instance<Wire> {
        let (mut inputs, mut overrides) = (vec![clock.wire, data], Vec::new());
        for &(condition, value) in resets {
            let Some(Bit { wire, is_inverted }) = value else { continue };
            inputs.push(condition.wire);
            let value = match self.constants[..UNKNOWN].iter().position(|&c| c == Some(wire)) {
                Some(value) => Forced::Constant((value == 1) != is_inverted),
                None => {
                    inputs.push(wire);
                    Forced::Input { is_inverted }
                }
            };
            overrides.push(Override {
                level: !condition.is_inverted,
                is_asynchronous: true,
                value,
            });
        }
        let register = hardware::Register { is_latch: false, level: !clock.is_inverted, overrides };
        Instance::register(register, inputs, state)
    }

    /// A level-sensitive `always`, which must leave one register unassigned under some condition.
    pub(super) fn latch(&mut self) -> Result<(), ReadError> {
        let body = self.statement(true)?;
        let Some(Update { register, enable: Some(enable), value }) = self.update(&body)? else {
            return Err(self.no_latch());
        };
        for (to, value) in register.into_iter().zip(value) {
            let (kind, data) =
                (Kind::Storage(Trigger::Level(!enable.is_inverted)), self.plain(value));
            self.module.drive(to, kind, [data, to, enable.wire], self.line);
        }
        Ok(())
    }

    /// What a level-sensitive statement does, or `None` if it assigns nothing.
    fn update(&mut self, statement: &Statement) -> Result<Option<Update>, ReadError> {
        let (condition, then, otherwise) = match statement {
            Statement::Assign(register, value) => {
                let value = self.bits(value, register.len(), false)?;
                return Ok(Some(Update { register: register.clone(), enable: None, value }));
            }
            Statement::Block(inner) if inner.is_empty() => return Ok(None),
            Statement::Block(_) => return Err(self.no_latch()),
            Statement::If(condition, branches) => {
                (*condition, self.update(&branches[0])?, self.update(&branches[1])?)
            }
        };
        let [when_true, when_false] = [&then, &otherwise].map(|branch| match branch {
            Some(update) => update.enable.unwrap_or_else(|| self.constant(Some(true))),
            None => self.constant(Some(false)),
        });
        let [never, always] = [false, true].map(|value| self.constant(Some(value)));
        let enable = match (when_true, when_false) {
            pair if pair == (always, always) => None,
            pair if pair == (always, never) => Some(condition),
            _ => {
                let model = |gate| Kind::Auxiliary(gate, Auxiliary::Model);
                Some(self.select(model, condition, when_true, when_false))
            }
        };
        Ok(match (then, otherwise) {
            (Some(then), Some(otherwise)) if then.register == otherwise.register => {
                let pairs = then.value.into_iter().zip(otherwise.value);
                let value = pairs.map(|(a, b)| self.multiplexer(condition, a, b)).collect();
                Some(Update { register: then.register, enable, value })
            }
            (Some(_), Some(_)) => return Err(self.no_latch()),
            (then, otherwise) => then.or(otherwise).map(|update| Update { enable, ..update }),
        })
    }

    fn no_latch(&self) -> ReadError {
        let mut error = self.unsupported("`always` that is neither clocked nor one latch");
        error.line = Some(self.line);
        error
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

    /// `may_block` allows `=` beside `<=`.
    fn statement(&mut self, may_block: bool) -> Result<Statement, ReadError> {
        self.nested(|parser| {
            parser.refuse_keyword()?;
            if parser.tokens.eat("begin")? {
                let mut inner = Vec::new();
                while !parser.tokens.eat("end")? {
                    inner.push(parser.statement(may_block)?);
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
                    (parser.bits(&condition, 1, false)?[0], parser.statement(may_block)?);
                let otherwise = if parser.tokens.eat("else")? {
                    parser.statement(may_block)?
                } else {
                    Statement::Block(Vec::new())
                };
                return Ok(Statement::If(condition, Box::new([then, otherwise])));
            }
            let target = parser.target()?;
            if parser.tokens.is("=") && !may_block {
                return Err(parser.unsupported("a blocking assignment to a flip-flop"));
            } else if !parser.tokens.eat("=")? {
                parser.tokens.expect("<=")?;
            }
            parser.skip_delay()?;
            let value = parser.expression()?;
            parser.tokens.expect(";")?;
            Ok(Statement::Assign(target, value))
        })
    }

    /// Symbolic execution: the next values after a statement, given those before it.
    fn execute(&mut self, statement: &Statement, mut values: Values) -> Result<Values, ReadError> {
        match statement {
            Statement::Assign(wires, value) => {
                values.extend(wires.iter().copied().zip(self.bits(value, wires.len(), false)?))
            }
            Statement::Block(inner) => {
                for next in inner {
                    values = self.execute(next, values)?;
                }
            }
            Statement::If(condition, branches) => {
                self.spend(2 * values.len())?;
                let (then, otherwise) = (
                    self.execute(&branches[0], values.clone())?,
                    self.execute(&branches[1], values.clone())?,
                );
                values.extend(self.merge(*condition, &then, &otherwise)?);
            }
        }
        Ok(values)
    }

    /// The next values after an `if`, with a multiplexer for each on which its branches differ.
    fn merge(
        &mut self,
        condition: Bit,
        then: &Values,
        otherwise: &Values,
    ) -> Result<Values, ReadError> {
        self.spend(then.len() + otherwise.len())?;
        let mut merged = Values::new();
        let only_otherwise = otherwise.keys().filter(|register| !then.contains_key(register));
        for &register in then.keys().chain(only_otherwise) {
            let [a, b] = [then, otherwise]
                .map(|branch| branch.get(&register).copied().unwrap_or(register.into()));
            merged.insert(register, if a == b { a } else { self.multiplexer(condition, a, b) });
        }
        Ok(merged)
    }
}
