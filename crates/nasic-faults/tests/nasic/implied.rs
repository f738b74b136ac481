//! The voters and the area that the figures of Khan et al. (2012) imply.
//!
//! The quoted values for WISP-0 come from a separate simulator, with 1000 defect maps for each
//! case.

use itertools::Itertools;
use nasic_faults::*;
use test_support::assert_close;

use crate::plain::Plain;
use crate::simulation::{processor, stuck, under, xor};

const SIX: &str = "(2w,2w,2w)6MR";
const NINE: &str = "(3w,3w,3w)9MR";
const TWELVE: &str = "(4w,4w,4w)12MR";
const FIVE_WIRES: &str = "(3w,2w)FTV0^2/5";
const SEVEN_WIRES: &str = "(3w,2w,2w)FTV0^3/7";

fn implied<'a>(design: &'a Design, scheme: &str, rate: f64) -> Experiment<'a> {
    under(design, scheme, stuck(rate)).with_voter_cost(VoterCost::Implied)
}

fn slowdown(chips: &Chips) -> f64 {
    chips.mean_frequency().unwrap().value.recip().to_f64()
}

#[test]
fn a_free_voter_leaves_the_time_of_the_modules() {
    // Each wire takes its fan-in to evaluate, and half that to precharge.
    let (design, delays) = (xor(), Delays::table(&[(2, 1.0, 2.0), (6, 3.0, 6.0)], 0.0).unwrap());
    let periods = |rate| {
        let experiment = implied(&design, FIVE_WIRES, rate).with_delays(delays.clone());
        let chips = experiment.sample(&Sampling::new(0, 9999)).unwrap();
        chips.frequencies().iter().map(|pair| pair.0.recip().round()).collect_vec()
    };
    assert_eq!(periods(0.0), [3.0 + 4.0 + 4.0]);
    assert_eq!(periods(0.1), [3.0 + 6.0 + 6.0, 3.0 + 4.0 + 4.0]);
}

#[test]
fn a_free_voter_keeps_its_defects() {
    let (design, sampling) = (xor(), Sampling::new(0, 5000));
    for scheme in ["2w", "(w,w,w)TMR", FIVE_WIRES] {
        let full = under(&design, scheme, stuck(0.1)).sample(&sampling).unwrap();
        let free = implied(&design, scheme, 0.1).sample(&sampling).unwrap();
        assert_eq!((free.working(), free.area().voters_nm2), (full.working(), 0.0));
    }
}

#[test]
fn area_can_be_the_sum_of_the_ways() {
    let (design, geometry) = (processor(), Geometry::default().with_area_as_sum_of_ways());
    for (scheme, ways) in [("w", 1.0), ("3w", 3.0), (FIVE_WIRES, 5.0), (TWELVE, 12.0)] {
        let area = implied(&design, scheme, 0.0).with_geometry(geometry).area().unwrap();
        assert_close(area.relative, ways, 1e-14);
    }
}

#[test]
fn slowdowns_without_defects_have_their_independent_values() {
    let design = processor();
    for (scheme, expected) in [
        ("(w,w,w)TMR", "1.0"),
        (SIX, "3.0"),
        (NINE, "7.5"),
        (TWELVE, "15.2"),
        ("(2w,2w,w)FTV0^2/5", "3.0"),
    ] {
        let chips = implied(&design, scheme, 0.0).sample(&Sampling::new(0, 1)).unwrap();
        assert_eq!(format!("{:.1}", slowdown(&chips)), expected, "{scheme}");
    }
}

#[test]
fn fast_track_slows_down_gradually() {
    let (design, sampling) = (processor(), Sampling::new(1, 8192));
    let chips = [0.0, 0.02, 0.04, 0.07, 0.1]
        .map(|rate| implied(&design, FIVE_WIRES, rate).sample(&sampling).unwrap());
    assert!(chips.iter().map(slowdown).tuple_windows().all(|(before, after)| before < after));

    // The reference times each wire by building the plain chip of its redundancy.
    let schemes = vec![FIVE_WIRES.parse().unwrap(); 5];
    let plain = Plain::with_free_voters(&design, &schemes, &Delays::default(), Rule::All);
    let mut stream = Sampling::stream(2, 0);
    let mut period = |rate| plain.shortest_period(&plain.draw([rate, 0.0, 0.0], &mut stream));
    assert_close(slowdown(&chips[0]), period(0.0).unwrap(), 1e-14);
    let mut frequencies = markov_core::Tally::default();
    (0..100).filter_map(|_| period(0.1)).for_each(|period| frequencies.push(period.recip().into()));
    let found = chips[4].mean_frequency().unwrap().value;
    assert!(frequencies.estimate().interval(0.999).unwrap().contains(&found));
}

/// Three standard errors of the difference between our estimate and one from 1000 maps.
fn allowed(standard_error: f64, samples: u64) -> f64 {
    3.0 * standard_error * (1.0 + samples as f64 / 1000.0).sqrt()
}

#[test]
fn gains_in_effective_yield_have_their_independent_values() {
    let (design, sampling) = (processor(), Sampling::new(1, 4096));
    let cases = [SEVEN_WIRES, TWELVE, NINE, SIX].map(|scheme| implied(&design, scheme, 0.1));
    let yields = cases.each_ref().map(|case| case.sample(&sampling).unwrap().working().estimate());
    let by_ways = Geometry::default().with_area_as_sum_of_ways();
    for (geometry, expected) in [(Geometry::default(), [2.12, 1.37]), (by_ways, [1.56, 1.22])] {
        let effective = |case: usize| {
            let area = cases[case].clone().with_geometry(geometry).area().unwrap();
            yields[case].value.to_f64() / area.relative
        };
        let error = |case: usize| (yields[case].standard_error / yields[case].value).to_f64();
        let best_conventional = (1..4).max_by(|&a, &b| effective(a).total_cmp(&effective(b)));
        for (other, expected) in [1, best_conventional.unwrap()].into_iter().zip(expected) {
            let found = effective(0) / effective(other);
            let allowed = allowed(error(0).hypot(error(other)), sampling.samples());
            assert!((found / expected - 1.0).abs() < allowed, "{found}, not {expected}");
        }
    }
}
