//! Tables with one voltage down the side and the other along the top.

use std::borrow::Cow;

use markov_core::Wide;
use markov_core::text::{NumberTable, ReadError, ReadErrorKind, Text, number, split};

use super::IvFormat;
use super::delimited::names_quantities;
use super::heading::{Heading, Meaning, Quantity};
use super::sheet::{Column, Sheet, uncommented, without_lines};
use super::unit::{Unit, volts, volts_in};

/// The top row comes within so many lines.
const MOST_TITLES: usize = 100;

/// The name of a voltage starts within so many words of a label.
const MOST_WORDS: usize = 20;

/// The top row of a matrix.
struct Top {
    /// The headings of the voltage down the side, of that along the top, and of the currents.
    headings: [String; 3],
    volts: Vec<Wide>,
    /// Which column of numbers is the side.
    side: usize,
}

/// The field of the top row that heads the voltage down the side.
struct Corner<'a> {
    /// The labels before it.
    place: usize,
    side: &'a str,
    /// What it calls the voltage along the top, or else the name of the other voltage.
    top: &'a str,
}

/// One field of the top row, such as `0.1`, `Vgs=100m` or `Id (nA) at Vgs = 0.1 V`.
struct Label {
    voltage: String,
    current: String,
    /// The voltage as written, which is a number with or without a unit.
    value: String,
}

/// Reads a matrix, or returns `None` if the text has no top row of one.
pub(super) fn read(text: &Text) -> Result<Option<Sheet>, ReadError> {
    let mut remarks = Vec::new();
    for (line, content) in text.lines().take(MOST_TITLES) {
        let tight = uncommented(content).replace(" =", "=").replace("= ", "=");
        for separator in ['\t', ';', ',', '|', ' '] {
            let Some(top) = Top::parse(&split(&tight, separator)) else { continue };
            // Above an ordinary heading, a line such as `Vgs 0 0.3 0.05` only describes the sweep.
            let mut below = text.lines().take(MOST_TITLES).filter(|(other, _)| *other > line);
            if !below.any(|(_, content)| names_quantities(content)) {
                return unfold(text, line, top, remarks).map(Some);
            }
        }
        remarks.push((line, content.to_owned()));
    }
    Ok(None)
}

/// The error for a matrix that does not say which voltage runs which way, if the text is one.
pub(super) fn unlabelled(text: &Text) -> Option<ReadError> {
    let mut lines = text.lines();
    let ((line, top), (_, next)) = (lines.next()?, lines.next()?);
    // Its top row is all numbers but for the corner.
    let is_one = ['\t', ';', ','].into_iter().any(|separator| {
        let [top, next] = [top, next].map(|content| split(content, separator));
        let all_numbers = |fields: &[Cow<'_, str>]| fields.iter().all(|f| number(f).is_some());
        top.len() >= 3 && !all_numbers(&top[..1]) && all_numbers(&top[1..]) && all_numbers(&next)
    });
    let message = "this looks like a matrix, but does not say which voltage runs which way; \
        put `Vgs\\Vds` in its corner if Vgs runs down the side, or else `Vds\\Vgs`";
    is_one.then(|| text.error(Some(line), ReadErrorKind::Layout, message))
}

/// Whether this heads Vgs or Vds, if either.
fn voltage(heading: &str) -> Option<Quantity> {
    Heading::parse(heading).meaning.voltage()
}

impl Top {
    fn parse(fields: &[Cow<'_, str>]) -> Option<Self> {
        let (mut labels, mut corners, mut has_others) = (Vec::new(), Vec::new(), false);
        for field in fields.iter().filter(|field| !field.is_empty()) {
            // A corner names the side, as pandas has it, or the side and then the top.
            let both = field.split_once(['\\', '/']).filter(|(_, top)| voltage(top).is_some());
            let (side, top) = both.unwrap_or((field, ""));
            if let Some(label) = Label::parse(field) {
                labels.push(label);
            } else if let Some(quantity) = voltage(side) {
                let other = if quantity == Quantity::Vgs { Quantity::Vds } else { Quantity::Vgs };
                let top = if top.is_empty() { other.name() } else { top };
                corners.push(Corner { place: labels.len(), side, top });
            } else {
                has_others = true;
            }
        }
        // A matrix has one corner, and at least two labels.
        let (&[Corner { place, side, top }], [first, _, ..]) = (&corners[..], &labels[..]) else {
            return None;
        };
        let differs =
            |label: &Label| label.voltage != first.voltage || label.current != first.current;
        // Bare numbers among other words are a title, such as `Vgs from 0 to 0.3`.
        if labels.iter().any(differs) || has_others && first.voltage.is_empty() {
            return None;
        }
        let top = if first.voltage.is_empty() { top } else { &first.voltage };
        let unit = Heading::parse(top).unit;
        Some(Self {
            headings: [side.trim().into(), top.trim().into(), first.current.clone()],
            volts: labels
                .iter()
                .map(|label| volts_in(&label.value, unit))
                .collect::<Option<_>>()?,
            side: place,
        })
    }
}

impl Label {
    fn parse(field: &str) -> Option<Self> {
        let Some((before, after)) = field.split_once('=') else {
            volts(field)?;
            return Some(Self { voltage: "".into(), current: "".into(), value: field.into() });
        };
        let (value, unit) = after.split_at(after.find([')', ']', '(', '[']).unwrap_or(after.len()));
        volts(value)?;
        // The name of the voltage starts at the first word from which on it is understood. What
        // comes before it heads the current.
        let mut starts = [0]
            .into_iter()
            .chain(before.match_indices(is_gap).map(|(at, _)| at + 1))
            .take(MOST_WORDS);
        let start = starts
            .find(|&at| !before[at..].starts_with(is_gap) && voltage(&before[at..]).is_some())?;
        let name = before[..start].trim_end_matches(is_gap);
        let name = match name.rsplit_once(' ') {
            Some((name, word)) if ["at", "for"].contains(&&*word.to_lowercase()) => name,
            _ => name,
        };
        let current = match (name, unit.trim_start_matches([')', ']']).trim()) {
            (name, "") => name.to_owned(),
            ("", unit) => format!("Id {unit}"),
            (name, unit) => format!("{name} {unit}"),
        };
        Some(Self { voltage: before[start..].into(), current, value: value.into() })
    }
}

/// Whether a character parts the words of a label. All that do are one byte long.
fn is_gap(c: char) -> bool {
    " @([_,:|".contains(c)
}

/// Takes out a title such as `Id (nA)` or `gm`, which says what the matrix holds.
fn take_title(remarks: &mut Vec<(usize, String)>) -> Option<String> {
    fn title(content: &str) -> &str {
        uncommented(content).trim_matches([' ', '\t', ',', ';', '"'])
    }
    let place = remarks.iter().rposition(|(_, content)| {
        matches!(Heading::parse(title(content)).meaning, Meaning::DrainCurrent | Meaning::Other)
    })?;
    Some(title(&remarks.remove(place).1).into())
}

/// Lists the matrix below line `top_line` with one row for each current.
fn unfold(
    text: &Text,
    top_line: usize,
    top: Top,
    mut remarks: Vec<(usize, String)>,
) -> Result<Sheet, ReadError> {
    let body = without_lines(text, |line, _| line <= top_line)?;
    let table = NumberTable::parse(&body)?;
    if table.columns() != top.volts.len() + 1 {
        let (labels, found) = (top.volts.len(), table.columns() - 1);
        let message = format!("{labels} voltages head {found} columns of Id");
        return Err(text.error(Some(top_line), ReadErrorKind::Layout, message));
    }
    let mut columns = top.headings.map(|heading| Column::headed(&heading));
    let [side, along, current] = &mut columns;
    if current.heading.is_empty() {
        current.heading = take_title(&mut remarks).unwrap_or("Id".into());
    }
    let first_line = table.rows()[0].line;
    for (line, content) in body.lines().take_while(|(line, _)| *line < first_line) {
        match table.headings().iter().find(|row| row.line == line) {
            Some(row) if row.fields.iter().any(|field| Unit::parse(field).is_some()) => {
                for (column, unit) in row.fields.iter().enumerate() {
                    if column == top.side {
                        side.add_unit(line, unit);
                    } else {
                        current.add_unit(line, unit);
                    }
                }
            }
            _ => remarks.push((line, content.into())),
        }
    }
    let mut lines = Vec::new();
    for row in table.rows() {
        let currents = row.fields[..top.side].iter().chain(&row.fields[top.side + 1..]);
        for (&volts, &amps) in top.volts.iter().zip(currents) {
            side.values.push(row.fields[top.side]);
            along.values.push(volts);
            current.values.push(amps);
            lines.push(row.line);
        }
    }
    let (format, heading_line) = (IvFormat::Matrix, Some(top_line));
    Ok(Sheet { format, columns: columns.into(), lines, heading_line, remarks })
}
