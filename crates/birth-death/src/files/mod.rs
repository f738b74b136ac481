//! Networks in files.
//!
//! The content tells the format. Its reader hands nodes, edges and the text of their attributes to
//! one [`Reader`], which builds the network. Numbers stay text until they are asked for.
//!
//! | Files | Job |
//! |---|---|
//! | `foreign` | recognises formats that are not read, to refuse them by name |
//! | `gml`, `graphml`, `node_link`, `dimacs`, `sndlib` | one format each |
//! | `edge_list` | tables, with the help of the next two rows |
//! | `rows`, `heading`, `ends`, `python_dict` | the parts of a table |
//! | `table_doubts` | warnings that a table may mean something else |
//! | `vocabulary` | what the names of columns and the words in cells mean |
//! | `reader` | collects what a format finds, and settles directions and units |
//! | `values` | turns the text into chances and rates |

mod dimacs;
mod edge_list;
mod ends;
mod foreign;
mod gml;
mod graphml;
mod heading;
mod node_link;
mod python_dict;
mod reader;
mod rows;
mod sndlib;
mod table_doubts;
mod values;
mod vocabulary;

use std::path::Path;

use markov_core::check_allocation;
use markov_core::text::Text;

use crate::{Error, Format, Network, Reading};
use reader::Reader;

/// About what reading takes for each row of a table, and for each byte of any file.
const BYTES_PER_ROW: u64 = 400;
const BYTES_PER_BYTE: u64 = 8;

impl Network {
    /// Reads an edge list, or a GML, GraphML, node-link JSON, DIMACS or SNDlib file, which may be
    /// gzipped. The content tells which, and [`reading`](Self::reading) says how it was read.
    ///
    /// # Complexity
    /// Linear in the length of the file.
    ///
    /// # Errors
    /// [`Error::Read`], with the file, the line and the cause; [`Error::Core`] if the system has
    /// too little memory.
    ///
    /// # Example
    /// ```
    /// let path = std::env::temp_dir().join(format!("links-{}.csv", std::process::id()));
    /// std::fs::write(&path, "from,to,availability\ns,a,0.99\na,t,0.99\n")?;
    /// let network = birth_death::Network::read(&path)?;
    /// let link = network.between("s", "t")?.reliability(&network.chances()?)?;
    /// assert_eq!(format!("{:.3e}", link.up()), "9.801e-1");
    /// std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_renamed(path, &[])
    }

    /// As [`read`](Self::read), but takes some columns or attributes for others: `("weight", "up")`
    /// gives one a meaning, and a new name that means nothing takes its meaning away.
    ///
    /// # Errors
    /// As for `read`, also if the file has no such column.
    pub fn read_renamed(path: impl AsRef<Path>, renames: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?, renames)
    }

    /// Reads the bytes of such a file. Errors will call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    ///
    /// # Example
    /// ```
    /// use birth_death::Network;
    ///
    /// let network = Network::parse("links.csv", "from;to;q\na;b;0,1\na;b;0,2\n")?;
    /// let both = network.between("a", "b")?.reliability(&network.chances()?)?;
    /// assert_eq!(format!("{:.5e}", both.down()), "2.00000e-2");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::from_text(&Text::decode(name, bytes)?, &[])
    }

    /// How its file was read, if it came from one.
    ///
    /// # Example
    /// ```
    /// let network = birth_death::Network::parse("lines.csv", "from,to,MTBF (h),MTTR (h)\ns,t,1e4,8\n")?;
    /// let reading = network.reading().unwrap();
    /// assert!(reading.time_unit.is_some() && reading.warnings.is_empty());
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn reading(&self) -> Option<&Reading> {
        self.attributes.as_ref().map(|attributes| &attributes.reading)
    }

    fn from_text(text: &Text, renames: &[(&str, &str)]) -> Result<Self, Error> {
        foreign::refuse(text)?;
        let format = format_of(text);
        let rows = if format == Format::EdgeList { text.lines().count() as u64 } else { 0 };
        check_allocation(BYTES_PER_ROW * rows + BYTES_PER_BYTE * text.as_str().len() as u64)?;

        let mut reader = Reader::new(text, renames);
        match format {
            Format::GraphMl => graphml::read(&mut reader)?,
            Format::NodeLinkJson => node_link::read(&mut reader)?,
            Format::Sndlib => sndlib::read(&mut reader)?,
            Format::Gml => gml::read(&mut reader)?,
            Format::Dimacs => dimacs::read(&mut reader)?,
            Format::EdgeList => edge_list::read(&mut reader)
                .map_err(|error| foreign::refusal_by_name(text).unwrap_or(error))?,
        }
        Ok(reader.finish(format)?)
    }
}

fn format_of(text: &Text) -> Format {
    if text.as_str().trim_start().starts_with('<') {
        Format::GraphMl
    } else if node_link::is_json(text) {
        Format::NodeLinkJson
    } else if sndlib::is_this_format(text) {
        Format::Sndlib
    } else if gml::is_this_format(text) {
        Format::Gml
    } else if dimacs::is_this_format(text) {
        Format::Dimacs
    } else {
        Format::EdgeList
    }
}
