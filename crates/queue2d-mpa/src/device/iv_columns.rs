//! Finds Vgs, Vds and Id, and their units, among the columns of a table.

use markov_core::Wide;
use markov_core::text::{NumberTable, ReadError, ReadErrorKind, TableRow, Text};

/// One row, in volts and amperes.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub line: usize,
    pub gate: f64,
    pub drain: f64,
    pub amps: Wide,
}

struct Quantity {
    name: &'static str,
    unit: char,
    /// Headings in lower case, with letters and digits only.
    headings: &'static [&'static str],
}

const QUANTITIES: [Quantity; 3] = [
    Quantity {
        name: "Vgs",
        unit: 'v',
        headings: &["vgs", "vg", "vsg", "vgate", "gate", "gatev", "gatevoltage"],
    },
    Quantity {
        name: "Vds",
        unit: 'v',
        headings: &["vds", "vd", "vsd", "vdrain", "drain", "drainv", "drainvoltage"],
    },
    Quantity {
        name: "Id",
        unit: 'a',
        headings: &[
            "id",
            "ids",
            "isd",
            "i",
            "idrain",
            "draini",
            "draincurrent",
            "current",
            "ivd",
            "ivds",
            "vdbranch",
            "vdsbranch",
        ],
    },
];

/// ngspice's heading for the source that a DC analysis sweeps fastest.
const SWEPT: &str = "vsweep";

pub(super) fn readings(text: &Text, table: &NumberTable) -> Result<Vec<Reading>, ReadError> {
    let is_named = |row: &TableRow<String>| {
        row.fields.iter().any(|field| QUANTITIES.iter().any(|quantity| quantity.heads(field)))
    };
    let named = table.headings().iter().rposition(is_named);
    let columns = columns(text, table, named.map(|index| &table.headings()[index]))?;
    // Units stand with the names, or on a line below them.
    let headings = &table.headings()[named.unwrap_or(table.headings().len().saturating_sub(1))..];
    let mut scales = [Wide::ONE; 3];
    for row in headings {
        for ((scale, quantity), column) in scales.iter_mut().zip(&QUANTITIES).zip(columns) {
            if let (_, Some(unit)) = split_unit(&row.fields[column]) {
                *scale = quantity.scale(&unit).ok_or_else(|| {
                    let message = format!(
                        "{:?} does not give {} in a known unit, such as V, mV, A or nA",
                        row.fields[column], quantity.name
                    );
                    text.error(Some(row.line), ReadErrorKind::Layout, message)
                })?;
            }
        }
    }
    let reading = |row: &TableRow<Wide>| {
        let [gate, drain, amps] = [0, 1, 2].map(|k| row.fields[columns[k]] / scales[k]);
        Reading { line: row.line, gate: gate.to_f64(), drain: drain.to_f64(), amps }
    };
    Ok(table.rows().iter().map(reading).collect())
}

/// The columns of the three quantities.
fn columns(
    text: &Text,
    table: &NumberTable,
    names: Option<&TableRow<String>>,
) -> Result<[usize; 3], ReadError> {
    let fault = |kind, message: String| {
        text.error(Some(names.map_or(table.rows()[0].line, |row| row.line)), kind, message)
    };
    let same = |a: usize, b: usize| table.rows().iter().all(|row| row.fields[a] == row.fields[b]);
    let fields = names.map_or(&[][..], |row| &row.fields);
    let mut found = [None; 3];
    for (found, quantity) in found.iter_mut().zip(&QUANTITIES) {
        let mut matching = (0..fields.len()).filter(|&column| quantity.heads(&fields[column]));
        *found = matching.next();
        if let Some(first) = *found
            && let Some(second) = matching.find(|&other| !same(first, other))
        {
            let message =
                format!("columns {} and {} both hold {}", first + 1, second + 1, quantity.name);
            return Err(fault(ReadErrorKind::Repeated, message));
        }
    }
    let swept = fields.iter().position(|field| split_unit(field).0 == SWEPT);
    let spare = (0..3).find(|&column| table.columns() == 3 && !found.contains(&Some(column)));
    match (found, swept.or(spare), spare) {
        ([Some(gate), Some(drain), Some(amps)], ..)
        | ([None, Some(drain), Some(amps)], Some(gate), _)
        | ([Some(gate), None, Some(amps)], Some(drain), _)
        | ([Some(gate), Some(drain), None], _, Some(amps)) => return Ok([gate, drain, amps]),
        _ => {}
    }

    // `wrdata` writes the swept source before each vector, or with `wr_singlescale` before all.
    let repeats_one = |scale: usize| same(scale, 1) || same(scale, 2);
    let by_position = match table.columns() {
        3 => Some([0, 1, 2]),
        4 if repeats_one(0) => Some([1, 2, 3]),
        6 if same(0, 2) && same(0, 4) => Some([1, 3, 5]),
        _ => None,
    };
    let agrees = |columns: &[usize; 3]| {
        found.iter().zip(columns).all(|(found, column)| found.is_none_or(|found| found == *column))
    };
    by_position.filter(agrees).ok_or_else(|| {
        let message = format!(
            "cannot tell Vgs, Vds and Id among {} columns; head them so, or from ngspice use `wrdata FILE v(g) v(d) i(vd)`",
            table.columns()
        );
        fault(ReadErrorKind::Layout, message)
    })
}

impl Quantity {
    fn heads(&self, field: &str) -> bool {
        self.headings.contains(&split_unit(field).0.as_str())
    }

    /// How many of `unit` make a volt or an ampere.
    fn scale(&self, unit: &str) -> Option<Wide> {
        parse_unit(unit).filter(|&(base, _)| base == self.unit).map(|(_, scale)| scale.into())
    }
}

/// `'v'` or `'a'`, and how many of a lower-case unit make one of that.
fn parse_unit(unit: &str) -> Option<(char, f64)> {
    const NAMES: [(&str, char); 8] = [
        ("volts", 'v'),
        ("volt", 'v'),
        ("v", 'v'),
        ("amperes", 'a'),
        ("ampere", 'a'),
        ("amps", 'a'),
        ("amp", 'a'),
        ("a", 'a'),
    ];
    let (prefix, base) =
        NAMES.iter().find_map(|&(name, base)| Some((unit.strip_suffix(name)?, base)))?;
    let scale = match prefix {
        "" => 1.0,
        "m" | "milli" => 1e3,
        "u" | "\u{b5}" | "\u{3bc}" | "micro" => 1e6,
        "n" | "nano" => 1e9,
        "p" | "pico" => 1e12,
        "f" | "femto" => 1e15,
        _ => return None,
    };
    Some((base, scale))
}

/// The name in a heading, with letters and digits only, and whatever stands where a unit would.
fn split_unit(heading: &str) -> (String, Option<String>) {
    let heading = heading.to_lowercase();
    let (name, unit) = match heading.trim_end_matches([')', ']']).rsplit_once(['(', '[']) {
        // In SPICE's `v(g)` and `i(vd)` the brackets hold a name.
        Some((name, inside))
            if parse_unit(inside).is_none()
                && ["v", "i"].contains(&name.trim_start_matches('-')) =>
        {
            (&*heading, None)
        }
        Some((name, unit)) if heading.ends_with([')', ']']) && !name.ends_with("abs") => {
            (name, Some(unit.trim()))
        }
        _ => {
            let (name, last) = heading.rsplit_once([' ', '_', '/']).unwrap_or(("", &heading));
            if parse_unit(last).is_some() {
                (name.trim_end_matches(" in"), Some(last))
            } else {
                (&*heading, None)
            }
        }
    };
    (name.chars().filter(|c| c.is_alphanumeric()).collect(), unit.map(Into::into))
}
