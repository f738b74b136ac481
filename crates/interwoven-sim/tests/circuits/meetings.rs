//! Rare failures of hardened circuits, against closed forms and the exact sweep.

use interwoven_sim::*;
use test_support::corpus;

use crate::plain::*;

const TOGGLE: &str = "INPUT(a)\nOUTPUT(q)\nq = DFF(g)\ng = XOR(a, q)";

fn inverters(count: usize) -> Netlist {
    parse(
        &(0..count)
            .map(|k| format!("INPUT(a{k})\nOUTPUT(y{k})\ny{k} = NOT(a{k})\n"))
            .collect::<String>(),
    )
}

fn sound(netlist: &Netlist, redundancy: Redundancy) -> Netlist {
    netlist.harden(&redundancy.with_sound_voters()).unwrap().netlist
}

fn upsets(probability: f64) -> Faults {
    Faults::none().with_transient(Place::Latches, Fault::Inversion, probability).unwrap()
}

/// The interval holds the value, and is within 10% of it.
#[track_caller]
fn assert_finds(experiment: &Experiment<'_>, samples: u64, expected: impl Into<Wide>) {
    let (found, expected) =
        (experiment.sample_stratified(&Sampling::new(1, samples)).unwrap(), expected.into());
    let range = found.interval(0.9999).unwrap();
    assert!(range.contains(&expected), "{expected:e} is not in {range:?}");
    assert!(
        [*range.start(), *range.end()].iter().all(|end| end.relative_error(expected) < 0.1),
        "{range:?}"
    );
    assert_eq!(found.warning(), None);
}

#[test]
fn five_copies_of_a_toggle_fail_by_three_faults_in_one_cycle() {
    for voter in [Voter::Gate, Voter::Nand] {
        let redundancy = Redundancy::nmr(5).unwrap().with_voters_at_latches().with_voter(voter);
        let netlist = sound(&parse(TOGGLE), redundancy);
        // The faults of the last cycle never show.
        assert_finds(
            &under(&netlist, 1e-12).with_cycles(1000).unwrap(),
            8192,
            10.0 * 999.0 * 1e-36,
        );
    }
}

#[test]
fn separate_outputs_fail_by_faults_in_one_of_them() {
    let source = inverters(64);
    assert_finds(
        &under(&sound(&source, Redundancy::cascaded_tmr(2).unwrap()), 1e-12),
        50_000,
        64.0 * 27.0 * 1e-48,
    );
    let nine = sound(&source, Redundancy::nmr(9).unwrap());
    assert_finds(&under(&nine, 1e-9), 50_000, 64.0 * 126.0 * 1e-45);
    let bundled = sound(&source, Redundancy::nmr(5).unwrap().with_outputs(Outputs::Bundled));
    assert_finds(&under(&bundled, 1e-30), 50_000, 64.0 * 10.0 * 1e-90);
    for format in [Format::Bench, Format::Blif, Format::Verilog] {
        assert_finds(
            &under(&parse(&nine.to_text(format).unwrap()), 1e-9),
            50_000,
            64.0 * 126.0 * 1e-45,
        );
    }
}

#[test]
fn the_estimate_holds_where_runs_have_many_faults() {
    // A run has six faults on average, and several meetings at times.
    let netlist = sound(&inverters(200), Redundancy::tmr());
    let one: f64 = 3.0 * 1e-4 - 2.0 * 1e-6;
    assert_finds(&under(&netlist, 0.01), 50_000, 1.0 - (1.0 - one).powi(200));
}

#[test]
fn random_circuits_agree_with_the_exact_sweep() {
    let mut placed = 0;
    for seed in 0..24 {
        let source = random_netlist(seed, 2, 1, 3);
        let weave = if seed % 4 == 3 { Weave::Seeded(seed) } else { Weave::Identity };
        let redundancy = Redundancy::interwoven(3, weave).unwrap().with_voters_at_latches();
        let redundancy = if seed % 3 == 0 { redundancy } else { redundancy.with_sound_voters() };
        let netlist = source.harden(&redundancy).unwrap().netlist;
        let rate = [1e-4, 1e-9][seed as usize % 2];
        let faults =
            upsets(rate).with_transient(Place::Gates, Fault::Inversion, rate / 3.0).unwrap();
        let faults = faults.with_transient(Place::Wires, Fault::StuckAtOne, rate / 5.0).unwrap();
        let experiment = Experiment::new(&netlist, faults).unwrap().with_cycles(40).unwrap();
        let found = experiment.sample_stratified(&Sampling::new(seed, 60_000)).unwrap();
        let small =
            experiment.with_options(Options::default().with_memory_budget(1 << 22)).unwrap();
        let Ok(exact) = small.exact().map(|outcome| outcome.down()) else { continue };
        assert!(
            found.interval(0.9999).unwrap().contains(&exact),
            "seed {seed}: {exact:e}, {found:?}"
        );
        // Strata by the number of faults are many.
        placed += usize::from(found.strata().len() <= 3);
    }
    assert!(placed >= 10, "{placed}");
}

#[test]
fn upsets_pile_up_while_a_clock_is_gated() {
    let source = parse(
        "module m(input clk, en, d, output reg q); reg e; always @* if (!clk) e = en;
         wire g = clk & e; always @(posedge g) q <= d; endmodule",
    );
    // The flip-flop is written in every cycle, but for a sleep of 30.
    let is_asleep = |cycle: usize| (100..130).contains(&cycle);
    let pattern = (0..500).flat_map(|cycle| [false, !is_asleep(cycle), cycle % 3 == 0]).collect();
    let netlist = sound(&source, Redundancy::selective(source.latches().iter().copied()));
    let experiment = Experiment::new(&netlist, upsets(1e-10)).unwrap().with_cycles(500).unwrap();
    let experiment = experiment.with_inputs(Inputs::Given(vec![pattern])).unwrap();
    // Any two copies fail it, within one cycle or within the 31 that a sleep joins.
    assert_finds(&experiment, 20_000, 3.0 * (469.0 + 31.0 * 31.0) * 1e-20);
}

/// Two upsets that outvote a flip-flop act as one upset of the plain design at the later one. So a
/// campaign counts the failing pairs: three in one cycle, and six for each earlier cycle of a
/// sleep.
#[test]
#[ignore = "needs the corpus"]
fn corpus_ibex_under_tmr_fails_as_its_campaign_says() {
    let folder = corpus("mapped");
    let options = ReadOptions::default()
        .with_library(Library::read(folder.join("sky130hd_tt.lib.gz")).unwrap());
    let source = Netlist::read_with(folder.join("ibex_sky130hd.v"), &options).unwrap();
    let trace = Workload::read(folder.join("ibex_sky130hd.vcd"), &source, &TraceOptions::default())
        .unwrap();
    let from = |netlist, first| {
        let workload = trace.clone().with_first_cycle(first);
        Experiment::new(netlist, upsets(1e-12)).unwrap().with_workload(&workload).unwrap()
    };
    let [all, early, late] = [5, 1700, 1701].map(|first| from(&source, first).campaign(0).unwrap());
    let gated = |campaign: &Campaign| -> u64 {
        let is_free = |name: &str| {
            ["rf_reg", "core_busy_q", "fetch_enable_q"].iter().any(|free| name.contains(free))
        };
        campaign
            .flip_flops()
            .iter()
            .filter(|each| !is_free(&each.net_name))
            .map(|each| each.upsets.failing)
            .sum()
    };
    // Nothing changes during the sleep, so each of its 56 cycles has as many failing upsets.
    let (all, asleep) = (all.total().failing as f64, (gated(&early) - gated(&late)) as f64);
    let pairs = 3.0 * all + 6.0 * asleep * (56.0 * 57.0 / 2.0);

    let tmr = source.harden(&Redundancy::tmr().with_voters_at_latches()).unwrap().netlist;
    assert_finds(&from(&tmr, 5), 32_768, pairs * 1e-24);
}
