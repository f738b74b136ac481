//! Calls that would answer another question than was meant.

use interwoven_sim::markov_core::Error::{DifferentExperiments, RepeatedSamples};
use interwoven_sim::*;
use test_support::{assert_close, wide};

use crate::plain::under;

#[test]
fn a_net_of_another_netlist_is_refused() {
    let (small, large) = (Netlist::parity_tree(4).unwrap(), Netlist::adder(8).unwrap());
    let tmr = large.harden(&Redundancy::tmr()).unwrap().netlist;
    let is_wrong = |error: Option<Error>| matches!(error, Some(Error::WrongNet { .. }));
    let last_gate = |netlist: &Netlist| netlist.gates().last().unwrap();
    for (net, other) in
        [(last_gate(&small), &large), (small.inputs()[0], &large), (last_gate(&large), &tmr)]
    {
        let faults = Faults::none().with_transient(Place::Nets(vec![net]), Fault::Inversion, 0.1);
        assert!(is_wrong(Experiment::new(other, faults.unwrap()).err()));
        assert!(is_wrong(other.clone().with_sound([net]).err()));
        assert!(is_wrong(other.clone().with_boundaries([net]).err()));
        assert!(is_wrong(other.harden(&Redundancy::selective([net])).err()));
        assert!(
            other.driver(net).is_none() && other.net_name(net).is_empty() && !other.is_part(net)
        );
    }
    let copies = large.harden(&Redundancy::tmr()).unwrap().copies;
    assert!(is_wrong(copies.of(last_gate(&small)).err()));
    let (mut one, mut two) = (NetlistBuilder::new("one"), NetlistBuilder::new("two"));
    let (a, _) = (one.input("a").unwrap(), two.input("a").unwrap());
    assert!(is_wrong(two.gate("", Gate::Not, &[a]).err()) && is_wrong(two.output("y", a).err()));
}

#[test]
fn a_net_serves_for_the_same_netlist_however_it_was_obtained() {
    let net = Netlist::adder(8).unwrap().gates().nth(5).unwrap();
    let again =
        Netlist::adder(8).unwrap().with_sound([net]).unwrap().with_boundaries([net]).unwrap();
    assert!(again.is_sound(net) && again.clone().harden(&Redundancy::selective([net])).is_ok());
}

#[test]
fn an_experiment_must_be_able_to_fail() {
    assert!(Experiment::new(&Netlist::default(), Faults::none()).is_err());
    assert_eq!(Netlist::default(), NetlistBuilder::new("").build().unwrap());
    let adder = Netlist::adder(2).unwrap();
    assert!(under(&adder, 0.1).with_observed([]).is_err());
    let mut builder = NetlistBuilder::new("mute");
    builder.input("a").unwrap();
    assert_eq!(under(&builder.build().unwrap(), 0.1).warnings(), [Warning::NoOutputs]);
}

#[test]
fn tallies_merge_only_within_one_experiment_and_only_once() {
    // The two netlists have the same sites, so their tallies have the same shape.
    let netlist = |gate| {
        Netlist::parse(
            "g.bench",
            format!("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nx = NOT(a)\ny = {gate}(x, b)"),
        )
        .unwrap()
    };
    let (and, xor) = (netlist("AND"), netlist("XOR"));
    let own = under(&and, 0.01);
    let biased = own.clone().with_inputs(Inputs::Biased(vec![0.5, 0.9])).unwrap();
    let (first, second) = (Sampling::range(1, 0..100), Sampling::range(1, 100..200));
    let merges = |other: &Experiment<'_>, sampling: &Sampling| {
        [
            own.sample_shard(&first)
                .unwrap()
                .merge(&other.sample_shard(sampling).unwrap())
                .map_err(Error::from),
            own.sample_stratified(&first)
                .unwrap()
                .merge(&other.sample_stratified(sampling).unwrap())
                .map_err(Error::from),
            own.fault_curve(2, &first).unwrap().merge(&other.fault_curve(2, sampling).unwrap()),
            own.criticality(&first).unwrap().merge(&other.criticality(sampling).unwrap()),
        ]
    };
    assert!(
        merges(&own, &second)
            .iter()
            .chain(&merges(&own, &Sampling::new(2, 100)))
            .all(Result::is_ok)
    );
    for outcome in merges(&own, &Sampling::range(1, 99..200)) {
        assert_eq!(outcome, Err(RepeatedSamples { seed: 1, samples: 99..100 }.into()));
    }
    for outcome in [under(&xor, 0.01), biased].iter().flat_map(|other| merges(other, &second)) {
        assert!(matches!(outcome, Err(Error::Core(DifferentExperiments { .. }))), "{outcome:?}");
    }
    // A fault curve alone does not depend on the probability of a fault.
    assert_eq!(
        merges(&under(&and, 0.02), &second).map(|outcome| outcome.is_ok()),
        [false, false, true, false]
    );
    // Fingerprints are stored, so they must not change.
    let fingerprint = own.sample_shard(&first).unwrap().provenance().fingerprint();
    assert_eq!(fingerprint, Some(6_128_884_549_761_764_212));
}

#[test]
fn failures_that_no_sample_finds_are_warned_of() {
    let fivefold = Redundancy::nmr(5).unwrap().with_sound_voters().with_voters_every(1).unwrap();
    let hardened = Netlist::multiplier(8).unwrap().harden(&fivefold).unwrap().netlist;
    // Permanent faults over several cycles are placed at random.
    let defects = Faults::none().with_permanent(Place::Gates, Fault::Inversion, 1e-12).unwrap();
    let experiment = Experiment::new(&hardened, defects).unwrap().with_cycles(2).unwrap();
    let failures = experiment.sample_stratified(&Sampling::new(1, 4096)).unwrap();
    assert!(failures.estimate().value.is_zero() && failures.warning().is_some());
    let plain =
        under(&Netlist::multiplier(8).unwrap(), 1e-12).sample_stratified(&Sampling::new(1, 4096));
    assert_eq!(plain.unwrap().warning(), None);
}

#[test]
fn a_fault_that_is_all_but_certain_keeps_its_complement() {
    let spared = Chance::parse_down("0.99999999999999999999").unwrap();
    let faults = Faults::none().with_transient_chance(Place::Gates, Fault::Inversion, spared);
    let gate = Netlist::parity_tree(2).unwrap();
    assert_close(
        Experiment::new(&gate, faults).unwrap().exact().unwrap().up(),
        wide("1e-20"),
        1e-15,
    );
}

#[test]
fn many_threads_share_a_budget_that_fits_one() {
    let multiplier = Netlist::multiplier(16).unwrap();
    let within = |bytes| {
        under(&multiplier, 1e-3).with_options(Options::default().with_memory_budget(bytes)).unwrap()
    };
    let sampling = Sampling::new(1, 20_000);
    let least = (10..30)
        .map(|bits| 1 << bits)
        .find(|&bytes| within(bytes).sample(&sampling).is_ok())
        .unwrap();
    assert!(within(least / 2).sample(&sampling).unwrap_err().is_budget());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(64).build().unwrap();
    assert_eq!(
        pool.install(|| within(least).sample(&sampling)),
        under(&multiplier, 1e-3).sample(&sampling)
    );
}

#[test]
fn other_formats_are_refused_by_name() {
    for (text, name) in [
        ("(edif top\n  (edifVersion 2 0 0)\n", "EDIF"),
        ("-- An adder\nlibrary IEEE;\nuse IEEE.std_logic_1164.all;\n", "VHDL"),
        ("/* Cells */\nlibrary (cells) {\n", "Liberty"),
        ("VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\n", "DEF"),
        ("autoidx 3\nmodule \\top\n", "RTLIL"),
        ("* An inverter\n.subckt inv a y\nm1 y a 0 0 n\n.ends\n", "SPICE"),
        (".i 2\n.o 1\n11 1\n.e\n", "PLA"),
        ("$date today $end\n", "VCD"),
        ("PK\x03\x04", "zip"),
    ] {
        let message = Netlist::parse("x", text).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}
