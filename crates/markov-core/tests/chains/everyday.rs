//! Rows, names, fits, curves, visits and derivatives.

use markov_core::files::Format;
use markov_core::{
    Chain, Continuous, Ctmc, Discrete, Dtmc, Error, Method, Sampling, Sensitivity, Time, Wide,
};
use proptest::prelude::*;
use rand::RngExt;
use test_support::{assert_close, seeded, wide};

use crate::models::{lattice, random};

#[test]
fn rows_are_checked_and_a_generator_is_told_by_its_diagonal() {
    let generator = Ctmc::from_rows([[-1, 1], [3, -3]]).unwrap();
    assert_eq!(generator, Ctmc::from_triplets(2, [(0, 1, 1.0), (1, 0, 3.0)]).unwrap());
    assert!(matches!(Ctmc::from_rows([[-2, 1], [3, -3]]), Err(Error::RowSum { state: 0, .. })));
    assert!(matches!(Dtmc::from_rows([vec![1.0], vec![0.5; 2]]), Err(Error::NotSquare { .. })));
    assert!(matches!(Dtmc::from_counts([[1, 1], [0, 0]]), Err(Error::RowSum { state: 1, .. })));
    assert!(matches!(Dtmc::from_counts([[-1, -1], [0, 1]]), Err(Error::InvalidProbability { .. })));
    assert!(Dtmc::from_rows([std::iter::repeat(0.0)]).unwrap_err().is_budget());
}

#[test]
fn any_range_names_states() {
    let chain = Dtmc::from_counts([[1; 4]; 4]).unwrap();
    let shares =
        [chain.probability_at(.., 1), chain.probability_at(1.., 1), chain.probability_at(..2, 1)];
    assert_eq!(shares.map(|share| share.unwrap().value.to_f64()), [1.0, 0.75, 0.5]);
    assert_eq!(chain.probability_at(1..=2, 1), chain.probability_at(..=1, 1));
    assert!(
        chain.probability_at(5.., 1).is_err() && chain.probability_at(..=usize::MAX, 1).is_err()
    );
}

#[test]
fn names_survive_files_and_drawings() {
    let chain = Dtmc::from_counts([[1, 3], [1, 1]]).unwrap().with_label("wet", 1).unwrap();
    assert!(chain.clone().with_state_names(["a", "a"]).is_err());
    assert!(chain.clone().with_state_names(["a", "init"]).is_err());
    let named = chain.with_state_names(["sunny day", "rain"]).unwrap();
    assert!(named.dot().to_string().contains("sunny day"));
    let folder = tempfile::tempdir().unwrap();
    for (file, format) in
        [("a.tra", Format::Prism), ("b.drn", Format::Drn), ("c.mtx", Format::MatrixMarket)]
    {
        named.write(folder.path().join(file), format).unwrap();
        let read = Dtmc::read(folder.path().join(file)).unwrap();
        assert_eq!(read.named([0, 1]), [("sunny day".into(), 0), ("rain".into(), 1)], "{file}");
    }
}

#[test]
fn fitted_intervals_cover_the_truth() {
    let (mut steps_covered, mut rates_covered) = (0, 0);
    for seed in 0..200 {
        let (rng, mut is_up) = (&mut Sampling::stream(seed, 0), true);
        let mut step = || {
            is_up ^= rng.random_bool(if is_up { 0.2 } else { 0.6 });
            (is_up, -rng.random::<f64>().ln())
        };
        // Steps at a rate of 1 make a CTMC whose rates are the probabilities.
        let path: Vec<(bool, f64)> = (0..300).map(|_| step()).collect();
        let steps = Dtmc::fit([path.iter().map(|step| step.0)]).unwrap();
        steps_covered +=
            u32::from(steps.interval(true, false, 0.9).unwrap().contains(&Wide::from(0.2)));
        let rates = Ctmc::fit([path]).unwrap();
        rates_covered +=
            u32::from(rates.interval(false, true, 0.9).unwrap().contains(&Wide::from(0.6)));
    }
    // Three standard deviations below 180, and not all.
    assert!((167..199).contains(&steps_covered) && (167..199).contains(&rates_covered));

    let fit = Ctmc::fit([[("up", 10.0), ("lost", 0.0)], [("spare", 5.0), ("up", 20.0)]]).unwrap();
    assert!(fit.never_left().eq(["lost"]));
    assert_close(*fit.interval("up", "spare", 0.9).unwrap().end(), 20f64.ln() / 30.0, 1e-12);
    assert!(fit.interval("lost", "up", 0.9).unwrap().end().is_infinite());
    assert!(
        fit.interval("up", "gone", 0.9).is_err() && Ctmc::fit([[("a", 0.0), ("b", 1.0)]]).is_err()
    );
}

#[test]
fn a_curve_takes_one_pass_and_agrees_with_its_points() {
    let queues = lattice([30, 30], |axis, _| ([0.01, 0.7][axis], 1.0));
    let times = [40.0, 0.0, 1e-30, 3.0, 1e7];
    let timeline = queues.at_times(times).unwrap();
    let (reached, jobs) = (
        timeline.reach_probability_within("full").unwrap(),
        timeline.cumulative_reward("jobs").unwrap(),
    );
    for (k, time) in times.into_iter().enumerate() {
        assert_close(
            reached[k].value,
            queues.reach_probability_within("full", time).unwrap().value,
            1e-13,
        );
        assert_close(jobs[k].value, queues.cumulative_reward("jobs", time).unwrap().value, 1e-13);
    }
    assert_eq!(reached[0].evidence.method, Method::Stepping);
    let coin = Dtmc::from_triplets(2, [(0, 0, 0.5), (0, 1, 0.5)]).unwrap();
    let tails = coin.at_times(0..3000).unwrap().miss_probability_within(1).unwrap();
    assert!(tails.iter().zip(0..).all(|(tail, n)| tail.value == Wide::from(0.5).powi(n)));
    assert!(coin.at_times([]).unwrap().probability_at(0).unwrap().is_empty());
}

#[test]
fn quantiles_have_their_closed_forms() {
    let unit = Ctmc::from_triplets(3, [(0, 1, 1e-9), (0, 2, 1e-9)]).unwrap();
    for probability in [1e-200f64, 1e-9, 0.3, 0.499] {
        let expected = -(-2.0 * probability).ln_1p() / 2e-9;
        assert_close(unit.passage_quantile(1, probability).unwrap().value, expected, 1e-12);
    }
    assert_close(unit.passage_quantile(1.., 0.75).unwrap().value, 4f64.ln() / 2e-9, 1e-12);
    assert!(unit.passage_quantile(1, 0.5).unwrap().value.is_infinite());
    assert!(unit.passage_quantile(0, 0.5).unwrap().value.is_zero());
    assert!(matches!(
        unit.passage_quantile(1, wide("1e-400")),
        Err(Error::ResultOutOfRange { .. })
    ));

    let trials = Dtmc::from_triplets(3, [(0, 1, 1.0), (1, 1, 0.999), (1, 2, 0.001)]).unwrap();
    for probability in [1e-9f64, 0.1, 0.5, 0.9999] {
        let expected = 1.0 + ((1.0 - probability).ln() / 0.999f64.ln()).ceil();
        assert_eq!(trials.passage_quantile(2, probability).unwrap().value.to_f64(), expected);
    }
}

fn visits_agree_with_passages<K: Time>(chain: &Chain<K>) {
    let (times, mean) =
        (chain.mean_time_in_states("goal").unwrap(), chain.mean_passage_time("goal").unwrap());
    assert_close(times.value.iter().sum::<Wide>(), mean.value, 1e-12);
    for end in chain.absorption_probabilities().unwrap() {
        let expected = chain.reach_probability(&end.states).unwrap();
        for (found, expected) in end.probability.by_state.iter().zip(expected.by_state) {
            assert_close(*found, expected, 1e-12);
        }
    }
    for (state, found) in chain.mean_return_times().unwrap().value.into_iter().enumerate() {
        let back = chain.mean_passage_time(state).unwrap().by_state;
        let total: Wide = chain.successors(state).unwrap().map(|(_, rate)| rate).sum();
        let later: Wide = chain.successors(state).unwrap().map(|(to, rate)| rate * back[to]).sum();
        assert_close(found, (1.0 + later) / total, 1e-12);
    }
}

/// Checks each derivative against a central difference, which is good to about eight digits.
fn derivatives_agree<K: Time>(
    chain: &Chain<K>,
    ask: impl Fn(&Chain<K>) -> Result<Sensitivity, Error>,
    value: impl Fn(&Chain<K>) -> Wide,
) {
    let Ok(found) = ask(chain) else { return };
    let size = found.evidence.gross.unwrap_or(found.value.abs()) + 1e-3;
    assert!((found.value - value(chain)).abs() <= size * 1e-12, "{found:?}");
    for (index, (_, _, rate)) in chain.transitions().enumerate() {
        let nudged = |factor: f64| {
            let count = std::cell::Cell::new(0);
            let lenient = chain
                .clone()
                .with_options(chain.options().clone().with_row_tolerance(0.1))
                .unwrap();
            // The transitions are converted first, and in order.
            value(
                &lenient
                    .convert(
                        |&x| if count.replace(count.get() + 1) == index { x * factor } else { x },
                    )
                    .unwrap(),
            )
        };
        let expected = (nudged(1.0 + 1e-5) - nudged(1.0 - 1e-5)) / 2e-5;
        assert!(
            (found.derivatives[index] * rate - expected).abs() <= size * 1e-7,
            "{index}: {expected} {found:?}"
        );
    }
}

fn all_derivatives_agree<K: Time>(chain: &Chain<K>) {
    derivatives_agree(
        chain,
        |c| c.mean_passage_time_sensitivity("goal"),
        |c| c.mean_passage_time("goal").unwrap().value,
    );
    derivatives_agree(
        chain,
        |c| c.reward_until_sensitivity("mixed", "goal"),
        |c| c.reward_until("mixed", "goal").unwrap().value,
    );
    derivatives_agree(
        chain,
        |c| c.reach_probability_sensitivity("goal"),
        |c| c.reach_probability("goal").unwrap().value,
    );
    derivatives_agree(
        chain,
        |c| c.long_run_probability_sensitivity("safe"),
        |c| c.long_run_probability("safe").unwrap().value,
    );
    derivatives_agree(
        chain,
        |c| c.long_run_reward_sensitivity("mixed"),
        |c| c.long_run_reward("mixed").unwrap().value,
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn visits_returns_and_ends_agree_with_passage_questions(seed: u64) {
        let chain = random::<Continuous>(seed, 12, 40);
        visits_agree_with_passages(&chain);
        visits_agree_with_passages(&random::<Discrete>(seed, 12, 40));
        let (visits, jumps) = (chain.mean_visits("goal").unwrap().value, chain.embedded().unwrap());
        for (state, expected) in jumps.mean_visits("goal").unwrap().value.into_iter().enumerate() {
            if chain.successors(state).unwrap().len() > 0 {
                assert_close(visits[state], expected, 1e-12);
            }
        }
    }

    #[test]
    fn derivatives_agree_with_differences(seed: u64) {
        all_derivatives_agree(&random::<Continuous>(seed, 7, 1));
        all_derivatives_agree(&random::<Discrete>(seed, 7, 1));
    }
}

#[test]
fn derivatives_keep_their_digits_however_rare_the_failure() {
    let (a, b, repair) = (wide("2e-300"), wide("1e-300"), Wide::from(0.1));
    // The mean is (a + b + μ) / (a b).
    let mirror = Ctmc::from_triplets(3, [(0, 1, a), (1, 0, repair), (1, 2, b)]).unwrap();
    let exact = [-(b + repair) / (a * a * b), (a * b).recip(), -(a + repair) / (a * b * b)];
    // The availability is μ / (a + μ).
    let unit = Ctmc::from_triplets(2, [(0, 1, a), (1, 0, repair)]).unwrap();
    let of_unit = [-repair / (a + repair).powi(2), a / (a + repair).powi(2)];
    let found = [mirror.mean_passage_time_sensitivity(2), unit.long_run_probability_sensitivity(0)];
    let found = found.map(|each| each.unwrap().derivatives).concat();
    for (found, expected) in found.into_iter().zip(exact.into_iter().chain(of_unit)) {
        assert_close(found, expected, 1e-14);
    }
    assert!(mirror.starting_in(2).unwrap().mean_passage_time_sensitivity(0).is_err());
}

#[test]
fn results_print_with_significant_digits() {
    let unit = Ctmc::from_triplets(2, [(0, 1, 1e-9), (1, 0, 1.0)]).unwrap();
    assert_eq!(
        format!("{:.1}", unit.stationary_law().unwrap()),
        "[1.0e0, 1.0e-9] (elimination, exact up to rounding)"
    );
    assert_eq!(format!("{:.1}", markov_core::Chance::down_with(3e-40).unwrap()), "1 - 3.0e-40");
}

#[test]
fn a_remainder_is_that_of_f64_and_exact_beyond() {
    for (a, b) in [(7.5, 2.0), (-1e300, 0.3), (1e-3, 1.0), (6.0, -3.0), (1e22, 7.0)] {
        assert_eq!(Wide::from(a) % Wide::from(b), Wide::from(a % b));
    }
    assert_eq!(Wide::from(2).powi(1_000_001) % Wide::from(3), Wide::from(2));
}

#[cfg(feature = "serde")]
#[test]
fn json_numbers_load_whole_and_answers_are_stored() {
    let numbers: Vec<Wide> = serde_json::from_str(r#"[3, 0.1, 1e-400, "2e400"]"#).unwrap();
    assert_eq!(numbers, ["3", "0.1", "1e-400", "2e400"].map(wide));
    assert_eq!(serde_json::from_value::<Wide>(0.25.into()).unwrap(), wide("0.25"));
    assert_eq!(serde_json::from_reader::<_, Wide>(&b" 1e-400"[..]).unwrap(), wide("1e-400"));
    assert!(serde_json::from_str::<Wide>("null").is_err());
    assert!(serde_json::from_str::<markov_core::Chance>(r#"{"up": 0.5, "down": 0.6}"#).is_err());
    let answer =
        Ctmc::from_triplets(2, [(0, 1, wide("1e-400"))]).unwrap().mean_passage_time(1).unwrap();
    let stored = serde_json::to_string(&answer).unwrap();
    assert_eq!(serde_json::from_str::<markov_core::StateValues<Wide>>(&stored).unwrap(), answer);
}

#[cfg(feature = "mpa")]
#[test]
fn rational_derivatives_are_exact_and_confirm_the_rounded_ones() {
    use markov_core::Scalar;

    let chain = lattice([4, 3], |axis, x| (1e-30 * f64::from(1 + x[1 - axis]), 1.0));
    let exact = chain.convert(|rate| rate.to_rational().unwrap()).unwrap();
    let (found, expected) = (
        chain.mean_passage_time_sensitivity("full").unwrap(),
        exact.mean_passage_time_sensitivity("full").unwrap(),
    );
    // The mean is a ratio of terms that are linear in each rate. Two more values give its
    // derivative.
    for (index, (_, _, rate)) in exact.transitions().enumerate() {
        let rise = |times: u32| {
            let count = std::cell::Cell::new(0);
            let raised = exact.convert(|x| {
                x.clone() * if count.replace(count.get() + 1) == index { 1 + times } else { 1 }
            });
            raised.unwrap().mean_passage_time("full").unwrap().value.unwrap() - &expected.value
        };
        let (once, twice) = (rise(1), rise(2));
        let slope =
            if once == 0 { once } else { once.clone() * &twice / ((twice - once) * 2u32) / rate };
        assert_eq!(slope, expected.derivatives[index]);
        assert!((found.derivatives[index] - slope.to_wide()).abs() <= found.gross[index] * 1e-14);
    }
}
