//! Counting laws, and intervals for counted probabilities.

use markov_core::laws::{Binomial, CountingLaw, Hypergeometric, Poisson};
use markov_core::{Proportion, Wide};
use proptest::prelude::*;
use test_support::{assert_all_close, assert_close, seeded, wide};

/// The mass and both tails, from 60-digit arithmetic.
#[track_caller]
fn check(law: &impl CountingLaw, count: u64, expected: [&str; 3]) {
    let found = [law.mass(count), law.at_most(count), law.at_least(count)];
    for (found, expected) in found.into_iter().zip(expected.map(wide)) {
        assert_close(found, expected, 1e-15 * (4.0 + expected.ln().abs()));
    }
}

#[test]
fn binomial_values() {
    for (trials, p, count, expected) in [
        (1001, 1e-6, 501, ["5.3976703327017372e-2707", "1", "5.3976757088781168e-2707"]),
        (
            1_000_000,
            0.3,
            299_000,
            ["8.0449410686192802e-5", "0.014568219219937685", "0.98551223019074851"],
        ),
        (1_000_000_000, 1e-9, 0, ["0.36787944098750258", "0.36787944098750258", "1"]),
        (1_000_000_000, 1e-7, 400, ["5.8092247040347387e-113", "1", "7.737082718699006e-113"]),
        (25_000, 0.995, 24_000, ["1.8369450013546093e-532", "2.0885420178704013e-532", "1"]),
        (40, 1e-300, 3, ["9.8800000000000007e-897", "1", "9.8800000000000007e-897"]),
        (19, 0.5, 7, ["0.09610748291015625", "0.1796417236328125", "0.91646575927734375"]),
        (5, 0.0, 0, ["1", "1", "1"]),
        (5, 1.0, 4, ["0", "0", "1"]),
        (5, 0.5, 9, ["0", "1", "0"]),
    ] {
        check(&Binomial::new(trials, p).unwrap(), count, expected);
    }
    let nearly_sure = Binomial::from_odds(40, Wide::ONE, 1e-300.into()).unwrap();
    check(&nearly_sure, 37, ["9.8800000000000007e-897", "9.8800000000000007e-897", "1"]);
}

#[test]
fn poisson_values() {
    for (mean, count, expected) in [
        (10.0, 64, ["3.5779830893835318e-30", "1", "4.2264331055600315e-30"]),
        (1e-200, 3, ["1.6666666666666666e-601", "1", "1.6666666666666666e-601"]),
        (1e6, 990_000, ["6.5406637806879196e-26", "6.4777570152898862e-24", "1"]),
        (1e6, 1_001_000, ["2.4189010120174142e-4", "0.84146567096342815", "0.15877621913777359"]),
        (5000.0, 0, ["3.3696941483089175e-2172", "3.3696941483089175e-2172", "1"]),
        (0.5, 1, ["0.30326532985631671", "0.90979598956895014", "0.39346934028736658"]),
        (0.0, 1, ["0", "1", "0"]),
        (3.0, u64::MAX, ["0", "1", "0"]),
    ] {
        check(&Poisson::new(mean).unwrap(), count, expected);
    }
}

#[test]
fn hypergeometric_values() {
    for (items, marked, draws, count, expected) in [
        (
            25_000,
            12_500,
            12_500,
            12_500,
            ["3.5248666055001496e-7524", "1", "3.5248666055001496e-7524"],
        ),
        (
            25_000,
            20_000,
            9000,
            7100,
            ["5.922554061050497e-5", "5.3958913630393624e-4", "0.99951963640430657"],
        ),
        (
            10_000_000,
            3000,
            5_000_000,
            1000,
            ["2.4046021272200134e-76", "4.7987150120567507e-76", "1"],
        ),
        (50, 7, 46, 3, ["1.5197568389057751e-4", "1.5197568389057751e-4", "1"]),
        (0, 0, 0, 0, ["1", "1", "1"]),
    ] {
        check(&Hypergeometric::new(items, marked, draws).unwrap(), count, expected);
    }
}

fn matches_enumeration(law: &impl CountingLaw, expected: &[Wide]) {
    let last = expected.len() as u64 - 1;
    assert_all_close(&law.masses(0..=last).collect::<Vec<_>>(), expected, 1e-12);
    for count in 0..expected.len() {
        assert_close(law.at_most(count as u64), expected[..=count].iter().sum::<Wide>(), 1e-12);
        assert_close(law.at_least(count as u64), expected[count..].iter().sum::<Wide>(), 1e-12);
        assert!(expected[count] <= expected[law.mode() as usize] * (1.0 + 1e-12));
    }
    let (first, last) = law.window(1e-5).unwrap().into_inner();
    let outside = [&expected[..first as usize], &expected[last as usize + 1..]];
    assert!(outside.iter().all(|tail| tail.iter().sum::<Wide>().to_f64() <= 1.000_001e-5));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn small_laws_match_pascals_triangle(n in 0..60u64, marked in 0..60u64, draws in 0..60u64, decades in -8.0..0.0f64) {
        let (p, marked, draws) = (10f64.powf(decades), marked.min(n), draws.min(n));
        let (mut binomial, mut urn) = (vec![Wide::ONE], vec![Wide::ONE]);
        let step = |law: &[Wide], chance: &dyn Fn(usize) -> (f64, f64)| {
            let mut next = vec![Wide::ZERO; law.len() + 1];
            for (k, mass) in law.iter().enumerate().filter(|(_, mass)| !mass.is_zero()) {
                next[k] += *mass * chance(k).1;
                next[k + 1] += *mass * chance(k).0;
            }
            next
        };
        for drawn in 0..n {
            binomial = step(&binomial, &|_| (p, 1.0 - p));
            if drawn < draws {
                let (left, hits) = ((n - drawn) as f64, |k| marked as f64 - k as f64);
                urn = step(&urn, &|k| (hits(k) / left, (left - hits(k)) / left));
            }
        }
        matches_enumeration(&Binomial::new(n, p).unwrap(), &binomial);
        matches_enumeration(&Hypergeometric::new(n, marked, draws).unwrap(), &urn);
    }
}

#[test]
fn parameters_are_checked() {
    for bad in [-0.1, 1.5, f64::NAN] {
        assert!(Binomial::new(3, bad).is_err());
    }
    assert!(Binomial::new(u64::MAX, 0.5).is_err() && Hypergeometric::new(3, 4, 1).is_err());
    assert!(Binomial::from_odds(3, Wide::ZERO, Wide::ZERO).is_err());
    assert!(Binomial::from_odds(3, Wide::ONE, (-1e-30).into()).is_err());
    assert!(Poisson::new(-1.0).is_err() && Poisson::new(f64::INFINITY).is_err());
    assert!(Poisson::new(1.0).unwrap().window(0.0).is_err() && Proportion::new(2, 1).is_err());
}

#[test]
fn exact_intervals_cover_at_least_as_often_as_stated() {
    let trials = 30;
    let interval = |hits| Proportion::new(hits, trials).unwrap().interval(0.9).unwrap();
    let intervals: Vec<_> = (0..=trials).map(interval).collect();
    assert_close(*intervals[30].start(), 0.05f64.powf(1.0 / 30.0), 1e-13);
    for p in [1e-9, 0.01, 0.1, 0.37, 0.5, 0.98] {
        let law = Binomial::new(trials, p).unwrap();
        let covering = (0..=trials).filter(|&hits| intervals[hits as usize].contains(&p.into()));
        assert!(covering.map(|hits| law.mass(hits)).sum::<Wide>().to_f64() >= 0.9);
    }
}

#[cfg(feature = "serde")]
#[test]
fn tallies_are_stored_bit_for_bit() {
    let mut tally = markov_core::Tally::default();
    ["1e-400", "3.3e-401"].into_iter().for_each(|sample| tally.push(wide(sample)));
    let both = (tally, Proportion::new(3, 10).unwrap());
    assert_eq!(serde_json::from_str(&serde_json::to_string(&both).unwrap()).ok(), Some(both));
}

#[cfg(feature = "serde")]
#[test]
fn stored_tallies_open() {
    let stored = r#"{"numerator":{"samples":2,"mean":"2","squared_deviations":"2"},
        "denominator":{"samples":2,"mean":"3","squared_deviations":"2"},"joint_deviations":"2"}"#;
    let mut tally = markov_core::RatioTally::default();
    [(1.0, 2.0), (3.0, 4.0)].into_iter().for_each(|(y, x)| tally.push(y.into(), x.into()));
    assert_eq!(tally, serde_json::from_str(stored).unwrap());
}
