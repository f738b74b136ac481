//! The cells of a table, and the chain that they are found to describe.

use std::borrow::Cow;

use crate::files::line::{quoted, truncated};
use crate::text::{ReadError, ReadErrorKind, TableRow, Text, number, records};

pub(super) type Row<'a> = TableRow<Cow<'a, str>>;

/// A chain whose values are still text.
pub(super) struct Table<'a> {
    pub states: usize,
    /// One for each state, or none.
    pub names: Vec<&'a str>,
    pub entries: Vec<Entry<'a>>,
    /// Whether every state has a row, so that an empty one is a mistake.
    pub is_matrix: bool,
    /// Whether a heading makes all values percentages.
    pub is_percent: bool,
    pub description: String,
}

pub(super) struct Entry<'a> {
    pub line: usize,
    pub from: usize,
    pub to: usize,
    pub value: &'a str,
}

/// The rows of a table from its heading on, without titles and empty margins. There is at least
/// one.
pub(super) struct Cells<'a> {
    text: &'a Text,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Cells<'a> {
    pub fn new(text: &'a Text) -> Result<Self, ReadError> {
        let (mut rows, separator) = records(text);
        if rows.is_empty() {
            return Err(truncated(text, "before any data"));
        }
        let titles = rows.windows(2).take_while(|pair| is_title(&pair[0], &pair[1])).count();
        rows.drain(..titles);
        let margin = |row: &Row<'_>| row.fields.iter().take_while(|field| field.is_empty()).count();
        let margin = rows.iter().map(margin).min().unwrap_or(0);
        for row in &mut rows {
            row.fields.drain(..margin);
        }
        let cells = Self { text, rows };
        cells.check_decimal_marks(separator)?;
        Ok(cells)
    }

    pub fn error(&self, row: &Row<'_>, kind: ReadErrorKind, message: String) -> ReadError {
        self.text.error(Some(row.line), kind, message)
    }

    /// A value in the form that [`Literal`](crate::files::Literal) reads.
    pub fn literal<'f>(&self, field: &'f str, is_percent: bool) -> Cow<'f, str> {
        let mut plain = Cow::from(field.trim_end_matches('%').trim_end());
        if plain.contains([',', '\u{2212}']) {
            plain = plain.replace(',', ".").replace('\u{2212}', "-").into();
        }
        if is_percent || field.ends_with('%') { format!("{plain}/100").into() } else { plain }
    }

    /// `1,500` may be 1.5 or 1500, if points occur too or commas separate the fields.
    fn check_decimal_marks(&self, separator: char) -> Result<(), ReadError> {
        let values = || {
            let fields = self.rows.iter().flat_map(|row| row.fields.iter().map(move |f| (row, f)));
            fields.filter(|(_, field)| field.contains(['.', ',']) && is_value(field))
        };
        let occurs = |mark: char| values().any(|(_, field)| field.contains(mark));
        if !occurs(',') || !(separator == ',' || occurs('.')) {
            return Ok(());
        }
        match values().find(|(_, field)| crate::text::may_have_thousands_separator(field)) {
            Some((row, field)) => {
                let message = format!(
                    "{} may have a thousands separator; use one decimal mark and no separator",
                    quoted(field)
                );
                Err(self.error(row, ReadErrorKind::Number, message))
            }
            None => Ok(()),
        }
    }
}

/// Whether a field is a number, a percentage or a fraction.
pub(super) fn is_value(field: &str) -> bool {
    let is_number =
        |part: &str| part.contains(|c: char| c.is_ascii_digit()) && number(part).is_some();
    field.trim_end_matches('%').trim_end().splitn(2, '/').all(is_number)
}

/// A title is one cell of words, or any words above a heading.
fn is_title(row: &Row<'_>, next: &Row<'_>) -> bool {
    let filled = |row: &Row<'_>| row.fields.iter().filter(|field| !field.is_empty()).count();
    let has_values = |row: &Row<'_>| row.fields.iter().any(|field| is_value(field));
    let starts_with_word =
        row.fields.iter().find(|field| !field.is_empty()).is_some_and(|f| !is_value(f));
    let is_above_heading = !has_values(next) && filled(next) > 1;
    // One word above one number is the smallest matrix.
    let is_lone = filled(row) == 1 && (filled(next) > 1 || !has_values(next));
    starts_with_word && (is_above_heading || is_lone)
}

/// A heading in lower case, without its unit and without anything but letters and digits.
pub(super) fn key(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
