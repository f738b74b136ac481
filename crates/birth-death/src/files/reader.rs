//! Collects the nodes, edges and columns that the reader of a format finds.

use std::collections::HashMap;
use std::sync::Arc;

use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::values::may_group_thousands;
use super::vocabulary::{self, Way, is_missing};
use crate::attributes::{Attributes, Given, Period, Unit};
use crate::{Column, Format, Meaning, Network, Reading, Switch, Warning};

/// A node or an edge as a file declares it.
#[derive(Default)]
pub(super) struct Item {
    pub line: usize,
    pub id: Option<String>,
    pub ends: [Option<String>; 2],
    /// Each attribute's column, and its text.
    pub cells: Vec<(usize, String)>,
}

/// A network in the making. Edges are added before nodes that can fail, so an edge's number among
/// the edges is its number as a switch.
pub(super) struct Reader<'a> {
    pub text: &'a Text,
    pub network: Network,
    /// Whether edges conduct one way, if the file says so of the whole graph.
    pub is_directed: Option<bool>,
    /// The decimal mark, unless the numbers show another.
    pub usual_decimal_mark: char,
    pub warnings: Vec<Warning>,
    /// Names in the file, and the names to read them as.
    renames: &'a [(&'a str, &'a str)],
    columns: Vec<ReadColumn>,
    /// The numbers of the columns of edges, and of nodes, by name.
    numbers: [HashMap<String, usize>; 2],
    /// By switch.
    given: Vec<Given>,
    /// Whether each edge conducts one way, if it says so itself.
    is_one_way: Vec<Option<bool>>,
}

/// A column, and what reading it has shown so far.
struct ReadColumn {
    column: Column,
    unit: Option<Unit>,
    /// For a column that may hold directions: whether a cell did, and the first that did not.
    has_way: bool,
    stray: Option<(usize, String)>,
    /// Whether it gave a direction that the graph's own has overruled.
    is_overruled: bool,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a Text, renames: &'a [(&'a str, &'a str)]) -> Self {
        Self {
            text,
            network: Network::default(),
            is_directed: None,
            usual_decimal_mark: '.',
            warnings: Vec::new(),
            renames,
            columns: Vec::new(),
            numbers: Default::default(),
            given: Vec::new(),
            is_one_way: Vec::new(),
        }
    }

    pub fn error(&self, line: usize, kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        self.text.error(Some(line), kind, message)
    }

    pub fn truncated(&self, what: impl std::fmt::Display) -> ReadError {
        let last = self.text.lines().last().map_or(1, |(line, _)| line);
        self.error(last, ReadErrorKind::Missing, format!("the file ends {what}; is it truncated?"))
    }

    /// The name by which the caller wants a column to be understood.
    pub fn renamed<'n>(&'n self, name: &'n str) -> &'n str {
        let rename = self.renames.iter().find(|(old, _)| old.eq_ignore_ascii_case(name));
        rename.map_or(name, |(_, new)| new)
    }

    /// The number of a column, which is added if it is new. Its name gives its meaning.
    pub fn column(&mut self, name: &str, of_nodes: bool) -> usize {
        if let Some(&number) = self.numbers[usize::from(of_nodes)].get(name) {
            return number;
        }
        let (meaning, unit) = vocabulary::meaning(self.renamed(name), of_nodes);
        self.numbers[usize::from(of_nodes)].insert(name.into(), self.columns.len());
        self.push_column(name, of_nodes, meaning, unit)
    }

    /// Adds a column of edges whose place gives its meaning, and returns its number.
    pub fn placed_column(&mut self, name: &str, meaning: Meaning) -> usize {
        self.push_column(name, false, meaning, None)
    }

    fn push_column(
        &mut self,
        name: &str,
        of_nodes: bool,
        meaning: Meaning,
        unit: Option<Unit>,
    ) -> usize {
        let column = Column {
            name: name.into(),
            of_nodes,
            meaning,
            unit: unit.map(|unit| unit.to_string()),
        };
        self.columns.push(ReadColumn {
            column,
            unit,
            has_way: false,
            stray: None,
            is_overruled: false,
        });
        self.columns.len() - 1
    }

    /// Whether a column has a meaning.
    pub fn is_used(&self, column: usize) -> bool {
        self.columns[column].column.meaning != Meaning::Unused
    }

    /// Whether a value in one column makes the default of another needless.
    pub fn overrides(&self, own: usize, default: usize) -> bool {
        let [first, second] = [own, default].map(|column| self.columns[column].column.meaning);
        let kinds = [Meaning::is_probability, Meaning::is_of_failure, Meaning::is_of_repair];
        own == default || kinds.iter().any(|is_kind| is_kind(first) && is_kind(second))
    }

    /// Adds an edge, with the text in each of its columns.
    pub fn edge<'c>(
        &mut self,
        line: usize,
        [from, to]: [&str; 2],
        cells: impl IntoIterator<Item = (usize, &'c str)>,
    ) {
        let (mut given, mut way) = (Given { line, cells: Vec::new() }, None);
        for (number, text) in cells.into_iter().filter(|(_, text)| !text.is_empty()) {
            match self.columns[number].column.meaning {
                Meaning::Direction => {
                    if let Some(stated) = self.way(line, number, text) {
                        way = Some(stated);
                    }
                }
                meaning if meaning.is_quantity() => given.cells.push((number, text.into())),
                _ => {}
            }
        }
        if way == Some(Way::Backward) {
            self.network.add_edge(to, from);
        } else {
            self.network.add_edge(from, to);
        }
        self.given.push(given);
        self.is_one_way.push(way.map(|way| way != Way::Both));
    }

    /// The direction in a cell, if it counts. What is no direction is noted for
    /// `settle_directions`.
    fn way(&mut self, line: usize, column: usize, text: &str) -> Option<Way> {
        let name = self.renamed(&self.columns[column].column.name);
        let way = vocabulary::way(name, text);
        // A graph that is declared directed may have an arc for each way of a two-way street.
        let is_descriptive =
            self.is_directed == Some(true) && !name.eq_ignore_ascii_case("directed");
        let column = &mut self.columns[column];
        if is_descriptive {
            column.is_overruled |= way.is_some_and(|way| way != Way::Forward);
            return None;
        }
        if way.is_some() {
            column.has_way = true;
        } else if column.stray.is_none() && !is_missing(text) {
            column.stray = Some((line, text.into()));
        }
        way
    }

    /// yEd calls every graph directed, whatever arrowheads its user has drawn.
    pub fn doubt_arrowheads(&mut self) {
        if self.is_directed == Some(true) {
            let cause = "the file calls the graph directed, and it was read so, but not every \
                         edge is drawn with one arrowhead at its target";
            self.warnings.push(Warning::Direction { cause });
        }
    }

    /// Whether any edge so far has said which way it conducts.
    pub fn has_directions(&self) -> bool {
        self.is_one_way.iter().any(Option::is_some)
    }

    /// Adds declared nodes and the edges between them. A node with a value can fail.
    pub fn declared(&mut self, nodes: Vec<Item>, edges: Vec<Item>) -> Result<(), ReadError> {
        let mut failing = Vec::new();
        for node in nodes {
            let (number, given) = self.node(node)?;
            if !given.cells.is_empty() {
                failing.push((number, given));
            }
        }
        for Item { line, ends, cells, .. } in edges {
            let missing = |message: String| self.error(line, ReadErrorKind::Missing, message);
            let [Some(from), Some(to)] = ends else {
                return Err(missing("this edge lacks a source or a target".into()));
            };
            if let Some(end) =
                [&from, &to].iter().find(|end| !self.network.nodes.contains_key(**end))
            {
                return Err(missing(format!("node {end:?} is not declared")));
            }
            self.edge(line, [&from, &to], cells.iter().map(|(column, text)| (*column, &**text)));
        }
        for (node, given) in failing {
            self.network.nodes[node].switch = Some(self.network.switches.len());
            self.network.switches.push(Switch::Node(node));
            self.given.push(given);
        }
        Ok(())
    }

    /// Adds a declared node with its labels, and returns its number and its values.
    fn node(&mut self, Item { line, id, cells, .. }: Item) -> Result<(usize, Given), ReadError> {
        let id =
            id.ok_or_else(|| self.error(line, ReadErrorKind::Missing, "this node has no id"))?;
        let (known, number) = (self.network.nodes.len(), self.network.add_node(&id));
        if number < known {
            let message = format!("node {id:?} is declared twice");
            return Err(self.error(line, ReadErrorKind::Repeated, message));
        }
        let (mut given, labels) =
            (Given { line, cells: Vec::new() }, &mut self.network.nodes[number].labels);
        for (column, text) in cells {
            match self.columns[column].column.meaning {
                Meaning::Label if !text.is_empty() && !labels.contains(&text) => labels.push(text),
                meaning if meaning.is_quantity() && !is_missing(&text) => {
                    given.cells.push((column, text));
                }
                _ => {}
            }
        }
        Ok((number, given))
    }

    /// The network, with its directions and all that the file said.
    pub fn finish(mut self, format: Format) -> Result<Network, ReadError> {
        let absent = |message: String| self.text.error(None, ReadErrorKind::Missing, message);
        if self.network.nodes.is_empty() {
            return Err(absent("there is no node or edge".into()));
        }
        for (old, _) in self.renames {
            if !self.columns.iter().any(|read| read.column.name.eq_ignore_ascii_case(old)) {
                return Err(absent(format!("there is no column `{old}` to rename")));
            }
        }
        let states_direction = self.settle_directions(format)?;

        let period = self.period_of(Meaning::is_of_failure).or_else(|| self.period_of(|_| true));
        let mut attributes = Attributes {
            file: self.text.name().into(),
            decimal_mark: self.decimal_mark(),
            units: self.columns.iter().map(|read| read.unit).collect(),
            period,
            reading: Reading {
                format,
                columns: self.columns.iter().map(|read| read.column.clone()).collect(),
                time_unit: period.map(|period| period.name),
                states_direction,
                warnings: std::mem::take(&mut self.warnings),
            },
            of_switches: std::mem::take(&mut self.given),
        };
        let doubts = self.doubtful_columns(&attributes);
        attributes.reading.warnings.extend(doubts);
        Ok(Network { attributes: Some(Arc::new(attributes)), ..self.network })
    }

    /// The unit of time of the first column of a kind that has one.
    fn period_of(&self, is_wanted: fn(Meaning) -> bool) -> Option<Period> {
        let mut wanted = self.columns.iter().filter(|read| is_wanted(read.column.meaning));
        wanted.find_map(|read| read.unit?.period())
    }

    /// Gives each edge its own direction, or else the graph's. Returns whether the file has any.
    fn settle_directions(&mut self, format: Format) -> Result<bool, ReadError> {
        for read in self.columns.iter_mut().filter(|read| read.column.meaning == Meaning::Direction)
        {
            if !read.has_way {
                read.column.meaning = Meaning::Unused;
            } else if let Some((line, text)) = &read.stray {
                let name = &read.column.name;
                let message = format!("{text:?} in `{name}` is neither directed nor undirected");
                return Err(self.text.error(Some(*line), ReadErrorKind::Value, message));
            }
        }
        let some_edge_says = self.has_directions();
        if format == Format::EdgeList
            && some_edge_says
            && let Some(edge) = self.is_one_way.iter().position(Option::is_none)
        {
            let message = "this edge has no direction, though others have";
            return Err(self.error(self.given[edge].line, ReadErrorKind::Missing, message));
        }
        let usual = self.is_directed.unwrap_or(false);
        let is_one_way: Vec<bool> =
            self.is_one_way.iter().map(|own| own.unwrap_or(usual)).collect();
        self.network.is_directed = is_one_way.contains(&true) || usual && is_one_way.is_empty();
        if self.network.is_directed {
            self.network.two_way =
                (0..is_one_way.len()).filter(|&edge| !is_one_way[edge]).collect();
        }
        Ok(some_edge_says || self.is_directed.is_some())
    }

    /// The mark in those numbers that cannot have a thousands separator.
    fn decimal_mark(&self) -> Option<char> {
        let is_used = |mark: char| {
            let mut cells = self.given.iter().flat_map(|given| &given.cells);
            cells.any(|(_, text)| text.contains(mark) && !may_group_thousands(text))
        };
        match (is_used('.'), is_used(',')) {
            (false, false) => Some(self.usual_decimal_mark),
            (true, false) => Some('.'),
            (false, true) => Some(','),
            (true, true) => None,
        }
    }

    /// Columns that may matter but went unused, and those that may be of being down, not up.
    fn doubtful_columns(&self, attributes: &Attributes) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (number, ReadColumn { column, unit, is_overruled, .. }) in
            self.columns.iter().enumerate()
        {
            let name = self.renamed(&column.name);
            if *is_overruled
                || column.meaning == Meaning::Unused && vocabulary::seems_relevant(name)
            {
                warnings.push(Warning::UnusedColumn { column: column.name.clone() });
            }
            // A column of percentages may hold fractions after all.
            if column.meaning == Meaning::Up && (vocabulary::is_vague(name) || unit.is_some()) {
                let cells = attributes.of_switches.iter().flat_map(|given| &given.cells);
                let cells = cells.filter(|cell| cell.0 == number);
                let mut chances =
                    cells.filter_map(|cell| attributes.cell(cell).chance().ok()).peekable();
                if chances.peek().is_some() && chances.all(|chance| chance.up() < chance.down()) {
                    warnings.push(Warning::MostlyDown { column: column.name.clone() });
                }
            }
        }
        warnings
    }
}
