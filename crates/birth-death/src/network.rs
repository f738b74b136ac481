//! Nodes, and the switches between and in them.

use std::fmt::Display;

use indexmap::IndexMap;

use crate::files::Attributes;
use crate::{Error, System};

/// Something that can be up or down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Switch {
    /// An edge from the first node to the second, by their numbers.
    Edge(usize, usize),
    /// A node that can fail, by its number.
    Node(usize),
}

/// A directed or undirected graph whose edges, and some of whose nodes, are switches.
///
/// Nodes have names, and are numbered as they first appear. Switches are numbered as they are
/// added. Parallel edges and self-loops are allowed.
///
/// # Example
/// ```
/// use birth_death::{Chance, Network};
///
/// let mut relay = Network::directed([("s", "a"), ("a", "t")]);
/// relay.let_fail("a")?;
/// let chances = [0.9, 0.8, 0.5].map(|up| Chance::up_with(up).unwrap());
/// assert_eq!(format!("{:.6}", relay.between("s", "t")?.reliability(&chances)?.up()), "0.360000");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub(crate) is_directed: bool,
    pub(crate) nodes: IndexMap<String, Node>,
    pub(crate) switches: Vec<Switch>,
    pub(crate) attributes: Attributes,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Node {
    pub label: Option<String>,
    pub switch: Option<usize>,
}

impl Network {
    /// A network whose edges conduct both ways. Nodes go by how they print.
    pub fn undirected(edges: impl IntoIterator<Item = (impl Display, impl Display)>) -> Self {
        let mut network = Self::default();
        edges.into_iter().for_each(|(from, to)| _ = network.add_edge(from, to));
        network
    }

    /// A network whose edges conduct from their first node to their second.
    pub fn directed(edges: impl IntoIterator<Item = (impl Display, impl Display)>) -> Self {
        Self::undirected(edges).into_directed()
    }

    /// A graph of petgraph's, with that feature. Nodes go by their indices, and edges keep theirs.
    #[cfg(feature = "petgraph")]
    pub fn from_petgraph<N, E, D: petgraph::EdgeType, I: petgraph::graph::IndexType>(
        graph: &petgraph::Graph<N, E, D, I>,
    ) -> Self {
        let mut network = Self { is_directed: graph.is_directed(), ..Self::default() };
        graph.node_indices().for_each(|node| _ = network.add_node(node.index()));
        graph
            .raw_edges()
            .iter()
            .for_each(|edge| _ = network.add_edge(edge.source().index(), edge.target().index()));
        network
    }

    /// The same, with each edge conducting only from its first node to its second.
    #[must_use]
    pub fn into_directed(self) -> Self {
        Self { is_directed: true, ..self }
    }

    /// Adds a node unless it is there, and returns its number.
    pub fn add_node(&mut self, name: impl Display) -> usize {
        let entry = self.nodes.entry(name.to_string());
        let number = entry.index();
        entry.or_default();
        number
    }

    /// Adds an edge, and any of its nodes that is new. Returns its number as a switch.
    pub fn add_edge(&mut self, from: impl Display, to: impl Display) -> usize {
        let edge = Switch::Edge(self.add_node(from), self.add_node(to));
        self.switches.push(edge);
        self.switches.len() - 1
    }

    /// Makes a node a switch unless it is one, and returns its number as a switch.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn let_fail(&mut self, node: impl Display) -> Result<usize, Error> {
        let node = self.node(node)?;
        Ok(*self.nodes[node].switch.get_or_insert_with(|| {
            self.switches.push(Switch::Node(node));
            self.switches.len() - 1
        }))
    }

    /// The number of the node with this name, or else of the only one with this label in its file.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn node(&self, name: impl Display) -> Result<usize, Error> {
        let name = name.to_string();
        if let Some(number) = self.nodes.get_index_of(&name) {
            return Ok(number);
        }
        let is_labelled = |&number: &usize| self.nodes[number].label.as_ref() == Some(&name);
        match (0..self.nodes.len()).filter(is_labelled).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            ref labelled => Err(Error::UnknownNode { labelled: labelled.len(), name }),
        }
    }

    /// The names of the nodes, by number.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &str> {
        self.nodes.keys().map(String::as_str)
    }

    /// The switches, by number.
    pub fn switches(&self) -> &[Switch] {
        &self.switches
    }

    /// Every edge as `(switch, from, to)`.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
        self.switches.iter().enumerate().filter_map(|(number, switch)| match *switch {
            Switch::Edge(from, to) => Some((number, from, to)),
            Switch::Node(_) => None,
        })
    }

    /// Whether edges conduct one way only.
    pub fn is_directed(&self) -> bool {
        self.is_directed
    }

    /// The system that works while a path of switches that are up leads from `source` to `target`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn between(&self, source: impl Display, target: impl Display) -> Result<System, Error> {
        self.connecting([source.to_string(), target.to_string()])
    }

    /// The system that works while such paths lead from the first terminal to all the others.
    ///
    /// # Errors
    /// [`Error::UnknownNode`], or [`Error::Core`] if there is no terminal.
    pub fn connecting(
        &self,
        terminals: impl IntoIterator<Item = impl Display>,
    ) -> Result<System, Error> {
        let terminals = terminals.into_iter().map(|name| self.node(name));
        let terminals = terminals.collect::<Result<indexmap::IndexSet<_>, _>>()?;
        if terminals.is_empty() {
            return Err(Error::argument("the number of terminals", 0, "at least 1"));
        }
        Ok(System::new(self.clone(), terminals.into_iter().collect()))
    }
}
