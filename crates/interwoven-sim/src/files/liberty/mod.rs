//! Standard cells, as a Liberty file defines them.

mod expression;
mod statetable;
mod syntax;
mod template;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use markov_core::text::{ReadError, ReadErrorKind, Text, read_bytes};
pub(crate) use template::LibraryGate;
pub(super) use template::{Pin, Storage, Template};

use self::syntax::Group;
use crate::Error;

/// The logic and the area of standard cells, from Liberty (`.lib`) files.
///
/// Timing and power are skipped. A cell that cannot be simulated, such as a three-state driver, is
/// refused only when a netlist uses it.
///
/// # Example
/// ```
/// use interwoven_sim::{Library, Netlist, ReadOptions};
///
/// let library = Library::parse("tiny.lib", r#"library (tiny) {
///     cell (nand2) {
///         area : 3.75;
///         pin (A, B) { direction : input; }
///         pin (Y) { direction : output; function : "!(A & B)"; }
///     }
/// }"#)?;
/// let verilog = "module m(input a, b, output y); nand2 u1(.A(a), .B(b), .Y(y)); endmodule";
/// let netlist = Netlist::parse_with("m.v", verilog, &ReadOptions::default().with_library(library))?;
/// let cell = &netlist.cells()[0];
/// assert_eq!((cell.name(), cell.kind(), cell.area()), ("u1", "nand2", Some(3.75)));
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[derive(Clone, Default)]
#[doc(alias = "Liberty")]
pub struct Library {
    cells: Arc<IndexMap<String, Definition>>,
}

/// A cell as its file has it.
#[derive(Clone)]
struct Definition {
    file: Arc<str>,
    group: Group,
}

impl Definition {
    fn template(&self) -> Result<Template, ReadError> {
        Template::compile(&self.file, &self.group)
    }
}

impl Library {
    /// Reads a Liberty file, which may be gzipped.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&path.as_ref().display().to_string(), read_bytes(&path)?)
    }

    /// Parses the bytes of such a file. Errors call it by `name`.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let (file, mut library) = (Arc::<str>::from(name), Self::default());
        for group in syntax::cells(&Text::decode(name, bytes)?)? {
            library.add(Definition { file: file.clone(), group })?;
        }
        Ok(library)
    }

    /// The cells of both libraries.
    ///
    /// # Errors
    /// [`Error::Read`] if both define a cell, with other logic or another area.
    pub fn join(mut self, other: &Self) -> Result<Self, Error> {
        for definition in other.cells.values() {
            self.add(definition.clone())?;
        }
        Ok(self)
    }

    /// The cells that are one gate on all their inputs, but for those marked `dont_use`.
    pub(crate) fn gates(&self) -> impl Iterator<Item = LibraryGate> {
        let usable =
            self.cells.values().filter(|cell| cell.group.value("dont_use") != Some("true"));
        usable.filter_map(|definition| definition.template().ok()?.as_gate())
    }

    /// The inputs and outputs of a cell. Its other pins are supplies.
    pub(crate) fn signal_pins(&self, cell: &str) -> Vec<Arc<str>> {
        let Some(Ok(template)) = self.template(cell) else { return Vec::new() };
        let signals = template.pins.into_iter().filter(|(_, pin)| !matches!(pin, Pin::Supply(_)));
        signals.map(|(name, _)| name).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.cells.contains_key(name)
    }

    pub(super) fn template(&self, name: &str) -> Option<Result<Template, ReadError>> {
        self.cells.get(name).map(Definition::template)
    }

    /// The corners of one process define the same cells alike, so only a difference is a fault.
    fn add(&mut self, definition: Definition) -> Result<(), ReadError> {
        let name = definition.group.name();
        match self.cells.get(name) {
            None => {
                Arc::make_mut(&mut self.cells).insert(name.into(), definition);
            }
            Some(known) if known.template().ok() == definition.template().ok() => {}
            Some(known) => {
                let message = format!(
                    "the cell `{name}` is defined differently in {}, line {}",
                    known.file, known.group.line
                );
                let line = Some(definition.group.line);
                return Err(ReadError::new(
                    &definition.file,
                    line,
                    ReadErrorKind::Repeated,
                    message,
                ));
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Library").field("cells", &self.cells.len()).finish()
    }
}
