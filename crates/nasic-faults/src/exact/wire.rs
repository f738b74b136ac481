//! The errors of one output wire, summed over its inputs one at a time.
//!
//! The wire reads 0 with probability `Π (1 - (1 - Pd) Pd^(r d))^r` over its terms. `Pd` is the
//! defect rate, `r` the redundancy, and the distance `d` counts the literals of a term that the
//! input violates. A term is open from the first of its inputs that is assigned until the last, and
//! finished after that. Its factor is then known, so a state need only hold the distances of the
//! open terms.

use itertools::Itertools;
use markov_core::{Chance, Wide};

use super::Table;
use super::meter::Meter;
use crate::{Error, SignalErrors, Term};

/// All that the rest of the sum needs to know of the inputs assigned so far.
#[derive(PartialEq, Eq, Hash)]
struct State {
    /// Whether some finished term is true, which makes 1 the right value.
    is_true: bool,
    /// The distance so far of each open term.
    distances: Vec<u16>,
}

/// The number of input patterns in a state, split by what the finished terms do to the wire.
#[derive(Clone, Copy)]
struct Mass {
    /// They all let it discharge.
    low: Wide,
    /// One of them holds it at 1.
    high: Wide,
}

/// A literal of one input.
struct Reader {
    term: usize,
    /// The value of the input that makes it false.
    violated_by: bool,
}

/// The chance that the right value is 1, and the errors.
pub(super) fn errors(
    terms: &[&Term],
    ways: usize,
    stuck: Chance,
    meter: &mut Meter<'_>,
) -> Result<(Chance, SignalErrors), Error> {
    let ways = ways as u64;
    let longest = terms.iter().map(|term| term.literals.len()).max().unwrap_or(0) as u64;
    // The factor of a term at each distance.
    let conducts = (0..=longest)
        .map(|distance| stuck.all_of(ways * distance).choose(stuck, Chance::UP).all_of(ways))
        .collect_vec();

    // The literals of each term whose inputs are not yet assigned. A term without any is true.
    let mut unread = terms.iter().map(|term| term.literals.len()).collect_vec();
    let constants = unread.iter().filter(|&&literals| literals == 0).count() as u64;
    let start = conducts[0].all_of(constants);
    let mut table = Table::from_iter([(
        State { is_true: constants > 0, distances: Vec::new() },
        Mass { low: start.up(), high: start.down() },
    )]);
    let mut open = Vec::new();
    // For each term, the value of the current input that violates it.
    let mut violated_by = vec![None; terms.len()];
    for readers in readers_by_input(terms).values() {
        for reader in readers {
            if unread[reader.term] == terms[reader.term].literals.len() {
                open.push(reader.term);
            }
            unread[reader.term] -= 1;
            violated_by[reader.term] = Some(reader.violated_by);
        }
        meter.spend(table.len(), size_of::<u16>() * open.len())?;
        for (state, mass) in std::mem::take(&mut table) {
            for value in [false, true] {
                let mut next = State { is_true: state.is_true, distances: Vec::new() };
                // Up while the terms that this input finishes all let the wire discharge.
                let mut finished = Chance::UP;
                for (place, &term) in open.iter().enumerate() {
                    // The terms that have just opened come last, and have no distance yet.
                    let distance = state.distances.get(place).unwrap_or(&0)
                        + u16::from(violated_by[term] == Some(value));
                    if unread[term] > 0 {
                        next.distances.push(distance);
                    } else {
                        next.is_true |= distance == 0;
                        finished = finished.in_series(conducts[distance as usize]);
                    }
                }
                let sum = table.entry(next).or_insert(Mass { low: Wide::ZERO, high: Wide::ZERO });
                sum.low += mass.low * finished.up();
                sum.high += mass.high + mass.low * finished.down();
            }
        }
        open.retain(|&term| unread[term] > 0);
        for reader in readers {
            violated_by[reader.term] = None;
        }
    }
    summarize(&table)
}

/// The literals of each input, with the inputs in the order of first use.
fn readers_by_input(terms: &[&Term]) -> Table<usize, Vec<Reader>> {
    let mut readers = Table::<usize, Vec<Reader>>::default();
    for (number, term) in terms.iter().enumerate() {
        for rail in &term.literals {
            let reader = Reader { term: number, violated_by: rail.is_complement() };
            readers.entry(rail.port()).or_default().push(reader);
        }
    }
    readers
}

/// Reads the answer from the last table, which has one state for each value that the output takes.
fn summarize(table: &Table<State, Mass>) -> Result<(Chance, SignalErrors), Error> {
    let [zero, one] =
        [false, true].map(|is_true| table.get(&State { is_true, distances: Vec::new() }));
    let errors = SignalErrors {
        zero: zero.map_or(Ok(Chance::UP), |mass| Chance::from_odds(mass.low, mass.high))?,
        one: one.map_or(Ok(Chance::UP), |mass| Chance::from_odds(mass.high, mass.low))?,
    };
    let [zeros, ones] =
        [zero, one].map(|mass| mass.iter().flat_map(|mass| [mass.low, mass.high]).sum());
    Ok((Chance::from_odds(ones, zeros)?, errors))
}
