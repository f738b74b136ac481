//! Estimates: their intervals, their cost, and how runs are shared.

use std::ops::{ControlFlow, RangeInclusive};

use interwoven_sim::*;
use test_support::assert_close;

use crate::plain::*;

/// Of 400 intervals at 90%, 360 should cover; under 342 happens once in 700 if they do.
#[track_caller]
fn assert_covers(expected: Wide, interval: impl Fn(u64) -> RangeInclusive<Wide>) {
    let covering = (0..400).filter(|&seed| interval(seed).contains(&expected)).count();
    assert!((342..400).contains(&covering), "{covering} of 400 intervals cover {expected}");
}

#[test]
fn intervals_cover_at_their_stated_rate() {
    let plain = Netlist::adder(7).unwrap();
    let tmr = plain.harden(&Redundancy::tmr().with_sound_voters()).unwrap().netlist;
    let voted =
        plain.harden(&Redundancy::interwoven(3, Weave::Seeded(1)).unwrap()).unwrap().netlist;
    for (netlist, error) in [(&plain, 0.02), (&tmr, 0.01), (&tmr, 1e-15), (&voted, 1e-3)] {
        let experiment = under(netlist, error);
        let expected = experiment.exact().unwrap().down();
        let sampling = |seed| Sampling::new(seed, 2000);
        assert_covers(expected, |seed| {
            experiment.sample_stratified(&sampling(seed)).unwrap().interval(0.9).unwrap()
        });
        if error > 5e-3 {
            assert_covers(expected, |seed| {
                experiment.sample(&sampling(seed)).unwrap().interval(0.9).unwrap()
            });
        } else {
            let curve = |seed| experiment.fault_curve(4, &sampling(seed)).unwrap();
            assert_covers(expected, |seed| {
                curve(seed).unreliability(error, Weights::Binomial).unwrap().interval(0.9).unwrap()
            });
        }
    }
}

#[test]
fn rare_faults_cost_no_more_samples_than_common_ones() {
    let adder = Netlist::adder(12).unwrap();
    let sound = |redundancy: Redundancy| redundancy.with_sound_voters();
    for redundancy in [
        Redundancy::none(),
        Redundancy::tmr(),
        sound(Redundancy::tmr()),
        sound(Redundancy::nmr(5).unwrap()),
    ] {
        let hardened = adder.harden(&redundancy).unwrap().netlist;
        let width = |error: f64| {
            let range = under(&hardened, error)
                .sample_stratified(&Sampling::new(2, 2_000_000))
                .unwrap()
                .interval(0.9999)
                .unwrap();
            assert!(range.contains(&under(&hardened, error).exact().unwrap().down()));
            range.end().relative_error(*range.start())
        };
        let (rare, common) = (width(1e-12), width(1e-3));
        assert!(rare < 1.5 * common && rare < 0.15, "{redundancy:?}: {rare} and {common}");
    }
}

#[test]
fn the_largest_probability_just_meets_its_target() {
    let adder = Netlist::adder(6).unwrap();
    for redundancy in [Redundancy::none(), Redundancy::tmr().with_sound_voters()] {
        let hardened = adder.harden(&redundancy).unwrap().netlist;
        let curve = under(&hardened, 0.5).fault_curve(4, &Sampling::new(1, 400_000)).unwrap();
        let error = curve.largest_probability(1e-40, 0.9999).unwrap().to_f64();
        let exact = under(&hardened, error).exact().unwrap().down().to_f64();
        assert!((0.9e-40..=1e-40).contains(&exact), "{exact}");
    }
}

#[test]
fn a_rare_kind_of_fault_is_found_beside_a_common_one_that_is_masked() {
    let toggle = parse("INPUT(e)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(q, e)");
    let tmr = toggle.harden(&Redundancy::tmr().with_voters_at_latches()).unwrap().netlist;
    let faults = Faults::gate_error(1e-16)
        .unwrap()
        .with_transient(Place::Latches, Fault::Inversion, 1e-9)
        .unwrap();
    let experiment = Experiment::new(&tmr, faults).unwrap().with_cycles(40).unwrap();
    let found = experiment.sample_stratified(&Sampling::new(1, 400_000)).unwrap().estimate();
    assert_close(found.value, experiment.exact().unwrap().down(), 0.04);
}

#[test]
fn shares_of_a_run_merge_into_the_whole_on_any_number_of_threads() {
    let netlist = random_netlist(8, 6, 2, 50);
    let experiment = under(&netlist, 1e-3).with_cycles(3).unwrap();
    let run = |threads: usize, numbers| {
        let (pool, sampling) = (
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(),
            Sampling::range(4, numbers),
        );
        pool.install(|| {
            let (plain, strata) =
                (experiment.sample(&sampling), experiment.sample_stratified(&sampling));
            (
                plain.unwrap(),
                strata.unwrap(),
                experiment.fault_curve(3, &sampling).unwrap(),
                experiment.criticality(&sampling).unwrap(),
            )
        })
    };
    let (mut first, second) = (run(1, 0..3001), run(2, 3001..9000));
    #[cfg(feature = "serde")]
    let second: (Proportion, Stratified, FaultCurve, Criticality) =
        serde_json::from_str(&serde_json::to_string(&second).unwrap()).unwrap();
    first.0.merge(&second.0);
    first.1.merge(&second.1).unwrap();
    first.2.merge(&second.2).unwrap();
    first.3.merge(&second.3).unwrap();
    assert_eq!(first, run(3, 0..9000));
    let other = under(&netlist, 1e-4).sample_stratified(&Sampling::new(4, 100)).unwrap();
    assert_eq!(first.1.merge(&other), Err(markov_core::Error::DifferentStrata));
}

#[test]
fn the_papers_procedure_converges_to_the_census() {
    let chain = Netlist::half_adder_chain(2).unwrap();
    let paper = under(&chain, 0.05)
        .with_inputs(Inputs::Exhaustive)
        .unwrap()
        .with_measure(Measure::FaultSet);
    let curve = paper.fault_curve(99, &Sampling::new(1, 50_000)).unwrap();
    let (mut binomial, mut poisson, mut ways, mut mass) = (0.0, 0.0, 1.0, (-0.5_f64).exp());
    for (m, sampled) in (0..).zip(curve.failures()) {
        let share = paper.enumerate(m as usize).unwrap().share();
        assert!(sampled.interval(0.9999).unwrap().contains(&share.into()));
        binomial += share * ways * 0.05_f64.powi(m) * 0.95_f64.powi(10 - m);
        poisson += share * mass;
        (ways, mass) = (ways * f64::from(10 - m) / f64::from(m + 1), mass * 0.5 / f64::from(m + 1));
    }
    for (weights, expected) in [(Weights::Binomial, binomial), (Weights::Poisson, poisson)] {
        assert_close(curve.unreliability(0.05, weights).unwrap().estimate().value, expected, 1e-3);
    }
    assert!(
        paper
            .sample(&Sampling::new(1, 100_000))
            .unwrap()
            .interval(0.999)
            .unwrap()
            .contains(&binomial.into())
    );
}

#[test]
fn inputs_follow_their_law() {
    let and = parse("INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)");
    let stuck = Faults::none().with_permanent(Place::Gates, Fault::StuckAtZero, 1.0).unwrap();
    let given = Inputs::Given(vec![vec![true, true], vec![false, true], vec![true, true]]);
    for (inputs, expected) in
        [(Inputs::Random, 0.25), (Inputs::Biased(vec![0.9, 0.02]), 0.018), (given, 2.0 / 3.0)]
    {
        let experiment = Experiment::new(&and, stuck.clone()).unwrap().with_inputs(inputs).unwrap();
        let sampling = Sampling::new(1, 100_000);
        for found in [
            experiment.sample(&sampling).unwrap(),
            experiment.signal_probabilities(&sampling).unwrap()[0],
        ] {
            assert!(found.interval(0.9999).unwrap().contains(&expected.into()));
        }
    }
    let wide = parse(&format!(
        "{}OUTPUT(y)\ny = AND(a,b,c,d,e,f,g,h,i,j,k,l,m)",
        ('a'..='m').map(|c| format!("INPUT({c})\n")).collect::<String>()
    ));
    let experiment =
        Experiment::new(&wide, stuck).unwrap().with_inputs(Inputs::Exhaustive).unwrap();
    assert_eq!(experiment.sample(&Sampling::new(0, 5 << 13)).unwrap().hits(), 5);
}

#[test]
fn criticality_is_the_failure_rate_of_each_fault_alone() {
    for (netlist, cycles) in [(parse(C17), 1), (random_netlist(3, 2, 2, 8), 3)] {
        let faults = Faults::gate_error(1e-9)
            .unwrap()
            .with_transient(Place::Wires, Fault::StuckAtOne, 1e-8)
            .unwrap();
        let experiment = Experiment::new(&netlist, faults).unwrap().with_cycles(cycles).unwrap();
        let criticality = experiment.criticality(&Sampling::new(1, 20_000)).unwrap();
        assert_eq!(criticality.sites().len(), netlist.cost().gates + netlist.cost().wires);
        for &FaultSite { net, pin, fault, failures, .. } in criticality.sites() {
            let alone = |cycle| {
                unreliability(
                    &netlist,
                    cycles,
                    &[(Strike { net, pin, cycle: Some(cycle), fault }, 1.0)],
                    0.5,
                )
            };
            let expected = (0..cycles).map(alone).sum::<f64>() / cycles as f64;
            assert!(failures.interval(0.99999).unwrap().contains(&expected.into()));
        }
        assert_close(criticality.ranking().iter().map(|(_, share)| share).sum::<f64>(), 1.0, 1e-12);
    }
}

#[test]
fn long_work_can_be_cancelled() {
    let (adder, mut options) = (Netlist::adder(8).unwrap(), Options::default());
    options.monitor =
        Monitor::new(
            |p| if p.done > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
    let (experiment, many) =
        (under(&adder, 0.01).with_options(options).unwrap(), Sampling::new(0, 1 << 22));
    let cancelled = Some(Error::Core(markov_core::Error::Cancelled));
    assert_eq!(experiment.sample(&many).err(), cancelled);
    assert_eq!(experiment.sample_stratified(&many).err(), cancelled);
    assert_eq!(experiment.criticality(&many).err(), cancelled);
    assert_eq!(experiment.exact().err(), cancelled);
}

#[cfg(feature = "serde")]
#[test]
fn stored_results_open() {
    let (gate, eight) = (Netlist::parity_tree(2).unwrap(), Sampling::new(1, 8));
    let experiment = under(&gate, 0.25);
    let criticality = r#"{"sites":[{"net":2,"pin":null,"fault":"Inversion","exposure":"0.25",
        "failures":{"hits":8,"misses":0}}],"nets":3,"gate_exposure":"0.25"}"#;
    assert_eq!(experiment.criticality(&eight).unwrap(), serde_json::from_str(criticality).unwrap());
    let curve =
        r#"{"trials":1,"tolerance":0,"failures":[{"hits":0,"misses":8},{"hits":8,"misses":0}]}"#;
    assert_eq!(experiment.fault_curve(1, &eight).unwrap(), serde_json::from_str(curve).unwrap());
    let strata = r#"{"strata":[{"weight":"0.75","counts":{"hits":0,"misses":1},"is_exact":true},
        {"weight":"0.25","counts":{"hits":8,"misses":0},"is_exact":false}]}"#;
    assert_eq!(
        experiment.sample_stratified(&eight).unwrap(),
        serde_json::from_str(strata).unwrap()
    );
}
