//! Instances of modules, cells and gate primitives.

use markov_core::text::{ReadError, ReadErrorKind};

use super::expression::Form;
use super::parser::Parser;
use super::tokens::Token;
use crate::Gate;
use crate::files::module::{Connection, FAULT_FREE, Instance, Kind};

impl<'a> Parser<'a, '_> {
    /// One statement, which may list several instances of one type.
    pub(super) fn instances(&mut self) -> Result<(), ReadError> {
        let is_sound = self.tokens.attribute(FAULT_FREE).is_some_and(|value| value != "0");
        let primitive = if let Token::Word(word) = self.tokens.peek() {
            Gate::primitive(word).filter(|gate| gate.name() == word)
        } else {
            None
        };
        if self.tokens.is("module") {
            return Err(self.tokens.expected("`endmodule`"));
        }
        let cell =
            self.tokens.name().map_err(|_| self.tokens.expected("an item or `endmodule`"))?;
        match primitive {
            Some(_) => self.skip_delay()?,
            None if self.tokens.is("#") => {
                self.no_parameters(&format!("a parameter of `{cell}`"))?
            }
            None => {}
        }
        self.list(";", |parser| {
            let instance = parser.instance(cell, is_sound)?;
            match &primitive {
                Some(gate) => parser.add_primitive(gate, &instance)?,
                None => parser.module.instances.push(instance),
            }
            Ok(())
        })
    }

    /// A name, which may be left out, and the connections.
    fn instance(&mut self, cell: &'a str, is_sound: bool) -> Result<Instance<'a>, ReadError> {
        let name = if self.tokens.is("(") { "" } else { self.tokens.name()? };
        self.tokens.expect("(")?;
        let mut connections = Vec::new();
        if !self.tokens.eat(")")? {
            self.list(")", |parser| {
                connections.push(parser.connection()?);
                Ok(())
            })?;
        }
        Ok(Instance { cell, name, connections, line: self.line, is_sound })
    }

    /// `buf` and `not` have any number of outputs and then one input. Other gates have one output
    /// first.
    fn add_primitive(&mut self, gate: &Gate, instance: &Instance<'_>) -> Result<(), ReadError> {
        let Instance { cell, name, connections, line, is_sound } = instance;
        let is_terminal =
            |c: &Connection<'_>| c.port.is_none() && (c.wires.len() == 1 || c.is_elastic);
        if connections.len() < 2 || !connections.iter().all(is_terminal) {
            let message = format!("`{cell} {name}` needs an output and inputs of one bit each");
            return Err(self.tokens.error(ReadErrorKind::Layout, message));
        }
        let has_one_input = matches!(gate, Gate::Buffer | Gate::Not);
        let (outputs, inputs) =
            connections.split_at(if has_one_input { connections.len() - 1 } else { 1 });
        let first_item = self.module.items.len();
        for output in outputs {
            let pins = inputs.iter().map(|input| input.wires[0]);
            self.module.drive(output.wires[0], Kind::Gate(gate.clone()), pins, *line);
        }
        if *is_sound {
            self.module.mark_sound_from(first_item);
        }
        Ok(())
    }

    /// `.port(value)` or `value`. The value may be left out.
    fn connection(&mut self) -> Result<Connection<'a>, ReadError> {
        let mut connection = Connection { port: None, wires: Vec::new(), is_elastic: false };
        if self.tokens.eat(".")? {
            connection.port = Some(self.tokens.name()?);
            self.tokens.expect("(")?;
        }
        if !self.tokens.is(",") && !self.tokens.is(")") {
            let value = self.expression()?;
            connection.is_elastic = matches!(value.form, Form::Number { is_sized: false, .. });
            connection.wires = self.evaluate(&value, value.width)?;
        }
        if connection.port.is_some() {
            self.tokens.expect(")")?;
        }
        Ok(connection)
    }
}
