//! Networks in files.

mod dimacs;
mod edge_list;
mod gml;
mod graphml;
mod sndlib;

use std::collections::BTreeMap;
use std::path::Path;

use markov_core::Wide;
use markov_core::text::{ReadError, ReadErrorKind, Text, number};

use crate::{Chance, Error, Molecule, Network, Switch};

/// What a file can say about a switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Quantity {
    Up,
    Down,
    FailureRate,
    RepairRate,
}

impl Quantity {
    fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().replace(['_', ' ', '-'], "").as_str() {
            "p" | "up" | "probability" | "reliability" | "availability" => Some(Self::Up),
            "q" | "down" | "unreliability" | "unavailability" => Some(Self::Down),
            "lambda" | "failurerate" => Some(Self::FailureRate),
            "mu" | "repairrate" => Some(Self::RepairRate),
            _ => None,
        }
    }
}

/// The numbers that a file gave. They are checked only when asked for: a column may be a length.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Attributes {
    file: String,
    /// By switch: its line, and its values as written.
    of_switches: BTreeMap<usize, (usize, Values)>,
}

type Values = Vec<(Quantity, String)>;

impl Network {
    /// Reads an edge list, or a GML, GraphML, DIMACS or SNDlib file. The content tells which.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?)
    }

    /// Reads the bytes of such a file. Errors will call it `name`.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    ///
    /// # Example
    /// ```
    /// use birth_death::Network;
    ///
    /// let network = Network::parse("links.csv", "from;to;q\na;b;0,1\na;b;0,2\n")?;
    /// let both = network.between("a", "b")?.reliability(&network.chances()?)?;
    /// assert_eq!(format!("{:.6}", both.down()), "0.020000");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::from_text(&Text::decode(name, bytes)?)
    }

    fn from_text(text: &Text) -> Result<Self, Error> {
        let mut reader = Reader { text, network: Self::default() };
        reader.network.attributes.file = text.name().into();
        let start = text.as_str().trim_start();
        let read = match () {
            () if start.starts_with('<') => graphml::read,
            () if sndlib::is_it(text) => sndlib::read,
            () if gml::is_it(text) => gml::read,
            () if dimacs::is_it(text) => dimacs::read,
            () => edge_list::read,
        };
        read(&mut reader)?;
        if reader.network.nodes.is_empty() {
            return Err(text
                .error(None, ReadErrorKind::Missing, "there is no node or edge")
                .into());
        }
        Ok(reader.network)
    }

    /// Whether its file gave any probability or rate.
    pub fn has_values(&self) -> bool {
        self.attributes.of_switches.values().any(|(_, values)| !values.is_empty())
    }

    /// The chance of each switch by its file: `up`, `down`, or else the long run of its rates.
    ///
    /// # Errors
    /// [`Error::Read`] for a switch that has none, or one out of range.
    pub fn chances(&self) -> Result<Vec<Chance>, Error> {
        self.each_from_file("probability", |value| {
            match (value(Quantity::Down)?, value(Quantity::Up)?) {
                (Some(down), Some(up)) if (up + down).relative_error(Wide::ONE) > 1e-9 => {
                    Err(Error::argument("up + down", up + down, "1"))
                }
                (Some(down), _) => Ok(Some(Chance::down_with(down)?)),
                (None, Some(up)) => Ok(Some(Chance::up_with(up)?)),
                (None, None) => Ok(molecule(value)?.map(Molecule::long_run)),
            }
        })
    }

    /// The `failure_rate` and `repair_rate` of each switch by its file.
    ///
    /// # Errors
    /// [`Error::Read`] for a switch that lacks either, or has one out of range.
    pub fn molecules(&self) -> Result<Vec<Molecule>, Error> {
        self.each_from_file("failure and repair rate", molecule)
    }

    fn each_from_file<V>(
        &self,
        what: &str,
        make: impl Fn(Lookup<'_>) -> Result<Option<V>, Error>,
    ) -> Result<Vec<V>, Error> {
        let name = |node: usize| self.nodes.get_index(node).map_or("", |(name, _)| name);
        let one = |(index, switch): (usize, &Switch)| {
            let given = self.attributes.of_switches.get(&index);
            let value = |wanted: Quantity| {
                let found = given.and_then(|(_, values)| {
                    values.iter().find(|(quantity, _)| *quantity == wanted)
                });
                found
                    .map(|(_, text)| {
                        number(text).ok_or_else(|| {
                            Error::argument("a value", format_args!("{text:?}"), "a number")
                        })
                    })
                    .transpose()
            };
            let (kind, cause) = match make(&value) {
                Ok(Some(made)) => return Ok(made),
                Ok(None) => (ReadErrorKind::Missing, format!("no {what} is given")),
                Err(error) => (ReadErrorKind::Value, error.to_string()),
            };
            let message = match *switch {
                Switch::Edge(from, to) => {
                    format!("edge {:?} to {:?}: {cause}", name(from), name(to))
                }
                Switch::Node(node) => format!("node {:?}: {cause}", name(node)),
            };
            Err(ReadError::new(&self.attributes.file, given.map(|given| given.0), kind, message)
                .into())
        };
        self.switches.iter().enumerate().map(one).collect()
    }
}

type Lookup<'a> = &'a dyn Fn(Quantity) -> Result<Option<Wide>, Error>;

fn molecule(value: Lookup<'_>) -> Result<Option<Molecule>, Error> {
    value(Quantity::FailureRate)?
        .zip(value(Quantity::RepairRate)?)
        .map(|(failure, repair)| Molecule::new(failure, repair))
        .transpose()
}

/// A node or an edge as a file describes it.
#[derive(Default)]
struct Item {
    line: usize,
    id: Option<String>,
    label: Option<String>,
    ends: [Option<String>; 2],
    values: Values,
}

struct Reader<'a> {
    text: &'a Text,
    network: Network,
}

impl Reader<'_> {
    fn error(&self, line: usize, kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        self.text.error(Some(line), kind, message)
    }

    fn truncated(&self, what: impl std::fmt::Display) -> ReadError {
        let last = self.text.lines().last().map_or(1, |(line, _)| line);
        self.error(last, ReadErrorKind::Missing, format!("the file ends {what}; is it truncated?"))
    }

    fn edge(&mut self, line: usize, [from, to]: [&str; 2], values: Values) {
        let switch = self.network.add_edge(from, to);
        self.network.attributes.of_switches.insert(switch, (line, values));
    }

    /// Adds declared nodes and the edges between them. A node with a value can fail.
    fn declared(&mut self, nodes: Vec<Item>, edges: Vec<Item>) -> Result<(), ReadError> {
        let mut failing = Vec::new();
        for Item { line, id, label, values, .. } in nodes {
            let id =
                id.ok_or_else(|| self.error(line, ReadErrorKind::Missing, "this node has no id"))?;
            let (known, node) = (self.network.nodes.len(), self.network.add_node(&id));
            if node < known {
                return Err(self.error(
                    line,
                    ReadErrorKind::Repeated,
                    format!("node {id:?} is declared twice"),
                ));
            }
            self.network.nodes[node].label = label;
            failing.extend((!values.is_empty()).then_some((node, line, values)));
        }
        for Item { line, ends, values, .. } in edges {
            let [Some(from), Some(to)] = ends else {
                return Err(self.error(
                    line,
                    ReadErrorKind::Missing,
                    "this edge lacks a source or a target",
                ));
            };
            if let Some(unknown) =
                [&from, &to].into_iter().find(|end| !self.network.nodes.contains_key(*end))
            {
                return Err(self.error(
                    line,
                    ReadErrorKind::Missing,
                    format!("node {unknown:?} is not declared"),
                ));
            }
            self.edge(line, [&from, &to], values);
        }
        for (node, line, values) in failing {
            let Network { nodes, switches, attributes, .. } = &mut self.network;
            nodes[node].switch = Some(switches.len());
            attributes.of_switches.insert(switches.len(), (line, values));
            switches.push(Switch::Node(node));
        }
        Ok(())
    }
}
