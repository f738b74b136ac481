//! Exact arithmetic and an independent solver, for the tests of the other crates.

#![allow(clippy::missing_panics_doc, reason = "a panic here is a failed test")]

mod exact;
mod oracle;

use std::io::Write;
use std::process::{Command, Stdio};

use markov_core::{Stream, Wide};
use proptest::test_runner::{Config, RngSeed};
use queue2d_mpa::{GridChain, Rates};
use rand::{Rng, RngExt, SeedableRng};

pub use exact::Exact;
pub use oracle::Oracle;

/// Settings for a property test that runs the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2011), failure_persistence: None, ..Config::default() }
}

/// Zero with probability `zeros`, or else a number spread evenly over `±decades` decades.
///
/// Its mantissa is short, which keeps exact arithmetic quick.
pub fn random_rate(rng: &mut impl Rng, decades: i64, zeros: f64) -> Wide {
    if rng.random_bool(zeros) {
        return Wide::ZERO;
    }
    let twos = decades * 10 / 3;
    Wide::from_parts(f64::from(rng.random_range(16..32)), rng.random_range(-twos..=twos))
}

/// A grid whose rates are drawn by [`random_rate`].
pub fn random_grid(seed: u64, rows: usize, columns: usize, decades: i64, zeros: f64) -> GridChain {
    let rng = &mut Stream::seed_from_u64(seed);
    GridChain::from_fn(rows, columns, |_, _| Rates::from_fn(|_| random_rate(rng, decades, zeros)))
        .unwrap()
}

/// A path in the folder of public files that `NANOREL_CORPUS` names.
pub fn corpus(part: &str) -> std::path::PathBuf {
    std::path::Path::new(&std::env::var_os("NANOREL_CORPUS").expect("NANOREL_CORPUS is set"))
        .join(part)
}

/// Parses a number.
pub fn wide(text: &str) -> Wide {
    text.parse().unwrap()
}

/// Fails unless the relative error is within `tolerance`. Zero and infinity must be exact.
#[track_caller]
pub fn assert_close(found: impl Into<Wide>, expected: impl Into<Wide>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    let error = found.relative_error(expected);
    assert!(error <= tolerance, "found {found}, expected {expected}: relative error {error:e}");
}

/// [`assert_close`] on each pair.
#[track_caller]
pub fn assert_all_close(found: &[Wide], expected: &[Wide], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let error = found.relative_error(*expected);
        assert!(
            error <= tolerance,
            "entry {index}: found {found}, expected {expected}: relative error {error:e}"
        );
    }
}

/// Runs an example program from the root of the workspace, as a user does.
pub fn run_example(program: &str, flags: &str) -> Run {
    // Build scripts watch these variables, and would take them for a change.
    let is_ours = |name: &str| name.starts_with("CARGO_PKG") || name.starts_with("CARGO_MANIFEST");
    let output = Command::new(env!("CARGO"))
        .env_clear()
        .envs(std::env::vars().filter(|(name, _)| !is_ours(name)))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
        .args(["run", "--quiet", "--example", program, "--"])
        .args(flags.split_whitespace())
        .output()
        .unwrap();
    let [out, said] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { succeeded: output.status.success(), out, said }
}

/// What a program did.
#[derive(Debug)]
pub struct Run {
    /// Whether its status was 0.
    pub succeeded: bool,
    /// Its standard output.
    pub out: String,
    /// Its warnings and errors.
    pub said: String,
}

/// What ngspice prints for a deck.
pub fn run_spice(deck: &str) -> String {
    let mut spice = Command::new("ngspice")
        .arg("-b")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    spice.stdin.take().unwrap().write_all(deck.as_bytes()).unwrap();
    String::from_utf8(spice.wait_with_output().unwrap().stdout).unwrap()
}
