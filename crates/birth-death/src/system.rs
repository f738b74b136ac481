//! A network, and the nodes that it must connect.

use std::fmt::Display;
use std::sync::Arc;

use indexmap::IndexSet;
use markov_core::Options;

use crate::graph::{Graph, entry};
use crate::network::check_room;
use crate::reduction::Reduced;
use crate::{Error, Network, PerSwitch, Warning};

/// How an exact reliability is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum ExactMethod {
    /// Whichever is estimated to be quicker, and then the other if that passes a budget.
    #[default]
    Automatic,
    /// A frontier sweep. It suits lattices, and takes any network.
    Sweep,
    /// Joins over a tree decomposition. It suits networks that branch, as power grids do. Where
    /// edges are directed or nodes fail, or one edge is all that matters, the sweep stands in.
    Tree,
}

/// A network with terminals. Its switches fail independently. Clones share their storage.
///
/// Every question takes a [`PerSwitch`], and fails with [`Error::SizeMismatch`] if that does not
/// fit, or with [`Error::Core`] if the monitor cancels it.
///
/// # Example
/// ```
/// use birth_death::{Chance, Network};
///
/// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
/// let chances = [Chance::down_with(1e-3)?, Chance::down_with(1e-5)?];
/// assert_eq!(format!("{:.3e}", pair.reliability(&chances[..])?.down()), "1.000e-8");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) graph: Arc<Graph>,
    pub(crate) reduced: Arc<Reduced>,
    pub(crate) options: Options,
    pub(crate) method: ExactMethod,
    /// What was ambiguous in the names of the terminals.
    pub(crate) doubts: Arc<[Warning]>,
}

impl Network {
    /// The system that works while a path of switches that are up leads from `source` to `target`.
    ///
    /// Both are names or [handles](Self::insert_node), not the numbers that
    /// [`add_node`](Self::add_node) returns.
    ///
    /// # Errors
    /// As for [`connecting`](Self::connecting).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
    /// assert_eq!(format!("{:.3e}", pair.reliability(Chance::down_with(0.1)?)?.down()), "1.000e-2");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "two-terminal", alias = "s-t reliability")]
    pub fn between(&self, source: impl Display, target: impl Display) -> Result<System, Error> {
        self.connecting([source.to_string(), target.to_string()])
    }

    /// The system that works while such paths lead from the first terminal to all the others.
    ///
    /// A name means the node with that id, or else the only one with that label; but if the names
    /// cannot all be ids and can all be labels, they are labels. A name that could mean two nodes
    /// is among the system's [`warnings`](System::warnings).
    ///
    /// # Errors
    /// [`Error::UnknownNode`]; [`Error::Core`] if there is no terminal, or too little memory.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let ring = Network::undirected((0..5).map(|k| (k, (k + 1) % 5)));
    /// // The terminals part the ring into arcs of 1, 1 and 3 links, of which two must be cut.
    /// assert_eq!(format!("{:.3e}", ring.connecting([0, 1, 2])?.reliability(Chance::down_with(1e-9)?)?.down()), "7.000e-18");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "k-terminal")]
    pub fn connecting(
        &self,
        terminals: impl IntoIterator<Item = impl Display>,
    ) -> Result<System, Error> {
        let names: Vec<String> = terminals.into_iter().map(|name| name.to_string()).collect();
        self.connecting_names(&names)
    }

    /// The system that works while the first node reaches all the others: all-terminal reliability.
    ///
    /// # Errors
    /// [`Error::Core`] if there is no node, or too little memory.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let ring = Network::undirected((0..5).map(|k| (k, (k + 1) % 5)));
    /// // Any two of the five links cut it.
    /// assert_eq!(format!("{:.3e}", ring.connecting_all()?.reliability(Chance::down_with(1e-9)?)?.down()), "1.000e-17");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "all-terminal")]
    #[doc(alias = "all_terminal")]
    pub fn connecting_all(&self) -> Result<System, Error> {
        if self.nodes.is_empty() {
            return Err(Error::argument("the number of nodes", 0, "at least 1"));
        }
        check_room(self.nodes.len(), self.switches.len())?;
        Ok(System::new(self.clone(), (0..self.nodes.len()).collect()))
    }

    fn connecting_names(&self, names: &[String]) -> Result<System, Error> {
        if names.is_empty() {
            return Err(Error::argument("the number of terminals", 0, "at least 1"));
        }
        let (terminals, doubts) = self.terminals(names)?;
        check_room(self.nodes.len(), self.switches.len())?;
        let terminals = IndexSet::<usize>::from_iter(terminals).into_iter().collect();
        Ok(System { doubts: doubts.into(), ..System::new(self.clone(), terminals) })
    }
}

impl System {
    pub(crate) fn new(network: Network, terminals: Vec<usize>) -> Self {
        let graph = Graph::new(network, terminals);
        Self {
            reduced: Arc::new(Reduced::new(&graph)),
            graph: Arc::new(graph),
            options: Options::default(),
            method: ExactMethod::default(),
            doubts: Arc::default(),
        }
    }

    /// Sets the budgets and the monitor, and the options of the chains that it builds.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// Sets the method of its exact answers.
    #[must_use]
    pub fn with_method(self, method: ExactMethod) -> Self {
        Self { method, ..self }
    }

    /// The same terminals and settings, on another network of the same nodes.
    pub(crate) fn with_network(&self, network: Network) -> Self {
        let (options, method) = (self.options.clone(), self.method);
        Self { options, method, ..Self::new(network, self.terminals().to_vec()) }
    }

    /// Its network.
    pub fn network(&self) -> &Network {
        &self.graph.network
    }

    /// The numbers of its terminals. The first is the source.
    pub fn terminals(&self) -> &[usize] {
        &self.graph.terminals
    }

    /// Why this may not be the system that was meant: what was ambiguous in its file or in the
    /// names of its terminals, and a terminal that can never be reached.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Network, Warning};
    ///
    /// let backwards = Network::directed([("s", "t")]).between("t", "s")?;
    /// assert!(matches!(backwards.warnings()[..], [Warning::Unreachable { .. }]));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Warning> {
        let (network, terminals) = (self.network(), self.terminals());
        let of_file = network.reading().map_or(&[][..], |reading| &reading.warnings);
        let mut warnings = [of_file, &self.doubts].concat();
        let found = self.graph.search(|_| true);
        if let Some(&cut_off) = terminals.iter().find(|&&terminal| found[entry(terminal)].is_none())
        {
            let [source, terminal] = [terminals[0], cut_off].map(|node| network.name(node).into());
            warnings.push(Warning::Unreachable { source, terminal });
        }
        warnings
    }

    /// Whether it works when just these switches are up.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    pub fn works(&self, up: impl PerSwitch<bool>) -> Result<bool, Error> {
        let up = self.each(up)?;
        Ok(self.graph.works(|switch| up[switch]))
    }

    pub(crate) fn switches(&self) -> usize {
        self.graph.network.switches.len()
    }

    /// A value for each switch.
    pub(crate) fn each<V>(&self, values: impl PerSwitch<V>) -> Result<Vec<V>, Error> {
        values.for_switches(self.switches())
    }
}
