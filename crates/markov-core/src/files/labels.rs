//! The `.lab` files of PRISM and Storm.

use std::collections::HashMap;
use std::io::{self, Write};

use indexmap::IndexMap;

use super::line::{Line, lines, quoted, truncated};
use super::names;
use crate::chain::INITIAL_LABEL;
use crate::error::check_state;
use crate::text::{ReadError, ReadErrorKind, Text};
use crate::{Chain, Scalar, StateSet, Time};

/// The members of each label, by its name as written.
#[derive(Default)]
pub(super) struct Members<'a>(IndexMap<&'a str, Vec<u32>>);

impl<'a> Members<'a> {
    /// Returns the label's number.
    pub fn declare(&mut self, name: &'a str) -> usize {
        let entry = self.0.entry(name);
        let number = entry.index();
        entry.or_default();
        number
    }

    pub fn add(&mut self, label: usize, state: usize) {
        self.0[label].push(state as u32);
    }

    /// Puts the labels on a chain whose states they fit. Faults are laid on `line`.
    pub fn apply<K: Time, T: Scalar>(
        self,
        mut chain: Chain<K, T>,
        line: &Line<'_>,
    ) -> Result<Chain<K, T>, ReadError> {
        let apply = || {
            chain.options.check_memory(self.0.len() as u64 * chain.states() as u64 / 8)?;
            for (name, members) in self.0 {
                let set =
                    StateSet::new(chain.states(), members.iter().map(|&state| state as usize))?;
                // With no initial state given, the chain keeps its own.
                if name != INITIAL_LABEL || !set.is_empty() {
                    chain = chain.with_label(&names::unescape(name), set)?;
                }
            }
            Ok(chain)
        };
        apply().map_err(|error| line.blame(error))
    }
}

/// If the initial states are already `marked`, the file must not give others.
pub(super) fn read<K: Time, T: Scalar>(
    text: &Text,
    chain: Chain<K, T>,
    marked: bool,
) -> Result<Chain<K, T>, ReadError> {
    let is_keyword = |line: &Line<'_>, keyword| line.content.eq_ignore_ascii_case(keyword);
    let mut body = lines(text).filter(|line| {
        !line.content.starts_with('#')
            || is_keyword(line, "#DECLARATION")
            || is_keyword(line, "#END")
    });
    let header = body.next().ok_or_else(|| truncated(text, "before it declares any label"))?;
    let mut members = Members::default();
    // Labels go by their names in Storm's files, and by numbers in PRISM's.
    let mut keys = HashMap::new();
    let mut declare = |line: &Line<'_>, key, name| {
        let known = members.0.len();
        if keys.insert(key, known).is_some() || members.declare(name) < known {
            let message = format!("label {} or its number is declared twice", quoted(name));
            return Err(line.error(ReadErrorKind::Repeated, message));
        }
        Ok(())
    };
    let is_storm = is_keyword(&header, "#DECLARATION");
    if is_storm {
        loop {
            let line = body.next().ok_or_else(|| truncated(text, "before `#END`"))?;
            if is_keyword(&line, "#END") {
                break;
            }
            line.fields().try_for_each(|name| declare(&line, name, name))?;
        }
    } else {
        let mut rest = header.content;
        while !rest.is_empty() {
            let malformed = || header.expected("`0=\"init\" 1=\"name\" ...` or `#DECLARATION`");
            let (key, name) = rest.split_once('=').ok_or_else(malformed)?;
            rest = name;
            declare(&header, key.trim(), names::next(&mut rest).ok_or_else(malformed)?)?;
        }
    }
    for line in body {
        let (state, rest) = match line.content.split_once(':').filter(|_| !is_storm) {
            Some(parts) => parts,
            None if is_storm => {
                line.content.split_once(char::is_whitespace).unwrap_or((line.content, ""))
            }
            None => return Err(line.expected("`state: label numbers`")),
        };
        let state = line.index(state.trim_end())?;
        check_state(state, chain.states()).map_err(|error| line.blame(error))?;
        for key in rest.split_ascii_whitespace() {
            let unknown = || {
                line.error(ReadErrorKind::Missing, format!("label {} is not declared", quoted(key)))
            };
            members.add(*keys.get(key).ok_or_else(unknown)?, state);
        }
    }
    let before = chain.initial.clone();
    let chain = members.apply(chain, &header)?;
    if marked && chain.initial != before {
        let message = "`init` differs from the initial states marked among the transitions";
        return Err(header.error(ReadErrorKind::Value, message));
    }
    Ok(chain)
}

/// The written names of the labels, and the numbers of those that each state carries.
pub(super) fn by_state<K: Time, T: Scalar>(
    chain: &Chain<K, T>,
) -> (Vec<String>, impl Fn(usize) -> Vec<usize>) {
    let carried = |state| {
        let labels = chain.labels().enumerate();
        labels.filter(|(_, (_, set))| set.contains(state)).map(|(number, _)| number).collect()
    };
    (chain.labels().map(|(name, _)| names::escape(name)).collect(), carried)
}

pub(super) fn write<K: Time, T: Scalar>(
    chain: &Chain<K, T>,
    is_storm: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (mut keys, carried) = by_state(chain);
    if is_storm {
        writeln!(out, "#DECLARATION\n{}\n#END", keys.join(" "))?;
    } else {
        let declare = |(number, name)| format!("{number}=\"{name}\"");
        writeln!(out, "{}", keys.iter().enumerate().map(declare).collect::<Vec<_>>().join(" "))?;
        keys = (0..keys.len()).map(|number| number.to_string()).collect();
    }
    for state in 0..chain.states() {
        let own: Vec<&str> = carried(state).into_iter().map(|label| &*keys[label]).collect();
        if !own.is_empty() {
            writeln!(out, "{state}{} {}", if is_storm { "" } else { ":" }, own.join(" "))?;
        }
    }
    Ok(())
}
