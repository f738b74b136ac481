//! Intervals, searches and the long run, against brute force.

use multiplex_dtmc::{Error, Input, Level, Measure, Unit, Wide};
use proptest::prelude::*;
use test_support::{assert_all_close, assert_close, seeded};

use crate::{norman, random_unit, tenth};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_common_error_lies_within_the_choice_gate_by_gate(seed: u64, high in 0.0..0.6f64, which in 0..3usize) {
        let (unit, level) = (random_unit(seed, 4), Level::at_most(0.3).unwrap());
        let measure = [Measure::Right(level), Measure::Undecided(level), Measure::WrongShare][which];
        let outer = unit.extremes_gate_by_gate(high / 4.0..=high, measure).unwrap();
        let inner = unit.extremes_common(high / 4.0..=high, measure).unwrap();
        let at = |error: Wide| unit.clone().with_gate_error(error).unwrap().output().unwrap().measure(measure);
        prop_assert_eq!(at(inner.least.gate_error), inner.least.value);
        let slack = 1.0 + 1e-9;
        for tried in (0..=50).map(|k| at((high * (0.25 + 0.015 * f64::from(k))).into())) {
            let rising = [outer.least, inner.least.value, tried, inner.greatest.value, outer.greatest];
            prop_assert!(rising.windows(2).all(|pair| pair[0] <= pair[1] * slack), "{rising:?}");
        }
        let point = unit.extremes_gate_by_gate(high..=high, measure).unwrap();
        assert_all_close(&[point.least, point.greatest], &[at(high.into()); 2], 1e-12);
    }
}

#[test]
fn the_cheapest_unit_is_the_cheapest_of_all() {
    let largest = norman(70, 6, 0.004);
    let failure = |wires, stages| {
        norman(wires, stages, 0.004).output().unwrap().measure(Measure::Failure(tenth()))
    };
    let all = (1..=70).flat_map(|wires| (0..=6).map(move |stages| (wires, stages)));
    let all: Vec<_> = all
        .map(|(wires, stages)| (wires * (2 * stages + 1), failure(wires, stages), wires, stages))
        .collect();
    assert!(failure(19, 3) > failure(10, 3), "more wires can be worse");
    for target in [0.3, 0.05, 0.01] {
        let meeting = all.iter().filter(|each| each.1.to_f64() <= target);
        let expected = meeting.min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        let found = largest.cheapest(tenth(), target).unwrap();
        assert_eq!((found.gates as usize, found.failure, found.wires, found.stages), *expected);
    }
    let Err(Error::TargetOutOfReach { best, .. }) = largest.cheapest(tenth(), 1e-30) else {
        panic!()
    };
    assert_eq!(best.failure, all.iter().fold(Wide::ONE, |least, each| least.min(each.1)));
}

#[test]
fn more_stages_can_be_worse() {
    let unit = norman(20, 12, 0.03);
    let failure =
        |stages| norman(20, stages, 0.03).output().unwrap().measure(Measure::Failure(tenth()));
    let best = unit.best_stages(tenth()).unwrap();
    assert!(
        (1..12).contains(&best.stages) && (0..=12).all(|stages| failure(stages) >= best.failure)
    );
}

#[test]
fn the_largest_gate_error_is_where_the_target_is_crossed() {
    // One perfect wire through one gate fails exactly when the gate does.
    for target in [0.2, 1e-5, 1e-300] {
        let found = Unit::nand(1, 0).unwrap().largest_gate_error(tenth(), target).unwrap();
        assert_close(found.gate_error, target, 2e-10);
    }
    let found = norman(200, 4, 0.0).largest_gate_error(tenth(), 1e-4).unwrap();
    let beyond = norman(200, 4, found.gate_error.to_f64() * (1.0 + 1e-9)).output().unwrap();
    assert!(
        found.failure.to_f64() <= 1e-4 && beyond.measure(Measure::Failure(tenth())).to_f64() > 1e-4
    );
    let hopeless = norman(10, 0, 0.0).largest_gate_error(tenth(), 1e-9);
    assert!(matches!(hopeless, Err(Error::TargetOutOfReach { .. })));
}

#[test]
fn the_chains_follow_the_layers() {
    for seed in 0..40 {
        let unit = random_unit(seed, 12);
        let longer = unit.clone().with_stages(unit.stages() + 3).unwrap().output().unwrap();
        let layers = 3 * unit.gate().layers_per_stage() as u64;
        assert_all_close(
            &unit.layer_chain().unwrap().law_at(layers).unwrap().value,
            longer.stimulated(),
            1e-12,
        );
        assert_all_close(
            &unit.stage_chain().unwrap().law_at(3).unwrap().value,
            longer.stimulated(),
            1e-12,
        );
    }
    let settled = norman(30, 3000, 0.07).output().unwrap();
    assert_all_close(
        norman(30, 0, 0.07).stationary_law().unwrap().value.stimulated(),
        settled.stimulated(),
        1e-12,
    );
}

#[test]
fn the_peaks_of_a_large_bundle_lie_at_the_orbit() {
    let peaks = |error| {
        Unit::nand(300, 0)
            .unwrap()
            .with_gate_error(error)
            .unwrap()
            .stationary_law()
            .unwrap()
            .value
            .peaks()
    };
    let nand = multiplex_dtmc::Formula::nand(2).unwrap();
    for (found, expected) in [
        (peaks(0.03), nand.period_two_orbits(0.03).unwrap().remove(0).points),
        (peaks(0.15), nand.fixed_points(0.15).unwrap().remove(0).points),
    ] {
        assert_eq!(found.len(), expected.len());
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(&peak, share)| (peak as f64 - 300.0 * share).abs() < 3.0)
        );
    }
}

#[test]
fn the_ripple_of_good_gates_makes_no_further_peaks() {
    for (wires, error) in [(20, 1e-4), (20, 0.01), (100, 1e-6), (100, 1e-3), (100, 0.01)] {
        let peaks = norman(wires, 0, error).stationary_law().unwrap().value.peaks();
        assert_eq!(peaks.len(), 2, "{wires} wires at {error}: {peaks:?}");
    }
}

#[test]
fn one_wire_keeps_its_value_for_a_geometric_time() {
    let (error, lost) = (1e-200, Measure::Wrong(tenth()));
    for count in [0, 1] {
        let unit = Unit::nand(1, 0)
            .unwrap()
            .with_gate_error(error)
            .unwrap()
            .with_input(Input::count(count))
            .unwrap();
        assert_close(unit.mean_stages_kept(lost).unwrap().value, 0.5 / error, 1e-14);
    }
    assert_eq!(Unit::majority(9, 0).unwrap().mean_stages_kept(lost).unwrap().value, Wide::INFINITY);
}
