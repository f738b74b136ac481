//! The errors of one output wire, summed over its inputs one at a time.
//!
//! The wire reads 0 with probability `Π (1 - (1 - Pd) Pd^(r d))^r` over its terms, where `d` counts
//! the literals of a term that the input violates. A state holds `d` so far for each unfinished term.

use itertools::Itertools;
use markov_core::{Chance, Wide};

use super::{Analysis, Meter, Table};
use crate::{Error, SignalErrors, Term};

/// Whether a finished term is true, and the distance of each unfinished one.
type State = (bool, Vec<u16>);

/// The chance that the right value is 1, and the errors.
pub(super) fn errors(
    analysis: &Analysis<'_>,
    terms: &[&Term],
    meter: &mut Meter<'_>,
) -> Result<(Chance, SignalErrors), Error> {
    let (stuck, ways) = (analysis.stuck, analysis.ways as u64);
    let longest = terms.iter().map(|term| term.literals.len()).max().unwrap_or(0) as u64;
    let conducts = |distance| stuck.all_of(ways * distance).choose(stuck, Chance::UP).all_of(ways);
    let conducts = (0..=longest).map(conducts).collect_vec();

    // Each input, in the order of first use, with the terms that read it.
    let mut readers = Table::<usize, Vec<(usize, bool)>>::default();
    for (number, term) in terms.iter().enumerate() {
        for rail in &term.literals {
            readers.entry(rail.port()).or_default().push((number, rail.is_complement()));
        }
    }
    let mut unread = terms.iter().map(|term| term.literals.len()).collect_vec();
    let constants = unread.iter().filter(|&&literals| literals == 0).count() as u64;
    let start = conducts[0].all_of(constants);
    // The mass of each state's inputs, split by whether the finished terms all conduct.
    let mut table = Table::<State, [Wide; 2]>::from_iter([(
        (constants > 0, Vec::new()),
        [start.up(), start.down()],
    )]);
    let (mut open, mut violated_by) = (Vec::new(), vec![None; terms.len()]);
    for readers in readers.values() {
        for &(term, is_complement) in readers {
            open.extend((unread[term] == terms[term].literals.len()).then_some(term));
            (unread[term], violated_by[term]) = (unread[term] - 1, Some(is_complement));
        }
        meter.spend(table.len(), 2 * open.len())?;
        for ((is_true, distances), masses) in std::mem::take(&mut table) {
            for value in [false, true] {
                let (mut state, mut finished) = ((is_true, Vec::new()), Chance::UP);
                for (place, &term) in open.iter().enumerate() {
                    let distance = distances.get(place).unwrap_or(&0)
                        + u16::from(violated_by[term] == Some(value));
                    if unread[term] > 0 {
                        state.1.push(distance);
                    } else {
                        state.0 |= distance == 0;
                        finished = finished.in_series(conducts[distance as usize]);
                    }
                }
                let sums = table.entry(state).or_insert([Wide::ZERO; 2]);
                sums[0] += masses[0] * finished.up();
                sums[1] += masses[1] + masses[0] * finished.down();
            }
        }
        open.retain(|&term| unread[term] > 0);
        readers.iter().for_each(|&(term, _)| violated_by[term] = None);
    }

    let [zero, one] = [false, true].map(|value| table.get(&(value, Vec::new())).copied());
    let mass = |masses: Option<[Wide; 2]>| masses.into_iter().flatten().sum();
    let errors = SignalErrors {
        zero: zero.map_or(Ok(Chance::UP), |[low, high]| Chance::from_odds(low, high))?,
        one: one.map_or(Ok(Chance::UP), |[low, high]| Chance::from_odds(high, low))?,
    };
    Ok((Chance::from_odds(mass(one), mass(zero))?, errors))
}
