//! Laws fitted to moments, and estimates from samples.

use markov_core::{Error, Monitor, PassageLaw, RatioTally, Sampling, Stream, Tally, Wide};
use proptest::prelude::*;
use rand::RngExt;
use test_support::{assert_close, seeded, wide};

fn fit(moments: [f64; 3]) -> Result<PassageLaw, Error> {
    PassageLaw::from_moments(moments.map(Wide::from))
}

#[test]
fn rounding_in_the_moments_does_not_reach_the_exponential_tails() {
    let mean = wide("1e310");
    for noise in [-1e-12, 0.0, 1e-12] {
        let law = PassageLaw::from_moments([
            mean,
            mean.powi(2) * (2.0 + noise),
            mean.powi(3) * (6.0 - noise),
        ])
        .unwrap();
        assert_close(law.probability_within(1e10).unwrap(), 1e-300, 1e-15);
        assert_close(law.quantile(1e-300).unwrap(), 1e10, 1e-15);
        assert_close(law.density(0.0).unwrap(), mean.recip(), 1e-15);
        assert_close(law.survival(mean * 2048.0).unwrap(), Wide::from(-2048.0).exp(), 1e-15);
        assert_eq!([0.0, 1.0].map(|p| law.quantile(p).unwrap()), [Wide::ZERO, Wide::INFINITY]);
        assert_eq!(law.probability_within(f64::INFINITY), Ok(Wide::ONE));
    }
}

#[test]
fn an_erlang_law_is_reproduced() {
    let law = fit([3.0, 12.0, 60.0]).unwrap();
    for t in [0.5, 3.0, 40.0_f64] {
        assert_close(law.density(t).unwrap(), t * t / 2.0 * (-t).exp(), 1e-13);
        assert_close(law.survival(t).unwrap(), (1.0 + t + t * t / 2.0) * (-t).exp(), 1e-13);
    }
    assert_close(law.probability_within(wide("1e-200")).unwrap(), wide("1e-600") / 6.0, 1e-12);
    assert_eq!(law.survival(f64::INFINITY), Ok(Wide::ZERO));
}

#[test]
fn a_delay_and_an_atom_are_recovered() {
    // 2 plus a unit exponential.
    let delayed = fit([3.0, 10.0, 38.0]).unwrap();
    assert_close(delayed.delay(), 2.0, 1e-14);
    assert_eq!(delayed.probability_within(1.9), Ok(Wide::ZERO));
    assert_close(delayed.survival(5.0).unwrap(), (-3.0_f64).exp(), 1e-13);

    // A unit exponential, once in 1e500.
    let rarely = wide("1e-500");
    let mixed = PassageLaw::from_moments([rarely, rarely * 2.0, rarely * 6.0]).unwrap();
    assert_close(mixed.survival(3.0).unwrap(), rarely * (-3.0_f64).exp(), 1e-13);
    assert_eq!(mixed.quantile(0.999), Ok(Wide::ZERO));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_fit_has_the_moments_it_was_given(variance in 0.1..3.0_f64, excess in 0.4..1.5_f64, probability in 0.7..0.999) {
        let m2 = 1.0 + variance;
        let m3 = m2 * m2 + excess * m2 * variance;
        let law = fit([1.0, m2, m3]).unwrap();
        // E[(τ - δ)ᵏ] = ∫ k uᵏ P(τ > δ + u) d ln u, by the trapezoid rule.
        let (delay, step) = (law.delay().to_f64(), 0.02);
        let [c1, c2, c3] = [1, 2, 3].map(|k| {
            let points = (-1800..350).map(|index| (f64::from(index) * step).exp());
            points.map(|u| f64::from(k) * u.powi(k) * law.survival(delay + u).unwrap().to_f64() * step).sum::<f64>()
        });
        assert_close(c1 + delay, 1.0, 1e-11);
        assert_close(c2 + delay * (2.0 * c1 + delay), m2, 1e-11);
        assert_close(c3 + delay * (3.0 * c2 + delay * (3.0 * c1 + delay)), m3, 1e-11);
        assert_close(law.probability_within(law.quantile(probability).unwrap()).unwrap(), probability, 1e-12);
    }
}

#[test]
fn impossible_moments_and_arguments_are_refused() {
    let name = |error: Error| match error {
        Error::InvalidArgument { name, .. } => name,
        other => panic!("{other}"),
    };
    assert_eq!(name(fit([0.0, 1.0, 1.0]).unwrap_err()), "the mean");
    assert_eq!(name(fit([f64::INFINITY; 3]).unwrap_err()), "the mean");
    assert_eq!(name(fit([1.0, 1.0, 1.0]).unwrap_err()), "the second moment");
    assert_eq!(name(fit([1.0, 2.0, 3.9]).unwrap_err()), "the third moment");
    assert_eq!(name(fit([1.0, 2.0, f64::NAN]).unwrap_err()), "the third moment");
    let law = PassageLaw::exponential(1.0).unwrap();
    assert_eq!(name(law.density(-1.0).unwrap_err()), "the time");
    assert_eq!(name(law.survival(f64::NAN).unwrap_err()), "the time");
    assert_eq!(name(law.quantile(1.5).unwrap_err()), "the probability");
    assert_eq!(
        name(Tally::default().estimate().interval(1.0).unwrap_err()),
        "the confidence level"
    );
}

fn draws(sampling: &Sampling, at_once: usize) -> Vec<f64> {
    let mut draws = Vec::new();
    let draw = |stream: &mut Stream| Ok::<f64, Error>(stream.random());
    sampling.run(&Monitor::default(), at_once, draw, |x| draws.push(x)).unwrap();
    draws
}

#[test]
fn a_sample_depends_on_its_seed_and_number_alone() {
    let whole = draws(&Sampling::new(5, 100), 7);
    assert_eq!(whole[40..], draws(&Sampling::range(5, 40..100), 1000));
    assert_ne!(whole, draws(&Sampling::new(6, 100), 7));
    assert_eq!(whole[0], 0.20124970334780368, "seeded output is part of the API");
    let none = Sampling::new(5, 0).run(&Monitor::default(), 1, |_| Ok::<(), Error>(()), drop);
    assert!(matches!(none, Err(Error::InvalidArgument { .. })));
}

#[test]
fn tallies_match_the_textbook_formulas() {
    let (mut first, mut second) = (Tally::default(), Tally::default());
    let scale = wide("1e-700");
    first.push(scale * 2.0);
    assert_eq!(first.estimate().interval(0.9), Ok(-Wide::INFINITY..=Wide::INFINITY));
    [4.0, 4.0, 5.0, 10.0].into_iter().for_each(|x| second.push(scale * x));
    first.merge(&second);
    let estimate = first.estimate().scaled(scale.recip());
    assert_close(estimate.value, 5.0, 1e-15);
    assert_close(estimate.standard_error, (9.0_f64 / 5.0).sqrt(), 1e-15);
    assert_close(first.effective_samples(), 625.0 / 161.0, 1e-15);
    // Student's t with 4 degrees of freedom.
    assert_close(
        (*estimate.interval(0.95).unwrap().end() - 5.0) / estimate.standard_error,
        2.776_445_105,
        1e-9,
    );

    let mut ratio = RatioTally::default();
    [(1.0, 1.0), (3.0, 2.0), (8.0, 3.0)]
        .into_iter()
        .for_each(|(y, x)| ratio.push(y.into(), x.into()));
    // The residuals y - 2x are -1, -1 and 2.
    assert_close(ratio.estimate().value, 2.0, 1e-15);
    assert_close(ratio.estimate().standard_error, 0.5, 1e-14);
}
