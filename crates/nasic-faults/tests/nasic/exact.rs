//! Exact signal errors and yields, against every defect map and against the formula.

use nasic_faults::*;
use proptest::prelude::*;
use test_support::{assert_close, seeded};

use crate::plain::{Chip, Plain, Transistor};
use crate::tiles::{patterns, random_tile};

/// Every defect map, with its probability.
pub fn all_maps(plain: &Plain, rate: f64) -> impl Iterator<Item = (Chip, f64)> {
    let count: usize = plain.wires.iter().map(|wire| wire.transistors.len()).sum();
    assert!(count <= 20);
    (0..1_u32 << count).map(move |map| {
        let mut states =
            (0..).map(|bit| if map >> bit & 1 == 1 { Transistor::On } else { Transistor::Sound });
        let chip = plain
            .wires
            .iter()
            .map(|wire| (false, states.by_ref().take(wire.transistors.len()).collect()));
        (
            chip.collect(),
            rate.powi(map.count_ones() as i32)
                * (1.0 - rate).powi(count as i32 - map.count_ones() as i32),
        )
    })
}

#[test]
fn tiny_tiles_agree_with_the_enumeration_of_their_defect_maps() {
    let cubes = |inputs, outputs, cubes: &[&str]| Tile::from_cubes(inputs, outputs, cubes).unwrap();
    for (tile, ways) in [
        (cubes(3, 2, &["11- 11", "1-1 10", "-11 11", "0-0 01"]), 1),
        (cubes(2, 1, &["11 1", "1- 1"]).with_dual_rail().unwrap(), 1),
        (cubes(2, 1, &["1- 1", "-0 1"]), 2),
        (cubes(2, 2, &["10 11"]), 2),
        (cubes(1, 3, &["- 100", "1 110"]), 1),
    ] {
        for (rule, rate) in
            [(Rule::All, 1e-12), (Rule::Merged, 1e-12), (Rule::All, 0.2), (Rule::Merged, 0.2)]
        {
            let (design, scheme) = (Design::from(tile.clone()), Scheme::structural(ways).unwrap());
            let plain =
                Plain::new(&design, std::slice::from_ref(&scheme), &Delays::default(), rule);
            let everywhere =
                design.clone().with_test(patterns(tile.inputs().len()).collect()).unwrap();
            let everywhere =
                Plain::new(&everywhere, std::slice::from_ref(&scheme), &Delays::default(), rule);
            let (mut failing, mut wrong) = (0.0, 0.0);
            for (chip, mass) in all_maps(&plain, rate) {
                failing += mass * f64::from(!plain.works(&chip, f64::INFINITY));
                let rails: Vec<_> = everywhere.run(&chip, f64::INFINITY).flatten().collect();
                wrong += mass
                    * rails.iter().filter(|(wires, right)| wires[0] != *right).count() as f64
                    / rails.len() as f64;
            }
            let analysis = Analysis::new(&tile, ways, rate).unwrap().with_rule(rule);
            assert_close(analysis.exact_yield().unwrap().down(), failing, 1e-11);
            assert_close(analysis.signal_reliability().unwrap().down(), wrong, 1e-11);
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn signal_errors_equal_the_formula_summed_over_all_inputs(seed: u64, ways in 1..4_i32, decades in -14.0..-0.1) {
        let (tile, rate) = (random_tile(seed, 8, 1, 9), 10_f64.powf(decades));
        let error = |pattern: Vec<bool>| {
            let log = |term: &Term| {
                let distance = term.literals().iter().filter(|rail| pattern[rail.port()] == rail.is_complement()).count() as i32;
                if distance == 0 { rate.ln() } else { (-(1.0 - rate) * rate.powi(ways * distance)).ln_1p() }
            };
            let log = f64::from(ways) * tile.terms().iter().map(log).sum::<f64>();
            if tile.evaluate(&pattern).unwrap()[0] { log.exp() } else { -log.exp_m1() }
        };
        let found = Analysis::new(&tile, ways as usize, rate).unwrap().signal_reliability().unwrap();
        assert_close(found.down(), patterns(8).map(error).sum::<f64>() / 256.0, 1e-12);
    }

    #[test]
    fn the_simulator_finds_the_exact_yield(seed: u64, ways in 1..3_usize, merged: bool) {
        let (tile, rate) = (random_tile(seed, 3, 2, 3), 0.08 * ways as f64);
        let rule = if merged { Rule::Merged } else { Rule::All };
        let exact = Analysis::new(&tile, ways, rate).unwrap().with_rule(rule).exact_yield().unwrap();
        let design = Design::from(tile);
        let experiment = Experiment::new(&design, Defects::stuck_on(rate).unwrap()).with_rule(rule);
        let chips = experiment.with_scheme(&Scheme::structural(ways).unwrap()).sample(&Sampling::new(seed, 200_000)).unwrap();
        prop_assert!(chips.working().interval(0.99999).unwrap().contains(&exact.up()));
    }
}

#[test]
fn one_minterm_of_64_inputs_is_exactly_the_papers_model() {
    let tile = Tile::from_cubes(64, 1, ["10".repeat(32) + "1"]).unwrap();
    for (ways, rate) in [(1, 1e-12), (1, 0.12)] {
        let output = Analysis::new(&tile, ways, rate).unwrap().signal_errors().unwrap()[0];
        assert_close(output.ones.up(), 0.5_f64.powi(64), 1e-14);
        assert_close(output.exact.faulty_one(), output.approximate.faulty_one(), 1e-13);
        assert_close(output.exact.faulty_zero(), output.approximate.faulty_zero(), 1e-13);
    }
    assert!(matches!(
        Analysis::new(&tile, 1, 0.1).unwrap().exact_yield(),
        Err(Error::TooLarge { .. })
    ));
    let (dense, little) =
        (random_tile(1, 60, 1, 200), Options::default().with_memory_budget(1 << 24));
    let refused =
        Analysis::new(&dense, 1, 0.1).unwrap().with_options(little).unwrap().signal_errors();
    assert!(refused.unwrap_err().to_string().contains("TileModel"));
}
