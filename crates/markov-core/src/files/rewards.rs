//! The reward files of PRISM and Storm.

use std::collections::HashSet;
use std::io::{self, Write};

use super::explicit::{check_count, for_each_entry};
use super::line::{Line, after, data_lines, lines, quoted, truncated};
use super::sources::RewardFile;
use super::{Literal, names};
use crate::error::check_state;
use crate::text::{ReadError, ReadErrorKind, Text};
use crate::{Chain, Error, StateSet, Time};

/// With `has_headers`, a file of state rewards opens with its counts, as PRISM's do.
pub(super) fn read_all<K: Time, T: Literal>(
    files: &[RewardFile<Text>],
    mut chain: Chain<K, T>,
    has_headers: bool,
) -> Result<Chain<K, T>, ReadError> {
    let mut seen = HashSet::new();
    for own in files {
        // The header of one file of a pair names both.
        let partners =
            files.iter().filter(|other| other.name == own.name && other.of_states != own.of_states);
        let stated = [own].into_iter().chain(partners).find_map(|each| stated_name(&each.file));
        let (name, text) = (stated.unwrap_or_else(|| own.name.clone()), &own.file);
        if !seen.insert((name.clone(), own.of_states)) {
            let message = format!("another file gives the same rewards of {}", quoted(&name));
            return Err(text.error(None, ReadErrorKind::Repeated, message));
        }
        let mut lines = data_lines(text, "#").peekable();
        let first = *lines.peek().ok_or_else(|| truncated(text, "before any data"))?;
        let is_header = match own.of_states {
            true => {
                has_headers
                    || text.lines().any(|(_, line)| after(line, "# State rewards").is_some())
            }
            false => first.exactly::<2>().is_some() && !first.content.contains(':'),
        };
        let promised =
            lines.next_if(|_| is_header).map(|line| counts(&line, chain.states())).transpose()?;
        let size = if own.of_states { chain.states() } else { chain.transition_count() };
        chain
            .check_vectors(2 * seen.len() * size.div_ceil(chain.states()))
            .map_err(|e| first.blame(e))?;

        let (mut values, mut given) = (vec![chain.zero.clone(); size], StateSet::empty(size));
        let mut found = 0;
        for line in lines {
            let mut record = |(from, to): (usize, usize), reward: T| {
                found += 1;
                check_state(from.max(to), chain.states())?;
                let reward = chain.checked(from, reward)?;
                let place =
                    if own.of_states { Some(from) } else { chain.matrix.pattern.find(from, to) };
                match place {
                    Some(place) if given.insert(place) => values[place] = reward,
                    // PRISM lists a pair once for each action that joins it.
                    Some(place) if !own.of_states && values[place] == reward => {}
                    Some(_) if own.of_states => return Err(Error::RepeatedState { state: from }),
                    Some(_) => return Err(Error::RepeatedTransition { from, to }),
                    None if reward.is_zero() => {}
                    None => return Err(Error::NoSuchTransition { from, to }),
                }
                Ok(())
            };
            let mut record = |ends, reward| record(ends, reward).map_err(|error| line.blame(error));
            if own.of_states {
                let [state, reward] =
                    line.exactly().ok_or_else(|| line.expected("`state reward`"))?;
                record((line.index(state)?, 0), line.value(reward)?)?;
            } else {
                for_each_entry(&line, record)?;
            }
        }
        promised.map_or(Ok(()), |promised| check_count(text, &first, promised, found))?;
        chain.set_rewards(&name, own.of_states, values);
    }
    Ok(chain)
}

/// The name in a leading `# Reward structure "name"`.
fn stated_name(text: &Text) -> Option<String> {
    let comments = lines(text).map_while(|line| line.content.strip_prefix('#'));
    let mut rest =
        comments.filter_map(|comment| after(comment.trim_start(), "Reward structure")).next()?;
    rest = rest.trim_start_matches(':');
    names::next(&mut rest).map(names::unescape)
}

/// The number of entries that a header promises.
fn counts(header: &Line<'_>, expected: usize) -> Result<usize, ReadError> {
    let [states, entries] = header.exactly().ok_or_else(|| header.expected("`states entries`"))?;
    let found = header.index(states)?;
    if found != expected {
        return Err(header.blame(Error::SizeMismatch { what: "this header", found, expected }));
    }
    header.index(entries)
}

/// Writes the state or the transition rewards of one structure.
pub(super) fn write<K: Time, T: Literal>(
    chain: &Chain<K, T>,
    (name, of_states, values): (&str, bool, &[T]),
    is_storm: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let count = values.iter().filter(|value| !value.is_zero()).count();
    if !is_storm {
        let (name, what) = (names::escape(name), if of_states { "State" } else { "Transition" });
        writeln!(
            out,
            "# Reward structure \"{name}\"\n# {what} rewards\n{} {count}",
            chain.states()
        )?;
    } else if count == 0 {
        return writeln!(out, "0 0");
    }
    if of_states {
        let mut entries = values.iter().enumerate().filter(|(_, value)| !value.is_zero());
        entries.try_for_each(|(state, value)| writeln!(out, "{state} {value}"))
    } else {
        let mut entries = chain.transitions().zip(values).filter(|(_, value)| !value.is_zero());
        entries.try_for_each(|((from, to, _), value)| writeln!(out, "{from} {to} {value}"))
    }
}
