//! Exact answers, against enumeration and closed forms.

use interwoven_sim::*;
use proptest::prelude::*;
use test_support::{assert_close, seeded, wide};

use crate::plain::*;

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn lanes_agree_with_the_plain_simulator(seed: u64, latches in 0..3_usize) {
        let (netlist, patterns) = (random_netlist(seed, 4, latches, 40), random_patterns(12, 2100));
        let found = netlist.evaluate(&patterns, 3).unwrap();
        for (pattern, found) in patterns.iter().zip(found).step_by(41) {
            prop_assert_eq!(found, simulate(&netlist, pattern, 3, &[]));
        }
    }

    #[test]
    fn every_method_agrees_with_a_sum_over_all_faults(
        seed: u64, latches in 0..2_usize, kinds in [0..24_usize, 0..24], decades in [-12.0..0.0, -3.0..0.0],
    ) {
        let (netlist, cycles) = (random_netlist(seed, 2, latches, 3), 1 + latches);
        let (mut faults, mut possible, mut lasts) = (Faults::none(), Vec::new(), false);
        for (kind, rate) in kinds.into_iter().zip(decades.map(|d| 10_f64.powf(d))) {
            let named = Place::Nets(netlist.nets().step_by(2).collect());
            let place = [Place::Gates, Place::Latches, Place::Wires, named][kind % 4].clone();
            let (fault, is_permanent) = ([Fault::Inversion, Fault::StuckAtZero, Fault::StuckAtOne][kind % 3], kind >= 18);
            let more = strikes(&netlist, &place, fault, (!is_permanent).then_some(cycles));
            if possible.len() + more.len() <= 11 {
                possible.extend(more.into_iter().map(|strike| (strike, rate)));
                lasts |= is_permanent && cycles > 1;
                let add = if is_permanent { Faults::with_permanent } else { Faults::with_transient };
                faults = add(faults, place, fault, rate).unwrap();
            }
        }
        let expected = Wide::from(unreliability(&netlist, cycles, &possible, 0.3));
        let experiment = Experiment::new(&netlist, faults).unwrap().with_cycles(cycles).unwrap();
        let experiment = experiment.with_inputs(Inputs::Biased(vec![0.3; 2])).unwrap();
        if !lasts {
            assert_close(experiment.exact().unwrap().down(), expected, 1e-13);
        }
        let sampling = Sampling::new(seed, 40_000);
        prop_assert!(experiment.sample(&sampling).unwrap().interval(0.99999).unwrap().contains(&expected));
        let range = experiment.sample_stratified(&sampling).unwrap().interval(0.99999).unwrap();
        prop_assert!(*range.start() <= expected * (1.0 + 1e-12) && expected <= *range.end() * (1.0 + 1e-12));
    }

    #[test]
    fn a_census_agrees_with_the_plain_simulator(seed: u64) {
        let netlist = random_netlist(seed, 2, 1, 6);
        let faults = Faults::gate_error(0.1).unwrap().with_permanent(Place::Latches, Fault::StuckAtOne, 0.1).unwrap();
        let mut all = strikes(&netlist, &Place::Gates, Fault::Inversion, Some(2));
        all.extend(strikes(&netlist, &Place::Latches, Fault::StuckAtOne, None));
        let (mut sets, mut cases) = (0, 0);
        for (index, &first) in all.iter().enumerate() {
            for &second in &all[..index] {
                let fails = |p: &&Vec<bool>| simulate(&netlist, p, 2, &[first, second]) != simulate(&netlist, p, 2, &[]);
                let failing = all_patterns(4).iter().filter(fails).count() as u64;
                (sets, cases) = (sets + u64::from(failing > 0), cases + failing);
            }
        }
        let experiment = Experiment::new(&netlist, faults).unwrap().with_cycles(2).unwrap();
        let counts = |measure| experiment.clone().with_measure(measure).enumerate(2).map(|c| (c.failing, c.cases));
        prop_assert_eq!(counts(Measure::PerPattern), Ok((cases, 78 * 16)));
        prop_assert_eq!(counts(Measure::FaultSet), Ok((sets, 78)));
    }
}

#[test]
fn half_adder_counts_are_the_published_ones() {
    for (stages, faults, failing, cases) in
        [(2, 1, 10, 10), (32, 1, 7, 160), (2, 2, 44, 45), (8, 2, 237, 780), (32, 2, 1077, 12720)]
    {
        let chain = Netlist::half_adder_chain(stages).unwrap();
        let census = under(&chain, 0.1).with_measure(Measure::FaultSet).enumerate(faults).unwrap();
        assert_eq!((census.failing, census.cases), (failing, cases));
    }
}

#[test]
fn c17_is_exact_at_any_gate_error() {
    let c17 = parse(C17);
    assert_close(under(&c17, 0.1).exact().unwrap().up(), 0.621144, 1e-14);
    assert_close(under(&c17, 0.1).with_observed([1]).unwrap().exact().unwrap().up(), 0.7602, 1e-14);
    assert_eq!(under(&c17, 0.1).enumerate(1).unwrap().share() * 6.0, 4.9375);
    let rare = Experiment::new(&c17, Faults::gate_error(wide("1e-500")).unwrap()).unwrap();
    assert_close(rare.exact().unwrap().down(), wide("4.9375e-500"), 1e-14);
    let given = under(&c17, 0.1).with_inputs(Inputs::Given(all_patterns(5))).unwrap();
    assert_close(given.exact().unwrap().up(), 0.621144, 1e-14);
}

#[test]
fn parity_trees_follow_the_closed_form_with_and_without_voting() {
    for (inputs, copies, error) in [(3000, 1, 1e-4), (32, 3, 1e-9), (8, 5, 1e-40), (4, 9, 0.02)] {
        let wrong = -(f64::ln_1p(-2.0 * error) * (inputs - 1) as f64).exp_m1() / 2.0;
        let law = markov_core::laws::Binomial::new(copies as u64, wrong).unwrap();
        let expected = markov_core::laws::CountingLaw::at_least(&law, copies as u64 / 2 + 1);
        for outputs in [Outputs::SoundlyVoted, Outputs::Bundled] {
            let redundancy = Redundancy::nmr(copies).unwrap().with_outputs(outputs);
            let hardened =
                Netlist::parity_tree(inputs).unwrap().harden(&redundancy).unwrap().netlist;
            assert_close(under(&hardened, error).exact().unwrap().down(), expected, 1e-12);
        }
    }
}

#[test]
fn a_cascade_equals_its_stages_written_out() {
    let stage = Netlist::half_adder_chain(1).unwrap();
    let rotations = Weave::Given(vec![vec![0, 1, 2], vec![1, 2, 0], vec![2, 0, 1], vec![0, 2, 1]]);
    for (redundancy, rule) in [
        (Redundancy::none(), Rule::All),
        (Redundancy::tmr(), Rule::Majority),
        (Redundancy::interwoven(3, rotations).unwrap().with_voters_at_boundaries(), Rule::Majority),
        (Redundancy::quadded_renumbered(), Rule::All),
    ] {
        for error in [0.03, 1e-30] {
            let cascade = under(&stage, error).with_rule(rule).cascade(&redundancy).unwrap();
            for stages in [1, 4] {
                let bundled = redundancy.clone().with_outputs(Outputs::Bundled);
                let chain =
                    Netlist::half_adder_chain(stages).unwrap().harden(&bundled).unwrap().netlist;
                let expected = under(&chain, error).with_rule(rule).exact().unwrap();
                assert_close(cascade.after(stages as u64).unwrap().down(), expected.down(), 1e-12);
            }
            if error > 0.01 {
                assert_close(
                    cascade.long_run().unwrap().down(),
                    cascade.after(500).unwrap().down(),
                    1e-11,
                );
            }
        }
    }
}

#[test]
fn a_carry_chain_has_a_closed_limit() {
    // A wrong carry passes with probability 1/2, so it is wrong with `e / (1/2 + e)`.
    let stage = parse("INPUT(c)\nINPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = LUT 0xe8 (a, b, c)");
    for error in [0.1, 1e-200] {
        let limit = under(&stage, error).cascade(&Redundancy::none()).unwrap().long_run().unwrap();
        assert_close(limit.down(), error / (0.5 + error), 1e-14);
    }
}

#[test]
fn generators_compute_their_arithmetic() {
    let value = |bits: &[bool]| bits.iter().rev().fold(0_u64, |sum, &bit| 2 * sum + u64::from(bit));
    for bits in [1, 2, 3, 7, 16, 21] {
        let patterns = random_patterns(2 * bits, 200);
        let check = |netlist: Result<Netlist, Error>, expected: fn(u64, u64) -> u64| {
            for (pattern, found) in
                patterns.iter().zip(netlist.unwrap().evaluate(&patterns, 1).unwrap())
            {
                assert_eq!(
                    value(&found),
                    expected(value(&pattern[..bits]), value(&pattern[bits..]))
                );
            }
        };
        check(Netlist::adder(bits), |a, b| a + b);
        check(Netlist::prefix_adder(bits), |a, b| a + b);
        check(Netlist::multiplier(bits), |a, b| a * b);
        check(Netlist::parity_tree(2 * bits), |a, b| u64::from((a ^ b).count_ones() % 2));
    }
}
