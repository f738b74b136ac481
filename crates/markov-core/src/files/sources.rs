//! The files that make up one chain.

use std::path::{Path, PathBuf};

use super::line::{Line, after, lines, truncated};
use super::{Format, names};
use crate::ChainKind;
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
}

#[derive(Clone, Debug)]
pub(super) struct RewardFile<F> {
    /// Its structure's name, unless a header gives one.
    pub name: String,
    pub of_states: bool,
    pub file: F,
}

impl Sources {
    /// The main file alone.
    pub fn new(transitions: Text) -> Self {
        Self { transitions, labels: None, rewards: Vec::new() }
    }

    /// Reads a main file and, unless it is DRN, the [files beside it](super) that share its name.
    ///
    /// # Errors
    /// Those of [`Text::read`] and [`kind`](Self::kind).
    pub fn beside(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        let mut sources = Self::new(Text::read(path)?);
        if sources.sniff()?.0 != Format::Drn {
            let found = Companions::find(path).map_err(|error| {
                let message = format!("cannot look for labels and rewards beside it: {error}");
                sources.transitions.error(None, ReadErrorKind::Io(error.kind()), message)
            })?;
            sources.labels = found.labels.map(Text::read).transpose()?;
            for RewardFile { name, of_states, file } in found.rewards {
                sources.rewards.push(RewardFile { name, of_states, file: Text::read(file)? });
            }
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
        Ok(self.sniff()?.1.map(|(_, kind)| kind))
    }

    /// The format, and the kind of chain with the line that states it.
    pub(super) fn sniff(&self) -> Result<(Format, Option<(Line<'_>, ChainKind)>), ReadError> {
        let (mut format, mut stated) = (Format::Prism, None);
        for line in lines(&self.transitions) {
            let content = line.content;
            if let Some(kind) = after(content, "@type") {
                let kind = line.kind(kind.trim_start_matches(':').trim_start())?;
                return Ok((Format::Drn, Some((line, kind))));
            } else if after(content, "%%MatrixMarket").is_some() {
                format = Format::MatrixMarket;
            } else if let Some(comment) = content.strip_prefix(['#', '%']) {
                let named = after(comment.trim_start(), "Transitions");
                if let Some(kind) = named.and_then(|rest| rest.strip_prefix('(')?.strip_suffix(')'))
                {
                    stated = Some((line, line.kind(kind.trim())?));
                }
            } else if content.starts_with('@') {
                return Err(line.expected("`@type` first"));
            } else if content.bytes().all(|byte| byte.is_ascii_alphabetic()) {
                return Ok((Format::Storm, Some((line, line.kind(content)?))));
            } else if !content.starts_with("//") {
                if format == Format::Prism && line.fields().count() > 2 {
                    return Err(super::explicit::bad_header(&line));
                }
                return Ok((format, stated));
            }
        }
        Err(truncated(&self.transitions, "before any data"))
    }
}

/// The label and reward files of a main file.
pub(super) struct Companions {
    pub labels: Option<PathBuf>,
    pub rewards: Vec<RewardFile<PathBuf>>,
}

impl Companions {
    pub fn find(main: &Path) -> std::io::Result<Self> {
        let stem = main.file_stem().unwrap_or_default().to_string_lossy();
        let folder = main.parent().filter(|folder| !folder.as_os_str().is_empty());
        // What follows the stem in the name of each file that starts with it.
        let mut endings: Vec<(String, PathBuf)> = Vec::new();
        for entry in std::fs::read_dir(folder.unwrap_or(Path::new(".")))? {
            let name = entry?.file_name();
            if let Some(ending) = name.to_string_lossy().strip_prefix(&*stem) {
                endings.push((ending.into(), main.with_file_name(&name)));
            }
        }
        endings.sort();
        let find = |ending: &str| {
            let mut same = endings.iter().filter(|(other, _)| other.eq_ignore_ascii_case(ending));
            same.next().map(|(_, path)| path.clone())
        };
        // `x2.srew` is not the second structure of `x.tra` if there is an `x2.tra`.
        let is_taken = |infix: &str| {
            !infix.is_empty()
                && [".tra", ".mtx"].iter().any(|main| find(&[infix, main].concat()).is_some())
        };

        let mut rewards = Vec::new();
        for number in 0.. {
            let infix = if number == 0 { String::new() } else { number.to_string() };
            let before = rewards.len();
            for (ending, of_states) in [(".srew", true), (".trew", false)] {
                let file = find(&[&infix, ending].concat()).filter(|_| !is_taken(&infix));
                let name = number.max(1).to_string();
                rewards.extend(file.map(|file| RewardFile { name, of_states, file }));
            }
            if number > 0 && rewards.len() == before {
                break;
            }
        }
        for (ending, file) in &endings {
            for (suffix, of_states) in [(".state.rew", true), (".trans.rew", false)] {
                let Some(infix) = ending.strip_suffix(suffix) else { continue };
                let name = match infix.strip_prefix('.') {
                    Some(name) if !name.contains('.') && !is_taken(infix) => names::unescape(name),
                    None if infix.is_empty() => "1".into(),
                    _ => continue,
                };
                rewards.push(RewardFile { name, of_states, file: file.clone() });
            }
        }
        Ok(Self { labels: find(".lab"), rewards })
    }
}
