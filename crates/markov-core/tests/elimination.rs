//! The elimination engine on general sparse chains, against exact and closed-form answers.

use markov_core::{
    EliminationOrder, Error, Factorization, Generator, Kernel, Options, Reduction, Scalar, Wide,
};
use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use test_support::{Exact, Oracle, assert_all_close, assert_close, random_rate, seeded};

/// A few hundred roundings at most separate a small chain's answer from the exact one.
const TOLERANCE: f64 = 1e-13;

struct Case {
    generator: Generator,
    order: EliminationOrder,
    kept: Vec<usize>,
}

/// A random digraph, in a random order with blocks of random size.
fn random_case(seed: u64, states: usize, degree: f64, decades: i64, largest_block: usize) -> Case {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let zeros = 1.0 - (degree / states as f64).min(1.0);
    let pairs = (0..states).flat_map(|i| (0..states).map(move |j| (i, j))).filter(|(i, j)| i != j);
    let generator = Generator::from_triplets(
        states,
        pairs.map(|(i, j)| (i, j, random_rate(rng, decades, zeros))),
    )
    .unwrap();
    let mut shuffled: Vec<usize> = (0..states).collect();
    shuffled.shuffle(rng);
    let kept = shuffled.split_off(states - rng.random_range(1..=4.min(states)));
    let mut blocks = Vec::new();
    while !shuffled.is_empty() {
        blocks.push(
            shuffled.split_off(shuffled.len().saturating_sub(rng.random_range(1..=largest_block))),
        );
    }
    Case { generator, order: EliminationOrder::new(states, blocks, &kept).unwrap(), kept }
}

fn with_kernel(kernel: Kernel) -> Options {
    let mut options = Options::default();
    options.kernel = kernel;
    options
}

/// Every answer of one kernel. The stationary law is empty if it is not unique.
fn answers(case: &Case, kernel: Kernel) -> Vec<Vec<Wide>> {
    let (targets, others) = case.kept.split_at(case.kept.len().div_ceil(2));
    let factors =
        Factorization::new_with(&case.generator, &case.order, with_kernel(kernel)).unwrap();
    assert_eq!(factors.report().kernel, kernel);
    let mut answers = factors.passage_moments(targets, 2).unwrap();
    answers.push(factors.absorption_probabilities(targets, others).unwrap());
    answers.push(match factors.stationary_law() {
        Err(Error::SeveralClosedClasses { .. }) => Vec::new(),
        law => law.unwrap(),
    });

    let reduction = Reduction::new_with(&case.generator, &case.order, with_kernel(kernel)).unwrap();
    for &start in &case.kept {
        assert_close(
            reduction.mean_passage_time(start, targets).unwrap(),
            answers[0][start],
            TOLERANCE,
        );
        assert_eq!(
            reduction.absorption_probability(start, targets, others).unwrap(),
            answers[2][start]
        );
    }
    answers
}

fn exact_answers(case: &Case) -> Vec<Vec<Wide>> {
    let (targets, others) = case.kept.split_at(case.kept.len().div_ceil(2));
    let oracle = Oracle::new(&case.generator);
    let mut answers = oracle.moments(targets, 2);
    answers.extend([oracle.absorption(targets, others), oracle.stationary().unwrap_or_default()]);
    answers
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn both_kernels_match_an_exact_solve(
        seed: u64, states in 1..14_usize, degree in 0.5..6.0, decades in prop_oneof![0..3_i64, 100..400_i64], block in 1..12_usize,
    ) {
        let case = random_case(seed, states, degree, decades, block);
        let expected = exact_answers(&case);
        for kernel in [Kernel::Tuned, Kernel::Generic] {
            for (found, expected) in answers(&case, kernel).iter().zip(&expected) {
                assert_all_close(found, expected, TOLERANCE);
            }
        }
    }

    #[test]
    fn the_kernels_agree_on_fronts_of_many_panels(
        seed: u64, states in 30..220_usize, degree in 1.0..12.0, decades in prop_oneof![0..3_i64, 20..500_i64], block in 1..110_usize,
    ) {
        let case = random_case(seed, states, degree, decades, block);
        for (tuned, generic) in answers(&case, Kernel::Tuned).iter().zip(answers(&case, Kernel::Generic)) {
            assert_all_close(tuned, &generic, TOLERANCE);
        }
    }

    #[test]
    fn an_exact_scalar_gives_exact_answers(seed: u64, states in 1..10_usize, degree in 0.5..5.0) {
        let case = random_case(seed, states, degree, 3, 4);
        let rates = case.generator.transitions().map(|(i, j, &rate)| (i, j, Exact::from(rate)));
        let factors = Factorization::new(&Generator::from_triplets(states, rates).unwrap(), &case.order).unwrap();
        prop_assert_eq!(factors.report().kernel, Kernel::Generic);
        let means = factors.mean_passage_times(&case.kept[..1]).unwrap();
        let means: Vec<Wide> = means.iter().map(|mean| mean.as_ref().map_or(Wide::INFINITY, Exact::to_wide)).collect();
        prop_assert_eq!(&means, &Oracle::new(&case.generator).moments(&case.kept[..1], 1)[0]);
    }

    #[test]
    fn statistics_match_exact_central_moments(seed: u64, states in 2..11_usize, degree in 1.0..5.0, decades in 0..100_i64) {
        let case = random_case(seed, states, degree, decades, 4);
        let found = Factorization::new(&case.generator, &case.order).unwrap().passage_statistics(&case.kept[..1]).unwrap();
        for (found, exact) in found.iter().zip(Oracle::new(&case.generator).central_moments(&case.kept[..1])) {
            if let Some([c2, c3, c4]) = exact {
                assert_close(found.variance, c2, TOLERANCE);
                assert_close(found.skewness.unwrap(), c3 / (c2 * c2.sqrt()), 10.0 * TOLERANCE);
                assert_close(found.kurtosis.unwrap(), c4 / (c2 * c2), 10.0 * TOLERANCE);
            } else {
                prop_assert!(found.mean.is_zero() || found.mean.is_infinite());
                prop_assert_eq!((found.variance, found.skewness, found.kurtosis), (found.mean, None, None));
            }
        }
    }
}

/// State 0 is left at once for state 2, which is a detour of 400 decades beside state 3. In a
/// scaled `f64` product that detour underflows, and it is the only way to the target.
#[test]
fn a_product_that_would_underflow_is_computed_again() {
    let tiny = Wide::from(10.0).powi(-400);
    let one = Wide::ONE;
    let rates = [
        (2, 0, one),
        (2, 1, tiny),
        (0, 2, one),
        (1, 3, one),
        (0, 4, one),
        (4, 2, one),
        (3, 2, one),
    ];
    let generator = Generator::from_triplets(5, rates).unwrap();
    let order = EliminationOrder::new(5, [[0, 1]], &[2, 3, 4]).unwrap();
    let factors = Factorization::new(&generator, &order).unwrap();
    assert!(factors.report().recomputed_entries > 0);
    let exact = Oracle::new(&generator);
    assert_all_close(
        &factors.mean_passage_times(&[3]).unwrap(),
        &exact.moments(&[3], 1)[0],
        TOLERANCE,
    );
    assert_all_close(&factors.stationary_law().unwrap(), &exact.stationary().unwrap(), TOLERANCE);
}

fn path(states: usize, up: f64, down: f64) -> Factorization {
    let steps = (1..states).flat_map(|k| [(k - 1, k, up.into()), (k, k - 1, down.into())]);
    let generator = Generator::from_triplets(states, steps).unwrap();
    Factorization::new(&generator, &EliminationOrder::natural(states, &[0, states - 1]).unwrap())
        .unwrap()
}

#[test]
fn a_tree_as_deep_as_the_chain_needs_no_recursion() {
    let states = 1_000_000;
    let factors = path(states, 1.0, 2.0);
    // Σ (2^(k+1) - 1) over the steps; the error may grow by a rounding with each.
    let tolerance = states as f64 * f64::EPSILON;
    assert_close(
        factors.mean_passage_times(&[states - 1]).unwrap()[0],
        Wide::from_parts(1.0, states as i64),
        tolerance,
    );
    assert_close(
        factors.stationary_law().unwrap()[states - 1],
        Wide::from_parts(1.0, -(states as i64)),
        tolerance,
    );
}

#[test]
fn a_hub_with_many_children_is_solved() {
    let leaves = 50_000;
    let spokes =
        (2..leaves + 2).flat_map(|leaf| [(1, leaf, Wide::ONE), (leaf, 1, Wide::from(4.0))]);
    let generator =
        Generator::from_triplets(leaves + 2, spokes.chain([(1, 0, Wide::from(0.5))])).unwrap();
    let order = EliminationOrder::new(leaves + 2, (1..leaves + 2).rev().map(|state| [state]), &[0])
        .unwrap();
    let times = Factorization::new(&generator, &order).unwrap().mean_passage_times(&[0]).unwrap();
    assert_close(times[1], 2.0 * (1.0 + leaves as f64 / 4.0), TOLERANCE);
}

/// Raw moments alone would leave the kurtosis of this Erlang law about four digits.
#[test]
fn a_nearly_deterministic_time_keeps_its_shape() {
    let stages = 100_000;
    let found = path(stages + 1, 3.0, 0.0).passage_statistics(&[stages]).unwrap()[0];
    let (n, tolerance) = (stages as f64, stages as f64 * 10.0 * f64::EPSILON);
    assert_close(found.mean, n / 3.0, tolerance);
    assert_close(found.variance, n / 9.0, tolerance);
    assert_close(found.skewness.unwrap(), 2.0 / n.sqrt(), tolerance);
    assert_close(found.kurtosis.unwrap(), 3.0 + 6.0 / n, tolerance);
}

#[test]
fn moments_of_any_order_match_the_exponential_law() {
    let moments = path(2, 1e-7, 0.0).passage_moments(&[1], 300).unwrap();
    let mut expected = Wide::ONE;
    for (order, moment) in (1..).zip(moments) {
        expected = expected * f64::from(order) / 1e-7;
        assert_close(moment[0], expected, TOLERANCE);
    }
}

#[test]
fn rewards_count_the_time_in_chosen_states() {
    // A fair walk from 0 spends `9 - k` units of time in state `k` before it reaches 9.
    let rewards: Vec<Wide> =
        (0..10).map(|state| Wide::from(if state == 3 { 2.5 } else { 0.0 })).collect();
    assert_close(
        path(10, 1.0, 1.0).accumulated_rewards(&[9], &rewards).unwrap()[0],
        15.0,
        TOLERANCE,
    );
}

#[test]
fn repeated_rates_add_up_and_no_target_takes_forever() {
    let generator = Generator::from_triplets(
        3,
        [(0, 1, 1.0), (1, 2, 1.0), (0, 1, 3.0)].map(|(i, j, q)| (i, j, Wide::from(q))),
    )
    .unwrap();
    let factors =
        Factorization::new(&generator, &EliminationOrder::natural(3, &[2]).unwrap()).unwrap();
    assert_eq!(factors.mean_passage_times(&[2]).unwrap()[0], Wide::from(1.25));
    assert_eq!(factors.mean_passage_times(&[]).unwrap(), [Wide::INFINITY; 3]);
    let nothing_kept =
        Factorization::new(&generator, &EliminationOrder::natural(3, &[]).unwrap()).unwrap();
    assert_eq!(nothing_kept.stationary_law().unwrap(), [Wide::ZERO, Wide::ZERO, Wide::ONE]);
}
