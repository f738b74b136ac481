//! Edge lists, as programs and spreadsheets write them.

use std::borrow::Cow;
use std::collections::HashSet;

use markov_core::text::{ReadError, ReadErrorKind, number, split};

use super::{Quantity, Reader};

/// A heading is looked for among this many rows.
const HEAD_ROWS: usize = 6;
const HEADINGS: [[&str; 2]; 11] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["tail", "head"],
    ["start", "end"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
];

type Row<'a> = (usize, Vec<Cow<'a, str>>);

/// Goes by the last line, which no title can be.
fn separator(last: &str) -> char {
    let words: Vec<&str> = last.split_whitespace().collect();
    let is_decimal = words.len() > 2
        && !words[..2].iter().any(|word| word.contains(','))
        && number(words[2]).is_some();
    let by_tabs = split(last, '\t');
    let is_tabbed = by_tabs.len() > 1 && by_tabs[..2].iter().all(|field| !field.is_empty());
    let marks = [(';', true), ('\t', is_tabbed), (',', !is_decimal), ('|', true)];
    marks
        .into_iter()
        .find(|&(mark, may)| may && split(last, mark).len() > 1)
        .map_or(' ', |(mark, _)| mark)
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), ReadError> {
    let is_filler = |c: char| c.is_whitespace() || ",;|\"".contains(c);
    let lines = reader.text.lines().map(|(line, content)| (line, content.trim()));
    let lines: Vec<_> = lines
        .filter(|(_, content)| !content.starts_with(['#', '%']) && !content.chars().all(is_filler))
        .collect();
    let mark = separator(lines.last().map_or("", |last| last.1));
    let mut rows: Vec<Row<'_>> =
        lines.iter().map(|&(line, content)| (line, split(content, mark))).collect();
    // NetworkX ends a line with its attributes, even if there are none.
    rows.iter_mut().for_each(|(_, fields)| {
        while fields.pop_if(|last| last.is_empty() || last == "{}").is_some() {}
    });

    let (skipped, columns) = heading(&rows).unwrap_or_else(|| (titles(&rows), Vec::new()));
    let ends = [0, 1]
        .map(|end| columns.iter().position(|column| *column == Column::End(end)).unwrap_or(end));
    for (line, fields) in &rows[skipped..] {
        let fault = |message: &str| reader.error(*line, ReadErrorKind::Layout, message);
        let [Some(from), Some(to)] =
            ends.map(|end| fields.get(end).filter(|field| !field.is_empty()))
        else {
            return Err(fault("expected the two nodes of an edge"));
        };
        let values = match &fields[2..] {
            _ if !columns.is_empty() && fields.len() > columns.len() => {
                return Err(fault("this row has more fields than the heading"));
            }
            _ if !columns.is_empty() => {
                let given = columns.iter().zip(fields).filter(|(_, field)| !field.is_empty());
                given
                    .filter_map(|(column, field)| Some((column.quantity()?, field.to_string())))
                    .collect()
            }
            [] => Vec::new(),
            [up] if number(up).is_some() => vec![(Quantity::Up, up.to_string())],
            _ => {
                return Err(fault(
                    "expected two nodes and at most a probability; other columns need a heading such as `from to q`",
                ));
            }
        };
        reader.edge(*line, [from, to], values);
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    End(usize),
    Value(Quantity),
    Other,
}

impl Column {
    fn quantity(self) -> Option<Quantity> {
        if let Self::Value(quantity) = self { Some(quantity) } else { None }
    }
}

/// The rows up to a heading, and what its columns hold.
fn heading(rows: &[Row<'_>]) -> Option<(usize, Vec<Column>)> {
    rows.iter().take(HEAD_ROWS).enumerate().find_map(|(index, (_, fields))| {
        let names: Vec<String> =
            fields.iter().map(|field| field.to_lowercase().replace(['_', ' ', '-'], "")).collect();
        let mut columns: Vec<Column> = names
            .iter()
            .map(|name| Quantity::named(name).map_or(Column::Other, Column::Value))
            .collect();
        let named = HEADINGS.iter().find_map(|pair| {
            Some([
                names.iter().position(|name| name == pair[0])?,
                names.iter().position(|name| name == pair[1])?,
            ])
        });
        // Nodes may be called `start` and `end`, but then they come again.
        let is_new = |&[a, b]: &[usize; 2]| is_title(rows, index, &[&fields[a], &fields[b]]);
        let has_values =
            columns.len() > 2 && columns[2..].iter().any(|column| column.quantity().is_some());
        let ends = named.or(has_values.then_some([0, 1])).filter(is_new)?;
        (0..2).for_each(|end| columns[ends[end]] = Column::End(end));
        // What comes before a heading must not be edges.
        let is_plain_title =
            |k: usize| is_title(rows, k, &rows[k].1.iter().take(2).collect::<Vec<_>>());
        (0..index).all(is_plain_title).then_some((index + 1, columns))
    })
}

/// The leading rows that cannot be edges, or that are words above nodes that are all numbers.
fn titles(rows: &[Row<'_>]) -> usize {
    let is_numbered = |(_, fields): &Row<'_>| {
        fields.len() >= 2 && fields[..2].iter().all(|field| field.parse::<u64>().is_ok())
    };
    let is_one = |&index: &usize| {
        let fields = &rows[index].1;
        let could_be_edge = fields.len() == 2 || fields.len() == 3 && number(&fields[2]).is_some();
        let is_all_words = fields.iter().all(|field| number(field).is_none());
        (!could_be_edge || is_all_words && rows[index + 1..].iter().all(is_numbered))
            && is_title(rows, index, &fields.iter().take(2).collect::<Vec<_>>())
    };
    (0..rows.len().min(HEAD_ROWS)).take_while(is_one).count()
}

/// Whether rows follow this one, and none of them has these names.
fn is_title(rows: &[Row<'_>], index: usize, names: &[&Cow<'_, str>]) -> bool {
    let later: HashSet<&Cow<'_, str>> =
        rows[index + 1..].iter().flat_map(|(_, fields)| fields).collect();
    !later.is_empty() && !names.iter().any(|name| later.contains(*name))
}
