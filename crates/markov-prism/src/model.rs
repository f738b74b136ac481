//! A model file that has been parsed.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use markov_core::ChainKind;
use markov_core::text::Text;

use crate::error::Error;
use crate::syntax::{ModelFile, Parser};

/// A model in the PRISM language, parsed but without values for its open constants.
///
/// Parse it once, and [`build`](Self::build) it for each set of values. Clones share the parse.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<ModelFile>);

impl Model {
    /// Reads a model file, which may be gzipped.
    ///
    /// # Complexity
    /// Linear in the length of the file.
    ///
    /// # Errors
    /// [`Error::Read`], and those of [`parse`](Self::parse).
    ///
    /// # Example
    /// ```
    /// let path = std::env::temp_dir().join(format!("coin-{}.pm", std::process::id()));
    /// std::fs::write(&path, "dtmc const double p; module coin heads : bool; [] true -> p : true; endmodule")?;
    /// assert!(markov_prism::Model::read(&path)?.open_constants().eq(["p"]));
    /// std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?)
    }

    /// Parses a model, in time linear in its length. Errors will call it `name`.
    ///
    /// Names and types are checked when it is built. An MDP parses, and is refused then.
    ///
    /// # Errors
    /// [`Error::Fault`] for its syntax; [`Error::Read`] if the bytes are not text.
    ///
    /// # Example
    /// ```
    /// use markov_prism::Model;
    ///
    /// let error = Model::parse("coin", "dtmc module coin\n  heads : bool\nendmodule").unwrap_err();
    /// assert_eq!(error.to_string(), "coin, line 3, column 1: expected `;`, but found `endmodule`");
    /// ```
    pub fn parse(name: &str, bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::from_text(&Text::decode(name, bytes.as_ref())?)
    }

    fn from_text(text: &Text) -> Result<Self, Error> {
        Ok(Self(Arc::new(Parser::new(text.name(), text.as_str())?.model_file()?)))
    }

    /// The kind of chain that it describes. `None` for an MDP.
    pub fn kind(&self) -> Option<ChainKind> {
        self.0.header.as_ref().and_then(|&(kind, _)| kind)
    }

    /// The constants that it declares without a value.
    pub fn open_constants(&self) -> impl Iterator<Item = &str> {
        self.0.declarations.open_constants()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("file", &self.0.start.file)
            .field("kind", &self.kind())
            .finish_non_exhaustive()
    }
}
