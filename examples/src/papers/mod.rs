//! The figures and tables of the five papers.

#![expect(clippy::missing_errors_doc, reason = "each fails only if its output cannot be written")]

pub mod han;
pub mod jannaty;
pub mod khan;
pub mod kumawat;
pub mod norman;

use std::fmt::Display;

/// A quantity, its value in the paper, and ours.
pub type Comparison = [String; 3];

fn compare(quantity: impl Display, theirs: impl Display, ours: impl Display) -> Comparison {
    [quantity.to_string(), theirs.to_string(), ours.to_string()]
}

/// The comparisons as a Markdown table.
pub fn tabulate(comparisons: &[Comparison]) -> String {
    let heading = [compare("", "The paper", "Here")];
    let rows = || heading.iter().chain(comparisons);
    let widths = [0, 1, 2].map(|k| rows().map(|row| row[k].chars().count()).max().unwrap_or(0));
    let line = |[a, b, c]: &Comparison| {
        format!("| {a:0$} | {b:1$} | {c:2$} |\n", widths[0], widths[1], widths[2])
    };
    let rule = widths.map(|width| "-".repeat(width));
    heading.iter().chain([&rule]).chain(comparisons).map(line).collect()
}
