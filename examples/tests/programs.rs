//! The programs, run as a user runs them.

use std::collections::HashMap;

use test_support::run_example as start;

fn results(program: &str, flags: &str) -> HashMap<String, f64> {
    let output = start(program, flags);
    assert!(output.succeeded, "{}", output.said);
    let result = |line: &str| {
        let (name, rest) = line.split_once(": ")?;
        Some((name.to_owned(), rest.split(' ').next()?.parse().ok()?))
    };
    output.out.lines().filter_map(result).collect()
}

#[test]
fn the_design_chain_meets_its_target_and_agrees_with_simulation() {
    let found = results("design", "--fit 10 --cycles 16 --samples 100000");
    for protection in ["none", "tmr", "interwoven", "selective"] {
        let of = |name: &str| found[&format!("{name}({protection})")];
        assert!(of("fit") <= 10.0 && of("fit") > 0.1, "{found:?}");
        assert!(
            (of("check_predicted") - of("check_simulated")).abs() < 4.0 * of("check_std_error")
        );
        assert!(of("check_std_error") < 0.15 * of("check_predicted"));
        assert!(protection == "none" || of("supply") < found["supply(none)"] && of("area") > 2.0);
    }
}

#[test]
fn a_netlist_and_a_tile_give_their_closed_forms() {
    let found = results(
        "circuit",
        "examples/tests/xor.bench --gate-error 1e-20 --exact --harden tmr --sound-voters",
    );
    assert_eq!([found["gates"], found["unreliability"], found["std_error"]], [4.0, 3e-40, 0.0]);
    let found = results("nasic", "examples/tests/xor.pla --defect-rate 0.1 --redundancy 1");
    assert_eq!(found["yield"], 0.531441);
}

#[test]
fn a_reset_is_reported_or_held() {
    let timer = "examples/tests/timer.v --gate-error 0 --latch-error 1e-20 --cycles 64 --exact";
    let said = start("circuit", timer).said;
    assert!(said.starts_with("warning: the input `rst` is a reset"), "{said}");
    assert_eq!(results("circuit", &format!("{timer} --hold rst=0"))["unreliability"], 3.2e-18);
    let found = results("design", "examples/tests/timer.v --samples 4096");
    assert_eq!([found["held(rst)"], found["vulnerability"]], [0.0, 1.0]);
}

#[test]
fn a_mapped_netlist_runs_under_its_vectors() {
    let found = results(
        "circuit",
        "examples/tests/shift.v --liberty crates/interwoven-sim/tests/data/cells.lib --vectors \
         examples/tests/shift.csv --first-cycle 1 --gate-error 0 --latch-error 1e-20 --exact",
    );
    let names = ["cells", "idle_cells", "cell_area", "latches", "gates", "checked_outputs"];
    assert_eq!(names.map(|name| found[name]), [3.0, 1.0, 58.0, 2.0, 0.0, 5.0]);
    // Of four upsets each, all of the second stage show, and those of the first that still shift.
    assert_eq!(found["unreliability"], 7e-20);
}

#[test]
fn a_chain_is_asked_about_by_its_own_names() {
    let value = |flags| results("chain", flags)["value"];
    assert_eq!(value("examples/tests/weather.csv --type dtmc steady rain"), 0.25);
    assert_eq!(value("examples/tests/weather.csv --type dtmc --start rain at !rain 1"), 0.3);
    assert_eq!(value("examples/tests/retry.pexp time_to x=1&ok=true"), 2.0);
    let said = start("chain", "examples/tests/retry.pexp reach x=0&ok").said;
    assert_eq!(said, "warning: `x=0&ok` matches no state\n");
}

#[test]
fn too_few_failures_give_bounds_and_no_value() {
    let found = results("circuit", "examples/tests/xor.bench --gate-error 1e-12 --samples 1000");
    assert!(!found.contains_key("unreliability") && !found.contains_key("std_error"));
    // With no hit in n trials, the upper end solves (1 - p)^n = 0.025.
    assert!((found["unreliability_at_most"] / (1.0 - 0.025_f64.powf(1e-3)) - 1.0).abs() < 1e-5);
    let nines = "examples/tests/xor.bench --gate-error 0.99999999999999999999 --exact";
    assert_eq!(results("circuit", nines)["reliability"], 1e-20);
}

#[test]
fn bad_input_gets_one_line_and_a_status() {
    for (program, flags, cause) in [
        ("circuit", "--gate-error 2", "from 0 to 1"),
        ("chain", "examples/tests/weather.csv --type dtmc steady 1", "no label named \"1\""),
        ("chain", "examples/tests/retry.pexp reach_bounded 1 1e-400", "1e-400"),
        ("chain", "examples/tests/retry.pexp simulate 1 100 --work 10", "raise --work"),
        ("circuit", "--exact --memory 1e-9", "--memory"),
        ("circuit", "--harden nir:4", "odd"),
        ("circuit", "examples/tests/shift.v", "Liberty library (--liberty)"),
        ("circuit", "examples/tests/timer.v --hold reset=0", "`reset` cannot be held"),
        ("circuit", "examples/tests/timer.v --vcd examples/tests/shift.csv", "shift.csv, line 1"),
        ("nasic", "--scheme (w,x)", "character 4"),
        ("nasic", "examples/tests/xor.bench", "line 1"),
        ("design", "examples/tests/xor.bench", "no latches"),
        ("design", "--clock 1e12", "too slow for the clock (limit: timing)"),
        ("design", "--sigma-vt 0.01 --yield 1", "the yield"),
        ("flipflop", "--kelvin 250,350", "one temperature"),
    ] {
        let output = start(program, flags);
        let said = output.said;
        assert!(!output.succeeded && said.lines().count() == 1 && said.contains(cause), "{said}");
    }
}

#[test]
fn nasic_runs_on_many_threads_and_keeps_its_budgets() {
    let flags = "--threads 64 --scheme (4w,4w,4w)12MR --samples 100";
    assert!(start("nasic", flags).succeeded);
    for budget in ["--memory 0.01", "--work 1000"] {
        let said = start("nasic", &format!("{flags} {budget}")).said;
        assert!(said.starts_with("error") && said.contains(&budget[..6]), "{said}");
    }
}

#[test]
fn nasic_keeps_the_digits_of_a_rate_and_bounds_what_few_chips_carry() {
    let tile = "examples/tests/xor.pla --defect-rate";
    assert_eq!(results("nasic", &format!("{tile} 0.99999999999999999999"))["yield"], 1e-120);
    let output = start("nasic", &format!("{tile} 1e-400")).out;
    assert!(
        output.starts_with("read_as: ") && output.contains("yield_loss: 6.00000e-400"),
        "{output}"
    );

    // Within this work the yield is sampled. It is 1e-6, so no chip works.
    let found = results("nasic", &format!("{tile} 0.9 --work 100000 --samples 1000"));
    assert!(!found.contains_key("yield") && found["yield_at_most"] > 1e-6, "{found:?}");
}

#[test]
fn a_model_in_the_prism_language_answers_properties_and_queries() {
    // With rates of 2λ, λ and μ, both disks are lost after (3λ + μ) / 2λ².
    let mirror = "examples/tests/mirror.sm --const N=2,failure=1e-100";
    let by_name = "--props examples/tests/mirror.csl --property mttf";
    for question in [by_name, "--property T=?[F(working=0)]", "time_to lost", "time_to working<1"] {
        let found = results("chain", &format!("{mirror} {question}"));
        assert_eq!([found["states"], found["value"]], [3.0, 5e198], "{question}");
    }
    let said = start("chain", "examples/tests/mirror.sm").said;
    assert!(said.contains("mirror.sm") && said.contains("--const"), "{said}");
}

#[test]
fn a_chain_prints_its_distribution_and_plots_a_value_against_time() {
    let folder = concat!(env!("CARGO_TARGET_TMPDIR"), "/curve");
    let mirror = "examples/tests/mirror.sm --const N=2,failure=0.1 --start working=1";
    let found = results("chain", &format!("{mirror} law 0 at working=1 5 --plots {folder}"));
    assert_eq!([found["probability(0)"], found["probability(1)"]], [0.0, 1.0]);
    let data = std::fs::read_to_string(format!("{folder}/query2.txt")).unwrap();
    let last = data.lines().find(|line| line.contains("\t5.0\t")).unwrap();
    let value: f64 = last.rsplit('\t').next().unwrap().parse().unwrap();
    assert!((value / found["value"] - 1.0).abs() < 1e-5, "{last}");
}

#[test]
fn a_campaign_counts_every_upset_of_a_counter() {
    let table = concat!(env!("CARGO_TARGET_TMPDIR"), "/upsets.csv");
    let timer = "examples/tests/timer.v --cycles 64 --hold rst=0";
    let found = results("circuit", &format!("{timer} --vulnerability {table}"));
    // As many fail as the exact probability of failure says, in `a_reset_is_reported_or_held`.
    assert_eq!([found["upsets"], found["failing"], found["vanished"]], [320.0, 320.0, 0.0]);
    let table = std::fs::read_to_string(table).unwrap();
    assert!(table.starts_with("flipflop,failing,tried,") && table.lines().count() == 6, "{table}");
}

#[test]
fn an_area_buys_the_flip_flops_that_fail_most() {
    let (shift, file) = (
        "--liberty crates/interwoven-sim/tests/data/cells.lib",
        concat!(env!("CARGO_TARGET_TMPDIR"), "/hardened.v"),
    );
    let flags = format!("{shift} --vectors examples/tests/shift.csv --first-cycle 1");
    let found = results(
        "circuit",
        &format!("examples/tests/shift.v {flags} --harden area:120% --write {file}"),
    );
    let names = ["failing_unprotected", "protected", "failing"];
    assert_eq!(names.map(|name| found[name]), [7.0, 1.0, 3.0]);
    let back = results("circuit", &format!("{file} {flags} --vulnerability {file}.csv"));
    assert_eq!([back["cell_area"], back["failing"]], [58.0 + found["added_area"], 3.0]);
}

#[test]
fn the_readme_shows_what_its_command_prints() {
    let readme = include_str!("../../README.md");
    let between =
        |start: &str, end: &str| readme.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let run = start("design", &between("--example design -- ", "\ncargo test").replace('\\', ""));
    assert!(run.out.ends_with(between("```text\n", "```")) && run.said.is_empty(), "{run:?}");
}
