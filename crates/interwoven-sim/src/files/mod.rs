//! Netlists in files.
//!
//! Every reader parses its format into the same intermediate form, and the later steps are shared.
//!
//! | File | Job |
//! |---|---|
//! | `aiger`, `bench`, `blif`, `json`, `verilog` | the formats |
//! | `module` | the intermediate form: wires, what drives them, and instances |
//! | `hierarchy` | finds the top module |
//! | `flatten` | expands its instances, with `yosys_cells`, and `standard_cell` for those of `liberty` |
//! | `elaborate` | finds the clock, and orders the flat module into a netlist |
//! | `foreign` | names a format that is not read, for the error message |
//! | `names`, `dot` | legal names for the writers, and drawings |

mod aiger;
mod bench;
mod blif;
mod dot;
mod elaborate;
mod flatten;
mod foreign;
mod hierarchy;
mod json;
mod liberty;
mod module;
mod names;
mod options;
mod standard_cell;
mod verilog;
mod yosys_cells;

use std::path::Path;

pub use liberty::Library;
pub(crate) use liberty::LibraryGate;
use markov_core::text::{Text, decompress, read_bytes};
pub use options::ReadOptions;

use crate::{Error, Netlist};

/// A format to write a netlist in.
///
/// Verilog marks a [sound](Netlist::is_sound) gate with the attribute `fault_free`, and `.bench`
/// and BLIF with a line `# fault_free NET`. No format holds boundaries.
///
/// # Example
/// ```
/// use interwoven_sim::Format;
///
/// assert_eq!(Format::of("hardened.v"), Some(Format::Verilog));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// ISCAS `.bench`, with ABC's `LUT` for other gates and its `DFF0` and `DFF1`.
    Bench,
    /// The Berkeley Logic Interchange Format.
    Blif,
    /// Structural Verilog, which can stand in for the file that was read: it keeps the ports, the
    /// library cells, the resets and the clock gates. Each gate and latch is a kept instance, so
    /// that no copies are merged.
    Verilog,
    /// A drawing for Graphviz.
    Dot,
}

impl Format {
    /// The format of a path that ends in `.bench`, `.blif`, `.v` or `.dot`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bench" => Some(Self::Bench),
            "blif" => Some(Self::Blif),
            "v" => Some(Self::Verilog),
            "dot" | "gv" => Some(Self::Dot),
            _ => None,
        }
    }
}

/// Files.
impl Netlist {
    /// Reads `.bench`, BLIF, structural Verilog, AIGER or Yosys's JSON. The content tells which.
    ///
    /// A hierarchy is flattened. All flip-flops must follow one clock, on either edge and through
    /// any buffers and clock gates. See [`warnings`](Self::warnings) for what had to be assumed.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with(path, &ReadOptions::default())
    }

    /// Reads such a file, which may be mapped to the cells of a [`Library`].
    ///
    /// # Complexity
    /// Linear in the length of the file, and in the flattened netlist.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Netlist, ReadOptions};
    ///
    /// let path = std::env::temp_dir().join(format!("two-{}.v", std::process::id()));
    /// std::fs::write(&path, "module a(input x, output y); not(y, x); endmodule
    ///     module b(input x, output y); buf(y, x); endmodule")?;
    /// assert_eq!(Netlist::read_with(&path, &ReadOptions::default().with_top("b"))?.name(), "b");
    /// std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        Self::parse_with(&path.as_ref().display().to_string(), read_bytes(&path)?, options)
    }

    /// Parses the bytes of such a file. Errors call it by `name`.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::Netlist;
    ///
    /// let error = Netlist::parse("ring.bench", "OUTPUT(a)\na = NOT(b)\nb = NOT(a)").unwrap_err();
    /// assert_eq!(error.to_string(), "ring.bench, line 2: `a` is in a combinational loop, with `b`");
    /// ```
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::parse_with(name, bytes, &ReadOptions::default())
    }

    /// Parses the bytes of a file as [`read_with`](Self::read_with) does. [`Library`] has an
    /// example.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause.
    pub fn parse_with(
        name: &str,
        bytes: impl Into<Vec<u8>>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        Self::parse_bytes(name, bytes.into(), options)
    }

    fn parse_bytes(name: &str, bytes: Vec<u8>, options: &ReadOptions) -> Result<Self, Error> {
        let bytes = decompress(name, bytes)?;
        if aiger::is_header(&bytes, b"aig") {
            return Ok(aiger::read(name, &bytes, true)?);
        }
        let text = Text::decode(name, bytes)?;
        let mut lines = text.lines().map(|(_, line)| line.trim_start());
        let first = lines.find(|line| !line.starts_with('#')).unwrap_or("");
        let word = first.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("");
        let netlist = if aiger::is_header(first.as_bytes(), b"aag") {
            aiger::read(name, text.as_str().as_bytes(), false)
        } else if first.starts_with('.') {
            blif::read(&text, options)
        } else if first.starts_with('{') {
            json::read(&text, options)
        } else if first.starts_with(['/', '(', '`']) || word.eq_ignore_ascii_case("module") {
            verilog::read(&text, options)
        } else {
            bench::read(&text, options.clock.as_deref())
        };
        Ok(netlist.map_err(|error| foreign::refusal(&text).unwrap_or(error))?)
    }

    /// The text of a file.
    ///
    /// Names stay as they are where the format allows, and are made legal and unique otherwise. A
    /// gate too wide for the format becomes NAND gates. In `.bench` and BLIF, an output that is an
    /// input or another output under a new name takes a buffer. Verilog gets an input `clock` if
    /// the latches have none, and ports such as `d[0]` and `d[1]` become vectors. In a netlist of
    /// library cells, Verilog takes voters and other added gates from the library.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Format, Netlist};
    ///
    /// let text = Netlist::parity_tree(2)?.to_text(Format::Bench)?;
    /// assert!(text.ends_with("OUTPUT(parity)\nparity = XOR(x0, x1)\n"));
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        let mut text = String::new();
        let written = match format {
            Format::Bench => bench::write(&self.keeping_gates(bench::holds)?, &mut text),
            Format::Blif => blif::write(&self.keeping_gates(blif::holds)?, &mut text),
            Format::Verilog => {
                verilog::write(&self.in_library_cells()?.keeping_gates(verilog::holds)?, &mut text)
            }
            Format::Dot => dot::write(self, &mut text),
        };
        written.map(|()| text).map_err(|_| Error::TooLarge)
    }

    /// Whether a format keeps its cells, resets and clocking. If not, the file has plain gates and
    /// flip-flops on one clock, which give the same outputs at the end of each cycle.
    pub fn fits(&self, format: Format) -> bool {
        match format {
            Format::Dot => true,
            Format::Verilog => !self.hardware.is_lowered,
            Format::Bench | Format::Blif => {
                !self.hardware.is_lowered && self.hardware.instances.is_empty()
            }
        }
    }

    /// Writes [that text](Self::to_text) into a file.
    ///
    /// # Errors
    /// [`Error::Write`] or [`Error::TooLarge`].
    pub fn write(&self, path: impl AsRef<Path>, format: Format) -> Result<(), Error> {
        let path = path.as_ref();
        std::fs::write(path, self.to_text(format)?)
            .map_err(|error| Error::Write { path: path.into(), cause: error.to_string() })
    }
}
