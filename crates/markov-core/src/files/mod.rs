//! Chains in the files of other tools.
//!
//! | [`Format`] | Main file | Beside it |
//! |---|---|---|
//! | PRISM explicit | `x.tra` | `x.lab`; `x.srew`, `x.trew`, or `x1.srew`, `x2.srew`, … |
//! | Storm explicit | `x.tra` | `x.lab`; the same, or `x.NAME.state.rew`, `x.NAME.trans.rew` |
//! | DRN | `x.drn` | nothing |
//! | Matrix Market | `x.mtx` | as for PRISM |
//!
//! The readers also take PRISM's combined export (`x.pexp`), and the tables that spreadsheets, R,
//! pandas and NumPy write: a matrix with or without the names of its states, or a list of
//! transitions under a heading such as `from,to,rate`. Each name becomes a label. Any file may be
//! gzipped. [`Sources::reading`] says how a file is understood.
//!
//! A reader tells the format from the content. It never guesses whether a chain is a DTMC or a
//! CTMC: the file or the caller must say. A writer's files read back bit for bit.
//!
//! # Example
//! ```
//! use markov_core::Ctmc;
//! use markov_core::files::Format;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("unit.tra");
//! let unit = Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 0.5)])?.with_label("down", 1)?;
//! unit.write(&path, Format::Prism)?;
//! assert_eq!(Ctmc::read(&path)?, unit);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod actions;
mod combined;
mod companions;
mod condition;
mod dot;
mod drn;
mod explicit;
mod labels;
mod layout;
mod line;
mod literal;
mod matrix_market;
mod names;
mod rewards;
#[cfg(feature = "serde")]
mod shards;
mod sources;
mod table;
mod valuations;
mod write;

use std::any::Any;
use std::path::Path;

pub use self::dot::Dot;
use self::layout::Layout;
pub use self::literal::Literal;
#[cfg(feature = "serde")]
pub use self::shards::{merge_shards, save_shard};
pub use self::sources::{Reading, Sources};
pub use self::valuations::Valuations;
pub use self::write::WriteError;
use crate::chain::{Chain, Ctmc, Dtmc, Time};
use crate::number::Wide;
use crate::options::Options;
use crate::solve::ChainKind;
pub use crate::text::{ReadError, ReadErrorKind};

/// A file format for chains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// PRISM's explicit files.
    Prism,
    /// Storm's explicit files.
    Storm,
    /// Storm's direct encoding.
    Drn,
    /// A Matrix Market file whose row `i` holds the transitions from state `i - 1`.
    MatrixMarket,
}

/// A chain of whichever kind a file holds.
#[derive(Clone, Debug, PartialEq)]
pub enum AnyChain<T = Wide> {
    /// In discrete time.
    Dtmc(Dtmc<T>),
    /// In continuous time.
    Ctmc(Ctmc<T>),
}

impl AnyChain {
    /// Reads a file that says what kind of chain it holds, and the files beside it.
    ///
    /// # Errors
    /// As for [`Sources::beside`] and [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::parse(&Sources::beside(path)?, Options::default())
    }
}

impl<T: Literal> AnyChain<T> {
    /// Parses files that say what kind of chain they hold.
    ///
    /// # Errors
    /// As for [`Chain::parse`]; [`ReadErrorKind::Missing`] if they do not say.
    pub fn parse(sources: &Sources, options: Options) -> Result<Self, ReadError> {
        match sources.kind()? {
            Some(ChainKind::Dtmc) => Chain::parse(sources, options).map(Self::Dtmc),
            Some(ChainKind::Ctmc) => Chain::parse(sources, options).map(Self::Ctmc),
            None => {
                let message = "the file does not say whether it is a DTMC or a CTMC; give the type";
                Err(sources.transitions.error(None, ReadErrorKind::Missing, message))
            }
        }
    }
}

impl<K: Time> Chain<K> {
    /// Reads a file in any [`Format`], and the label and reward files beside it.
    ///
    /// # Errors
    /// As for [`Sources::beside`] and [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::parse(&Sources::beside(path)?, Options::default())
    }
}

/// Files.
impl<K: Time, T: Literal> Chain<K, T> {
    /// Parses files, with options and in any [`Literal`] scalar.
    ///
    /// The chain starts with equal probability in each state labelled `init`, or else in state 0. A
    /// reward structure without a name is called by its number, from `"1"`. One whose file does not
    /// tell which action earns a reward gives [`Error::AmbiguousRewards`](crate::Error) when it is
    /// used.
    ///
    /// # Errors
    /// A [`ReadError`] with the file, the line and the cause. [`ReadErrorKind::Unsupported`] is
    /// for an MDP, intervals or parameters, and [`ReadErrorKind::TooLarge`] for a size beyond
    /// the memory budget.
    #[expect(clippy::missing_panics_doc, reason = "the cast is to the type that was just tested")]
    pub fn parse(sources: &Sources, options: Options) -> Result<Self, ReadError> {
        if T::IS_WIDE {
            let chain = parse_wide(K::KIND, sources, options)?;
            Ok(*chain.downcast().expect("the scalar is Wide"))
        } else {
            Self::parse_in_any_scalar(sources, options)
        }
    }

    fn parse_in_any_scalar(sources: &Sources, options: Options) -> Result<Self, ReadError> {
        let text = &sources.transitions;
        let (layout, stated) = layout::sniff(text)?;
        if let Some((line, kind)) = stated.filter(|&(_, kind)| kind != K::KIND) {
            let message = format!("this is a {kind}, but a {} was asked for", K::KIND);
            return Err(line.error(ReadErrorKind::Value, message));
        }
        let (chain, marked) = match layout {
            Layout::Prism => explicit::read_prism(text, options)?,
            Layout::Storm => (explicit::read_storm(text, options)?, false),
            Layout::Drn => (drn::read(text, options)?, false),
            Layout::MatrixMarket => (matrix_market::read(text, options)?, false),
            Layout::Table => (table::read(text, options)?, false),
        };
        let chain = match &sources.labels {
            Some(text) => labels::read(text, chain, marked)?,
            None => chain,
        };
        let rewards_jumps = sources.rewards.iter().any(|rewards| !rewards.of_states);
        let action_rates = match layout {
            Layout::Prism if rewards_jumps => actions::rates(text, &chain)?,
            _ => actions::ActionRates::new(),
        };
        rewards::read_all(&sources.rewards, chain, layout != Layout::Storm, &action_rates)
    }
}

/// Being neither generic nor inlined, it is compiled once, and not in every crate that reads a
/// file.
#[inline(never)]
fn parse_wide(
    kind: ChainKind,
    sources: &Sources,
    options: Options,
) -> Result<Box<dyn Any>, ReadError> {
    Ok(match kind {
        ChainKind::Dtmc => Box::new(Dtmc::<Wide>::parse_in_any_scalar(sources, options)?),
        ChainKind::Ctmc => Box::new(Ctmc::<Wide>::parse_in_any_scalar(sources, options)?),
    })
}
