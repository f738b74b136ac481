//! The simulator on the netlists that `NANOREL_NETLISTS` lists, and on large ones. `circuit_abc.py`
//! runs it.

#![allow(missing_docs, reason = "a benchmark has no API")]

mod brief;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use interwoven_sim::{Experiment, Faults, Format, Netlist, Sampling};

fn simulation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("circuit");
    group.sampling_mode(SamplingMode::Flat);
    let [one, two] =
        [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let (sampling, paths) = (Sampling::new(1, 1 << 24), std::env::var_os("NANOREL_NETLISTS"));
    for path in paths.iter().flat_map(std::env::split_paths) {
        let netlist = Netlist::read(&path).unwrap();
        let name = path.file_stem().unwrap().display();
        let experiment = Experiment::new(&netlist, Faults::gate_error(1e-3).unwrap()).unwrap();
        group.bench_function(format!("{name}_sound"), |b| {
            b.iter(|| one.install(|| experiment.signal_probabilities(&sampling).unwrap()))
        });
        group.bench_function(format!("{name}_faulty"), |b| {
            b.iter(|| two.install(|| experiment.sample(&sampling).unwrap()))
        });
    }
    group.finish();
}

fn scaling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("scaling");
    group.sampling_mode(SamplingMode::Flat);
    for bits in [130, 410] {
        let netlist = Netlist::multiplier(bits).unwrap();
        let (gates, text) = (netlist.cost().gates, netlist.to_text(Format::Bench).unwrap());
        group.bench_function(format!("read_{gates}"), |b| {
            b.iter(|| Netlist::parse("m", &*text).unwrap())
        });
        let experiment = Experiment::new(&netlist, Faults::gate_error(1e-6).unwrap()).unwrap();
        group.bench_function(format!("sample_{gates}"), |b| {
            b.iter(|| experiment.sample(&Sampling::new(1, 1 << 16)).unwrap())
        });
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = brief::criterion();
    targets = simulation, scaling
}
criterion_main!(benches);
