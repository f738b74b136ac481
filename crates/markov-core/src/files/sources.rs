//! The files that make up one chain.

use std::fmt;
use std::path::{Path, PathBuf};

use super::combined::{self, Section};
use super::companions::{Companions, RewardFile};
use super::layout::{Layout, sniff};
use super::{Valuations, rewards, table};
use crate::solve::ChainKind;
use crate::text::{ReadError, ReadErrorKind, Text};

/// The texts of a chain's transitions, labels and rewards.
///
/// # Example
/// ```
/// use markov_core::files::Sources;
/// use markov_core::text::Text;
/// use markov_core::{Options, Dtmc};
///
/// let sources = Sources::new(Text::decode("coin.tra", b"3 2\n0 1 1/2\n0 2 .5\n")?)
///     .with_labels(Text::decode("coin.lab", b"0=\"heads\"\n1: 0\n")?);
/// let coin: Dtmc = Dtmc::parse(&sources, Options::default())?;
/// assert_eq!(coin.reach_probability("heads")?.value.to_f64(), 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sources {
    pub(super) transitions: Text,
    pub(super) labels: Option<Text>,
    pub(super) rewards: Vec<RewardFile<Text>>,
    valuations: Option<ValuationSource>,
    /// Whether the main file was PRISM's combined export, and has been cut into its sections.
    is_combined: bool,
}

/// Valuations can be larger than their chain, so a file of them is read only on request.
#[derive(Clone, Debug)]
enum ValuationSource {
    Section(Text),
    File(PathBuf),
}

/// How the files of a chain are understood. It displays as one line for the user to check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// The format; for a table also its direction, and which column holds what.
    pub description: String,
    /// The label and reward files that go with the main one.
    pub companions: Vec<String>,
    /// Whether a table names its states. Each name is then a label, and a number means little.
    pub names_states: bool,
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)?;
        if self.companions.is_empty() {
            Ok(())
        } else {
            write!(f, ", with {}", self.companions.join(", "))
        }
    }
}

impl Sources {
    /// The main file alone. PRISM's combined export brings its labels and rewards along.
    pub fn new(transitions: Text) -> Self {
        let sections = combined::sections(&transitions);
        let is_combined = !sections.is_empty();
        let mut sources =
            Self { transitions, labels: None, rewards: Vec::new(), valuations: None, is_combined };
        let mut structures = 0;
        for (section, text) in sections {
            match section {
                Section::Transitions => sources.transitions = text,
                Section::States => sources.valuations = Some(ValuationSource::Section(text)),
                Section::Labels => sources.labels = Some(text),
                Section::Rewards { of_states } => {
                    // A structure is its state rewards, then its transition rewards under one name.
                    let continues = sources.rewards.last().is_some_and(|last| {
                        last.of_states
                            && !of_states
                            && rewards::stated_name(&last.file) == rewards::stated_name(&text)
                    });
                    structures += usize::from(!continues);
                    sources.rewards.push(RewardFile {
                        name: structures.to_string(),
                        of_states,
                        file: text,
                    });
                }
            }
        }
        sources
    }

    /// Reads a main file and, if its format has any, the [files beside it](super) that share its
    /// name.
    ///
    /// # Errors
    /// Those of [`Text::read`] and [`kind`](Self::kind).
    pub fn beside(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        let mut sources = Self::new(Text::read(path)?);
        let layout = sniff(&sources.transitions)?.0;
        if sources.is_combined || layout == Layout::Table {
            return Ok(sources);
        }
        let found = Companions::find(path);
        if layout == Layout::Drn {
            sources.valuations =
                found.ok().and_then(|found| found.valuations).map(ValuationSource::File);
            return Ok(sources);
        }
        let found = found.map_err(|error| {
            let message = format!("cannot look for labels and rewards beside it: {error}");
            sources.transitions.error(None, ReadErrorKind::Io(error.kind()), message)
        })?;
        sources.valuations = found.valuations.map(ValuationSource::File);
        sources.labels = found.labels.map(Text::read).transpose()?;
        for RewardFile { name, of_states, file } in found.rewards {
            sources.rewards.push(RewardFile { name, of_states, file: Text::read(file)? });
        }
        Ok(sources)
    }

    /// Sets the label file.
    #[must_use]
    pub fn with_labels(self, labels: Text) -> Self {
        Self { labels: Some(labels), ..self }
    }

    /// Adds a file of state rewards. `name` names its structure unless its header does.
    #[must_use]
    pub fn with_state_rewards(mut self, name: &str, file: Text) -> Self {
        self.rewards.push(RewardFile { name: name.into(), of_states: true, file });
        self
    }

    /// Adds a file of transition rewards. `name` names its structure unless its header does.
    #[must_use]
    pub fn with_transition_rewards(mut self, name: &str, file: Text) -> Self {
        self.rewards.push(RewardFile { name: name.into(), of_states: false, file });
        self
    }

    /// The kind of chain, if the main file says.
    ///
    /// # Errors
    /// [`ReadErrorKind::Unsupported`] for another kind of model; [`ReadErrorKind::Missing`] for
    /// a file without data.
    pub fn kind(&self) -> Result<Option<ChainKind>, ReadError> {
        Ok(sniff(&self.transitions)?.1.map(|(_, kind)| kind))
    }

    /// The values of the model's variables, from a `.sta` file or from a combined export.
    ///
    /// # Errors
    /// Those of [`Text::read`] and [`Valuations::parse`].
    pub fn valuations(&self) -> Result<Option<Valuations>, ReadError> {
        match &self.valuations {
            Some(ValuationSource::Section(text)) => Valuations::parse(text).map(Some),
            Some(ValuationSource::File(path)) => Valuations::parse(&Text::read(path)?).map(Some),
            None => Ok(None),
        }
    }

    /// How these files are understood as a chain of this kind.
    ///
    /// # Errors
    /// Those of [`kind`](Self::kind), or the fault in a table's layout.
    pub fn reading(&self, kind: ChainKind) -> Result<Reading, ReadError> {
        let plain = |description: &str| (description.to_owned(), false);
        let (description, names_states) = match sniff(&self.transitions)?.0 {
            Layout::Prism if self.is_combined => plain("PRISM's combined export"),
            Layout::Prism => plain("PRISM's explicit format"),
            Layout::Storm => plain("Storm's explicit format"),
            Layout::Drn => plain("Storm's DRN"),
            Layout::MatrixMarket => {
                plain("Matrix Market, from row i to column j as states i - 1 and j - 1")
            }
            Layout::Table => table::describe(&self.transitions, kind)?,
        };
        let files = self.labels.iter().chain(self.rewards.iter().map(|rewards| &rewards.file));
        let others = files.map(Text::name).filter(|&name| name != self.transitions.name());
        Ok(Reading { description, companions: others.map(String::from).collect(), names_states })
    }
}
