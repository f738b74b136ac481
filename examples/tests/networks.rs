//! `network` and `nanocell`, run as a user runs them.

use test_support::run_example;

const BRIDGE: &str = "crates/birth-death/tests/data/bridge";

/// Asserts that the program writes each of these, to either stream, and returns all it wrote.
fn says(program: &str, flags: &str, expected: &[&str]) -> String {
    let run = run_example(program, flags);
    let said = run.out + &run.said;
    assert_eq!(run.succeeded, !said.lines().any(|line| line.starts_with("error: ")), "{said}");
    for part in expected {
        assert!(said.contains(part), "{part:?} is not in:\n{said}");
    }
    said
}

#[test]
fn network_says_how_it_read_a_file() {
    let gml = format!("{BRIDGE}/nx.gml.gz --source 1 --target 4");
    let lines = [
        "format: GML\n",
        "`p` = probability of being up",
        "direction: undirected (the file does not say)\n",
        "terminals: \"1\" (id 0), \"4\" (id 3)\n",
        "\nreliability: 9.66935e-1\n",
        "choose with --by id or --by label",
    ];
    says("network", &gml, &lines);
    assert!(!says("network", &format!("{gml} --by label"), &lines[4..5]).contains("warning"));
    // The two cuts of two edges.
    says("network", &format!("{gml} --up 0.99999999999999999999"), &["unreliability: 2.00000e-40"]);
    says("network", &format!("{gml} --rename p=weight"), &["error: ", "from `p`", "--rename"]);
}

#[test]
fn network_gives_bounds_where_samples_fail() {
    let said = says("network", "--down 1e-9 --samples 5", &["unreliability_at_least: 2.00000e-18"]);
    assert!(said.contains("warning: ") && !said.contains("unreliability: "), "{said}");
    let said = says("network", "--up 0.01 --samples 100", &["\nreliability_at_most: "]);
    assert!(!said.contains("\nreliability: "), "{said}");
    says("network", "--samples 1000000000000", &["error: ", "raise --work"]);
}

#[test]
fn network_names_its_method_and_connects_all_nodes() {
    let swept = ["method: frontier sweep\n", "width: 10\n", "\nreliability: 9.75662e-1\n"];
    says("network", "", &swept);
    says("network", "--method tree", &["method: tree decomposition\n", swept[2]]);
    // Each of the four corners hangs by two edges.
    says("network", "--all-terminals --down 1e-20", &["unreliability: 4.00000e-40\n"]);
    let file = format!("{BRIDGE}/nx_dict.edges --all-terminals --down 1e-20");
    says("network", &file, &["terminals: all, from ", "unreliability: 2.00000e-40\n"]);
}

#[test]
fn nanocell_bounds_a_rare_failure_and_answers_what_it_can() {
    // Two cuts of three molecules, each of which is left at three times the repair rate.
    let rare = "--particles 800 --failure-rate 1e-6 --time 1e17 --digits 4";
    let lines = ["mttf: 1.667e17\n", "survival: 5.488e-1\n", "unavailability: 2.000e-18\n"];
    assert!(!says("nanocell", rare, &lines).contains("\nerror: "));
    let lines = ["mttf_at_least: ", "unavailability: ", "noise_margin: ", "error: no lifetime: "];
    assert!(!says("nanocell", "--particles 30", &lines).contains("mttf: "));
}

#[test]
fn nanocell_keeps_the_other_rate_and_any_time() {
    // Only the edge from 3 to 4 conducts, and its MTBF is 85.
    let file = format!("{BRIDGE}/mtbf.csv --source 3 --target 4 --directed --repair-rate 0");
    says("nanocell", &file, &["failure from the file, repair by the flag", "mttf: 8.50000e1\n"]);
    // Four cuts of three molecules, each down with probability 0.2 t.
    says("nanocell", "--time 1e-400", &["unavailability_at_time: 3.20000e-1202\n"]);
    let slow = "--failure-rate 2e-401 --repair-rate 1e-400 --time 1e401";
    says("nanocell", slow, &["mttf: 2.69620e401\n", "survival: 7.07101e-1\n"]);
    says("nanocell", &format!("{slow} --samples 10 --shape 2"), &["error: ", "2e-401"]);
    says("nanocell", "--failure-rate 1e-6 --samples 2 --work 1e8", &["--horizon", "--work"]);
}
