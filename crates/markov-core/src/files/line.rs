//! One line of a file, and the faults that can be found in it.

use super::Literal;
use crate::chain::{Chain, ChainBuilder, Time};
use crate::error::Error;
use crate::number::Wide;
use crate::options::Options;
use crate::solve::ChainKind;
use crate::text::{ReadError, ReadErrorKind, Text, trim};

/// The most of a field that an error quotes.
const QUOTED_CHARS: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    text: &'a Text,
    pub number: usize,
    /// Without the spaces around it.
    pub content: &'a str,
}

/// The lines that are not blank.
pub(super) fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> + Clone {
    text.lines().map(move |(number, line)| Line { text, number, content: trim(line) })
}

/// The lines that are neither blank nor comments.
pub(super) fn data_lines<'a>(
    text: &'a Text,
    comment: &'a str,
) -> impl Iterator<Item = Line<'a>> + Clone {
    // The first byte spares nearly every line a call to compare the rest.
    let mark = comment.as_bytes().first();
    lines(text).filter(move |line| {
        !(line.content.as_bytes().first() == mark && line.content.starts_with(comment))
    })
}

/// The file has ended too soon.
pub(super) fn truncated(text: &Text, what: impl std::fmt::Display) -> ReadError {
    let last = text.lines().last().map_or(1, |(number, _)| number);
    text.error(
        Some(last),
        ReadErrorKind::Missing,
        format!("the file ends {what}; is it truncated?"),
    )
}

/// What follows a keyword that is written in either case.
#[inline]
pub(super) fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(keyword.len())?;
    head.eq_ignore_ascii_case(keyword).then(|| rest.trim_start())
}

pub(super) fn quoted(field: &str) -> String {
    let shown: String = field.chars().take(QUOTED_CHARS).collect();
    format!("{shown:?}{}", if shown.len() < field.len() { "…" } else { "" })
}

impl<'a> Line<'a> {
    /// A place for errors, where the content has been read by other means.
    pub fn at(text: &'a Text, number: usize) -> Self {
        Self { text, number, content: "" }
    }

    #[cold]
    pub fn error(&self, kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        self.text.error(Some(self.number), kind, message)
    }

    #[cold]
    pub fn expected(&self, what: &str) -> ReadError {
        self.error(ReadErrorKind::Layout, format!("expected {what}, not {}", quoted(self.content)))
    }

    #[cold]
    pub fn unsupported(&self, what: &str) -> ReadError {
        let message = format!("{what} not supported, only DTMCs and CTMCs with plain numbers");
        self.error(ReadErrorKind::Unsupported, message)
    }

    /// Places a chain's own complaint on this line.
    #[cold]
    pub fn blame(&self, error: Error) -> ReadError {
        blame(self.text, self.number, error)
    }

    #[inline]
    pub fn fields(&self) -> std::str::SplitAsciiWhitespace<'a> {
        self.content.split_ascii_whitespace()
    }

    /// Its fields, if there are exactly `N`.
    #[inline]
    pub fn exactly<const N: usize>(&self) -> Option<[&'a str; N]> {
        let mut fields = self.fields();
        let found = [(); N].map(|()| fields.next().unwrap_or_default());
        (fields.next().is_none() && !found[N - 1].is_empty()).then_some(found)
    }

    /// A state or a count.
    #[inline]
    pub fn index(&self, field: &str) -> Result<usize, ReadError> {
        field.parse().map_err(|error: std::num::ParseIntError| {
            let (kind, cause) = match error.kind() {
                std::num::IntErrorKind::PosOverflow => (ReadErrorKind::TooLarge, "too large"),
                _ => (ReadErrorKind::Number, "not a whole number from 0 up"),
            };
            self.error(kind, format!("{} is {cause}", quoted(field)))
        })
    }

    #[inline]
    pub fn value<T: Literal>(&self, field: &str) -> Result<T, ReadError> {
        T::from_literal(field).ok_or_else(|| match field.starts_with('[') {
            true => self.unsupported("intervals are"),
            false => {
                let message = format!("{} is not a number such as 0.5, 5e-1 or 1/2", quoted(field));
                self.error(ReadErrorKind::Number, message)
            }
        })
    }

    /// The kind of chain that a word names.
    pub fn kind(&self, word: &str) -> Result<ChainKind, ReadError> {
        match word.to_ascii_uppercase().as_str() {
            "DTMC" => Ok(ChainKind::Dtmc),
            "CTMC" => Ok(ChainKind::Ctmc),
            "IDTMC" => Err(self.unsupported("intervals (IDTMC) are")),
            _ => Err(self.unsupported(&format!("the model type {} is", quoted(word)))),
        }
    }
}

fn blame(text: &Text, line: usize, error: Error) -> ReadError {
    let kind = match error {
        Error::TooLarge { .. } | Error::MemoryBudget { .. } | Error::OutOfMemory { .. } => {
            ReadErrorKind::TooLarge
        }
        Error::RepeatedState { .. } | Error::RepeatedTransition { .. } => ReadErrorKind::Repeated,
        _ => ReadErrorKind::Value,
    };
    text.error(Some(line), kind, error.to_string())
}

/// A chain being read, which remembers where each row began.
pub(super) struct Transitions<'a, K: Time, T> {
    /// The line that gave the number of states.
    header: Line<'a>,
    builder: ChainBuilder<K, T>,
    first_lines: Vec<u32>,
    /// Only for a matrix, which may have been written the other way round.
    column_sums: Option<Vec<Wide>>,
}

impl<'a, K: Time, T: Literal> Transitions<'a, K, T> {
    pub fn new(header: Line<'a>, states: usize, options: Options) -> Result<Self, ReadError> {
        let builder = ChainBuilder::new_with(states, options).map_err(|e| header.blame(e))?;
        Ok(Self { header, builder, first_lines: vec![0; states], column_sums: None })
    }

    /// In a matrix, a CTMC may have the negative diagonal of a generator, and a DTMC has no empty
    /// row.
    pub fn of_matrix(self) -> Self {
        Self { column_sums: Some(vec![Wide::ZERO; self.first_lines.len()]), ..self }
    }

    #[inline]
    pub fn push(
        &mut self,
        line: &Line<'_>,
        (from, to): (usize, usize),
        value: T,
    ) -> Result<(), ReadError> {
        let pushed = match &mut self.column_sums {
            Some(sums) => {
                if let Some(sum) = sums.get_mut(to) {
                    *sum += value.to_wide();
                }
                self.builder.push_entry(from, to, value)
            }
            None => self.builder.push(from, to, value),
        };
        pushed.map_err(|error| line.blame(error))?;
        if self.first_lines[from] == 0 {
            self.first_lines[from] = line.number.try_into().unwrap_or(u32::MAX);
        }
        Ok(())
    }

    pub fn build(self) -> Result<Chain<K, T>, ReadError> {
        let may_absorb = self.column_sums.is_none();
        self.finish(may_absorb)
    }

    /// Lets a state without any entry absorb, even in a matrix.
    pub fn build_with_absorbing(self) -> Result<Chain<K, T>, ReadError> {
        self.finish(true)
    }

    fn finish(self, may_absorb: bool) -> Result<Chain<K, T>, ReadError> {
        let Self { header, builder, first_lines, column_sums } = self;
        let error = match builder.finish(|state| may_absorb && first_lines[state] == 0) {
            Ok(chain) => return Ok(chain),
            Err(error) => error,
        };
        let Error::RowSum { state, sum, expected, .. } = error else {
            return Err(header.blame(error));
        };
        let line = if first_lines[state] > 0 { first_lines[state] as usize } else { header.number };
        let mut error = blame(header.text, line, error);
        error.message += row_sum_advice(sum, expected, column_sums.as_deref());
        Err(error)
    }
}

/// The likely reason why a row has the wrong sum.
fn row_sum_advice(sum: Wide, expected: u8, column_sums: Option<&[Wide]>) -> &'static str {
    /// What rounding to two or three digits may leave.
    const ROUNDING: f64 = 0.02;
    let expected = f64::from(expected);
    let excess = (sum - expected).abs();
    let is_transposed =
        |sums: &[Wide]| sums.iter().all(|&sum| (sum - expected).abs() < excess * ROUNDING);
    if column_sums.is_some_and(is_transposed) {
        "; the columns do, so transpose the matrix: a row must hold the transitions from its state"
    } else if expected == 1.0 && (sum / 100.0 - 1.0).abs().to_f64() < ROUNDING {
        "; if these are percentages, write them with `%`"
    } else if expected == 0.0 || excess.to_f64() < ROUNDING {
        "; if the numbers are rounded, raise `row_tolerance`"
    } else {
        ""
    }
}
