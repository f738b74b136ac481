//! The probability that all the switches of at least one set are down.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use markov_core::{Options, Wide};

use crate::{Chance, Error};

/// Decides the switches by rising number, and merges the pasts that leave the same sets to finish.
pub(super) fn any_down<'a>(
    sets: impl Iterator<Item = &'a Vec<usize>>,
    chances: &[Chance],
    options: &Options,
) -> Result<Wide, Error> {
    // What is left of a set is its next switch and the rest. Equal rests share a number.
    let mut rests: IndexSet<(usize, Option<usize>)> = IndexSet::new();
    let number = |set: &Vec<usize>| {
        set.iter().rev().fold(None, |rest, &switch| Some(rests.insert_full((switch, rest)).0))
    };
    let mut start: Vec<usize> = sets.filter_map(number).collect();
    start.sort_unstable();
    let (mut pasts, mut finished) = (BTreeMap::from([(start, Wide::ONE)]), Wide::ZERO);
    for (switch, chance) in chances.iter().enumerate() {
        let (mut next, mut bytes) = (BTreeMap::new(), 0);
        for (open, mass) in pasts {
            let (touched, others): (Vec<usize>, Vec<usize>) =
                open.iter().partition(|&&set| rests[set].0 == switch);
            let mut keep = |mut open: Vec<usize>, mass: Wide| {
                open.sort_unstable();
                open.dedup();
                let size = size_of_val(&open[..]) as u64 + 64;
                *next.entry(open).or_insert_with(|| {
                    bytes += size;
                    Wide::ZERO
                }) += mass;
            };
            match touched.iter().map(|&set| rests[set].1).collect::<Option<Vec<usize>>>() {
                Some(shortened) => keep([&shortened[..], &others].concat(), mass * chance.down()),
                None => finished += mass * chance.down(),
            }
            keep(others, mass * chance.up());
            options.check_memory(2 * bytes)?;
        }
        pasts = next;
    }
    Ok(finished)
}
