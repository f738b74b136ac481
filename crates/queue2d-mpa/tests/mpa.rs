//! Multiple precision: the diagonal sweep, and the generic engine on floats and rationals.

#![cfg(feature = "mpa")]

use proptest::prelude::*;
use queue2d_mpa::markov_core::rug::{Float, Rational};
use queue2d_mpa::{
    Certified, Corner, DiagonalSweep, Error, FlipFlop, Grid, GridChain, Node, Rates, Wide,
};
use test_support::{Oracle, assert_all_close, assert_close, random_grid, seeded};

fn chain(volts: f64, electrons: usize, mismatch: f64) -> GridChain {
    FlipFlop::new(volts, Node::electrons(electrons)).with_mismatch_volts(mismatch).chain().unwrap()
}

/// Four moments, the stationary law and the collapse probability.
fn swept(sweep: &DiagonalSweep) -> Result<Vec<Certified>, Error> {
    let mut answers = sweep.time_moments(4)?;
    answers.extend([sweep.stationary_law()?, sweep.collapse_probability()?]);
    Ok(answers)
}

fn narrowed(values: &Grid<Float>) -> Vec<Wide> {
    values.map(Wide::from).into_values()
}

#[test]
fn the_sweep_at_256_bits_agrees_with_the_tuned_path() {
    let unequal = FlipFlop::new(0.2, Node::electrons(1))
        .with_nodes(Node::electrons(17), Node::electrons(45))
        .chain()
        .unwrap();
    let cases = [
        (chain(0.3, 12, 0.0), Corner::Sink),
        (chain(0.07, 20, 0.0), Corner::Origin),
        (chain(0.3, 50, 0.0), Corner::Sink),
        (chain(0.22, 100, 0.045), Corner::Sink),
        (unequal.clone(), Corner::Sink),
        (unequal, Corner::Origin),
    ];
    for (chain, to) in cases {
        let tuned = chain.solve().unwrap();
        let mut expected = tuned.time_moments(to, 4).unwrap();
        expected.extend([tuned.stationary_law().unwrap(), tuned.collapse_probability(to).unwrap()]);
        for (found, expected) in
            swept(&chain.diagonal_sweep(to, 256).unwrap()).unwrap().iter().zip(expected)
        {
            assert_all_close(&narrowed(&found.values), expected.values(), 1e-12);
        }
    }
}

/// The answers of [`swept`], from the subtraction-free engine at far more bits.
fn reference(chain: &GridChain, to: Corner) -> Vec<Grid<Float>> {
    let solution = chain.to_float(1500).unwrap().solve().unwrap();
    let mut answers = solution.time_moments(to, 4).unwrap();
    answers
        .extend([solution.stationary_law().unwrap(), solution.collapse_probability(to).unwrap()]);
    answers
}

fn assert_within_bounds(found: &[Certified], expected: &[Grid<Float>]) {
    for (found, expected) in found.iter().zip(expected) {
        for (value, exact) in found.values.values().iter().zip(expected.values()) {
            let error = Wide::from(&Float::with_val(1500, value - exact)).abs();
            assert!(
                error <= found.relative_error_bound * Wide::from(exact),
                "{value} against {exact}"
            );
        }
    }
}

#[test]
fn at_any_precision_the_answer_is_within_its_bound_or_refused() {
    let chain = chain(0.3, 14, 0.01);
    let expected = reference(&chain, Corner::Sink);
    let mut accepted = Vec::new();
    for bits in 2..130 {
        match chain
            .diagonal_sweep(Corner::Sink, bits)
            .and_then(|sweep| swept(&sweep.with_tolerance(0.01)?))
        {
            Ok(found) => {
                assert_within_bounds(&found, &expected);
                accepted.push(bits);
            }
            Err(error) => assert!(
                matches!(error, Error::TooFewBits { bits: used, enough } if used == bits && enough > bits)
            ),
        }
    }
    assert!((25..50).contains(&accepted[0]) && accepted.len() > 80, "{accepted:?}");
}

#[test]
fn the_bits_that_an_error_suggests_are_enough() {
    for (chain, bits) in
        [(chain(0.3, 50, 0.0), 50), (chain(0.3, 50, 0.0), 128), (chain(0.22, 30, -0.045), 64)]
    {
        let attempt =
            |bits| chain.diagonal_sweep(Corner::Sink, bits).and_then(|sweep| swept(&sweep));
        let Err(Error::TooFewBits { enough, .. }) = attempt(bits) else {
            panic!("{bits} bits passed")
        };
        assert!(attempt(enough).is_ok() && attempt(enough - 40).is_err(), "{enough}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_sweep_is_sound_on_random_grids(seed: u64, rows in 1..7_usize, columns in 2..7_usize, zeros in 0.0..0.15, bits in 60..400_u32) {
        let chain = random_grid(seed, rows, columns, 8, zeros);
        match chain.diagonal_sweep(Corner::Origin, bits).and_then(|sweep| swept(&sweep)) {
            Ok(found) => assert_within_bounds(&found, &reference(&chain, Corner::Origin)),
            Err(Error::TooFewBits { .. }) => prop_assert!(bits < 300),
            Err(Error::CornerOutOfReach { state, .. }) => {
                prop_assert!(chain.solve().unwrap().mean_time(Corner::Origin).unwrap()[state].is_infinite());
            }
            Err(other) => panic!("{other}"),
        }
    }

    #[test]
    fn floats_and_rationals_match_an_exact_solve(seed: u64, rows in 1..6_usize, columns in 2..6_usize, zeros in 0.0..0.2) {
        let chain = random_grid(seed, rows, columns, 100, zeros);
        let expected = Oracle::new(chain.generator()).moments(&[0], 1).remove(0);
        let exact = chain.to_rational().unwrap().solve().unwrap().mean_time(Corner::Origin).unwrap();
        prop_assert_eq!(exact.map(|time| time.as_ref().map_or(Wide::INFINITY, Wide::from)).into_values(), expected);

        let floats = chain.to_float(300).unwrap().solve().unwrap().mean_time(Corner::Origin).unwrap();
        for (float, exact) in floats.values().iter().zip(exact.values()) {
            let Some(exact) = exact else {
                prop_assert!(float.is_infinite());
                continue;
            };
            let error = Rational::from(&float.to_rational().unwrap() - exact).abs();
            prop_assert!(error << 290 <= *exact);
        }
    }
}

#[test]
fn threads_do_not_change_the_sweep() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| swept(&chain(0.2, 30, 0.0).diagonal_sweep(Corner::Sink, 200).unwrap()))
    };
    assert_eq!(on(1).unwrap(), on(3).unwrap());
}

#[test]
fn bad_requests_are_refused() {
    let small = chain(0.3, 4, 0.0);
    for bits in [0, 1, u32::MAX] {
        assert!(matches!(
            small.to_float(bits),
            Err(Error::Core(markov_core::Error::InvalidArgument { .. }))
        ));
        assert!(matches!(
            small.diagonal_sweep(Corner::Sink, bits),
            Err(Error::Core(markov_core::Error::InvalidArgument { .. }))
        ));
    }
    let sweep = || small.diagonal_sweep(Corner::Sink, 200).unwrap();
    assert!(matches!(
        sweep().with_tolerance(f64::NAN),
        Err(Error::Core(markov_core::Error::InvalidArgument { .. }))
    ));
    assert!(matches!(sweep().time_moments(u32::MAX), Err(Error::MemoryBudget { .. })));
    assert_close(
        Wide::from(&sweep().mean_time().unwrap().values[(0, 0)]),
        small.corner_times().unwrap().to_sink,
        1e-14,
    );
    assert!(matches!(
        chain(0.3, 600, 0.0).diagonal_sweep(Corner::Sink, 600),
        Err(Error::MemoryBudget { .. })
    ));
    for twos in [1 << 29, 1 << 40] {
        let extreme =
            GridChain::from_fn(2, 2, |_, _| Rates::from_fn(|_| Wide::from_parts(1.0, twos)))
                .unwrap();
        assert!(matches!(extreme.to_float(64), Err(Error::RateOutOfRange { .. })));
    }
}
