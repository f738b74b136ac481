//! Chains for the other tests.

use markov_core::{Chain, ChainKind, Ctmc, Generator, Options, Scalar, Stream, Time, Wide};
use rand::{RngExt, SeedableRng};
use test_support::random_rate;

/// Often reducible, with self-loops, absorbing states, labels and rewards of either sign.
pub fn random<K: Time>(seed: u64, most_states: usize, decades: i64) -> Chain<K> {
    let rng = &mut Stream::seed_from_u64(seed);
    let states = rng.random_range(1..=most_states);
    let zeros = 1.0 - (rng.random_range(1.0..4.0) / states as f64).min(0.9);
    let mut triplets = Vec::new();
    for from in 0..states {
        let row: Vec<Wide> = (0..states).map(|_| random_rate(rng, decades, zeros)).collect();
        let sum = row.iter().sum::<Wide>();
        let scale = if K::KIND == ChainKind::Dtmc && !sum.is_zero() { sum } else { Wide::ONE };
        triplets.extend(row.iter().enumerate().map(|(to, value)| (from, to, value / scale)));
    }
    let chain = Chain::<K>::from_triplets(states, triplets).unwrap();
    let mut reward = || f64::from(rng.random_range(-2..6)).max(-1.0);
    let in_states: Vec<f64> = (0..states).map(|_| reward()).collect();
    let of_jumps: Vec<_> = chain.transitions().map(|(from, to, _)| (from, to, reward())).collect();
    let mut some = |share| (0..states).filter(|_| rng.random_bool(share)).collect::<Vec<_>>();
    let (goal, safe, mut starts) = (some(0.2), some(0.8), some(0.2));
    starts.push(0);
    (chain.with_label("goal", goal).and_then(|chain| chain.with_label("safe", safe)))
        .and_then(|chain| chain.starting_in(starts))
        .and_then(|chain| chain.with_state_rewards("mixed", in_states))
        .and_then(|chain| chain.with_transition_rewards("mixed", of_jumps))
        .unwrap()
}

/// The rates between distinct states.
pub fn generator<K: Time>(chain: &Chain<K>) -> Generator {
    let moves = chain.transitions().filter(|(from, to, _)| from != to);
    Generator::from_triplets(chain.states(), moves.map(|(from, to, &rate)| (from, to, rate)))
        .unwrap()
}

pub fn tuned<K: Time, T: Scalar>(
    chain: &Chain<K, T>,
    change: impl FnOnce(&mut Options),
) -> Chain<K, T> {
    let mut options = chain.options().clone();
    change(&mut options);
    chain.clone().with_options(options).unwrap()
}

/// A walk on a box, with `rates(axis, point)` up and down. `"full"` is the far end of axis 0.
pub fn lattice<const N: usize>(
    sides: [u16; N],
    rates: impl Fn(usize, [u16; N]) -> (f64, f64),
) -> Ctmc {
    let (chain, space) = Ctmc::explore([0; N], |&point| {
        let mut moves = Vec::new();
        for axis in 0..N {
            let (up, down) = rates(axis, point);
            for (to, rate) in [(point[axis] + 1, up), (point[axis].wrapping_sub(1), down)] {
                let mut next = point;
                next[axis] = to;
                moves.extend((to < sides[axis]).then_some((next, rate)));
            }
        }
        moves
    })
    .unwrap();
    let chain = chain.with_label("full", space.select(|point| point[0] + 1 == sides[0])).unwrap();
    let jobs = space.iter().map(|point| f64::from(point.iter().sum::<u16>()));
    chain.with_state_rewards("jobs", jobs).unwrap()
}

/// The tandem queue of the Quantitative Verification Benchmark Set.
pub fn tandem(capacity: u16) -> Ctmc {
    let (chain, space) = Ctmc::explore((0, 1, 0), |&(a, phase, b): &(u16, u8, u16)| {
        let moves = [
            (a < capacity).then(|| ((a + 1, phase, b), 4.0 * f64::from(capacity))),
            (a > 0 && b < capacity)
                .then(|| ((a - 1, 1, b + 1), if phase == 1 { 1.8 } else { 2.0 })),
            (a > 0 && phase == 1).then_some(((a, 2, b), 0.2)),
            (b > 0).then(|| ((a, phase, b - 1), 4.0)),
        ];
        moves.into_iter().flatten()
    })
    .unwrap();
    chain.with_state_rewards("customers", space.iter().map(|&(a, _, b)| f64::from(a + b))).unwrap()
}
