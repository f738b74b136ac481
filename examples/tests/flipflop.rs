//! What the `flipflop` and `multiplex` programs print, warn of and refuse.

use test_support::{Run, run_example};

const TABLES: &str = "crates/queue2d-mpa/tests/data/layouts";

/// Standard output and standard error, of a run that must succeed or must fail.
fn run(program: &str, flags: &str, succeeds: bool) -> (String, String) {
    let Run { succeeded, out, said } = run_example(program, flags);
    assert_eq!(succeeded, succeeds, "{said}");
    (out, said)
}

fn flipflop(flags: &str) -> (String, String) {
    run("flipflop", flags, true)
}

#[test]
fn retention_only_prints_nothing_else() {
    let (out, said) = flipflop("--vdd 0.07 --electrons 300 --retention-only");
    assert_eq!((&*out, &*said), ("bistable: yes\nretention: 1.72544e4 s\n", ""));
    let (_, said) = flipflop("--vdd 1.2 --electrons 10 --retention-only");
    assert!(said.starts_with("warning: transistor N1 is outside the subthreshold range"), "{said}");
}

#[test]
fn a_large_sram_cell_gets_an_error_and_a_pulse_its_charge() {
    let (out, _) =
        flipflop("--electrons 1500 --sram --detailed-balance --retention-only --pulse 5e-12,5e-11");
    let names: Vec<_> = out.lines().filter_map(|line| line.split(':').next()).collect();
    assert_eq!(
        names,
        [
            "bistable",
            "retention",
            "retention_error",
            "pulse_critical_charge(a)",
            "pulse_critical_charge(b)"
        ]
    );
}

#[test]
fn failures_rest_on_the_retention_and_corner_times_get_a_warning() {
    for mode in ["", "--mean-only"] {
        let (out, said) = flipflop(&format!(
            "--vdd 0.16 --electrons 60 --vt 0.37,0.53,0.37,0.53 --mission 0.1 --cells 1 {mode}"
        ));
        let value = |name: &str| {
            let rest = out.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
            rest.unwrap().split(' ').next().unwrap().parse::<f64>().unwrap()
        };
        assert!(value("mean") > 100.0 && value("retention") < 1e-4, "{out}");
        assert_eq!((value("mission_failure"), value("array_mean")), (1.0, value("retention")));
        assert!(said.starts_with("warning: the time between the corners"), "{said}");

        let (out, said) = flipflop(&format!(
            "--vdd 0.1 --electrons 62 --vt 0.35,0.55,0.35,0.55 --mission 1e-20 --cells 8 {mode}"
        ));
        assert!(out.starts_with("bistable: no\nmean: "), "{out}");
        assert!(out.contains("\nmission_failure: 1.00000e0\n") && out.contains("array_fit: inf"));
        assert!(said.starts_with("warning: the cell is not bistable"), "{said}");
    }
}

#[test]
fn it_says_how_each_table_was_read() {
    let (out, said) = flipflop(&format!(
        "--electrons 10 --mean-only --iv-n {TABLES}/unit_hyphen.csv --iv-p {TABLES}/p_source_at_supply.txt"
    ));
    let lines: Vec<&str> = out.lines().collect();
    assert!(lines[0].starts_with("iv_n: read ") && lines[0].contains("`Id-nA` in nA"), "{out}");
    assert!(
        lines[1].contains("source at 0.3 V); covers Vgs 0 to 0.3 V and Vds 0 to 0.3 V"),
        "{out}"
    );
    assert!(said.contains("p_source_at_supply.txt: Id vanishes with the drain at 0.3 V"), "{said}");

    let (_, said) = flipflop(&format!(
        "--electrons 10 --mean-only --iv-n {TABLES}/p.txt --iv-p {TABLES}/n.txt"
    ));
    assert!(said.contains("are the tables swapped?"), "{said}");
}

#[test]
fn few_samples_give_bounds_and_no_value() {
    let (out, said) = flipflop(
        "--electrons 10 --vdd 0.07 --mean-only --simulate --sigma-vt 0.005 --mission 1e-9 --cells 8 --samples 5",
    );
    for name in ["simulated_mean", "varied_mission_failure", "varied_array_fit"] {
        assert!(
            out.contains(&format!("{name}_at_least: ")) && !out.contains(&format!("{name}: ")),
            "{out}"
        );
    }
    assert!(!out.contains("simulated_stationary") && said.contains("simulated_stationary(0,0)"));
}

#[test]
fn multiplex_takes_complements_from_the_digits() {
    let nines = "0.99999999999999999999";
    for (flags, line) in [
        (
            "--bundle 10 --gate-error 0 --input 0.9999999999999".into(),
            "mean_wrong: 2.000000000e-13",
        ),
        ("--bundle 1 --gate-error 1e-400 --input 100%".into(), "mean_wrong: 1.000000000e-400"),
        (
            format!("--bundle 1 --gate-error 0 --input 1 --last-input {nines}"),
            "mean_wrong: 1.000000000e-20",
        ),
        (format!("--bundle 1 --input 1 --gate-error {nines}"), "none_wrong: 1.000000000e-20"),
        (
            format!("--bundle 1 --input 1 --gate-error 0 --stuck-at 0,{nines}"),
            "none_wrong: 1.000000000e-20",
        ),
        (
            format!("--bundle 1 --input 1 --gate-error 0 --wire-noise {nines}"),
            "none_wrong: 1.000000000e-40",
        ),
        (format!("--bundle 1 --input 1 --gate-error-max {nines}"), "worst: 1.000000000e-20"),
    ] {
        let (out, _) = run("multiplex", &format!("--restorative 0 --digits 10 {flags}"), true);
        assert!(out.lines().any(|found| found == line), "{flags}: {out}");
    }
}

#[test]
fn a_refusal_names_the_flag_to_change() {
    for (program, flags, cause) in [
        ("flipflop", "--mission 1e-400", "'1e-400' for '--mission <SECONDS>'"),
        ("flipflop", "--i0 1e-400", "'--i0 <A>': this flag takes magnitudes"),
        ("flipflop", "--memory 0.001", "raise --memory"),
        ("flipflop", "--electrons 10 --vdd 0.07 --simulate --samples 100000000000", "raise --work"),
        ("multiplex", "--level 1e-400", "'--level <DELTA>': this flag takes magnitudes"),
        ("multiplex", "--work 10", "raise --work, or use --normal-only"),
    ] {
        let (_, said) = run(program, flags, false);
        assert!(said.contains(cause), "{said}");
    }
}
