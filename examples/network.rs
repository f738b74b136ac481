//! The reliability of a network whose edges fail independently.

use std::path::PathBuf;
use std::process::ExitCode;

use birth_death::{Chance, ExactMethod, Network, Sampling, Switch, System};
use clap::{ArgGroup, Parser, ValueEnum};
use nanorel_examples::{
    Common, NetworkFlags, Outcome, ProgressBar, Results, probability, write_unreliability,
};

/// The reliability of a network whose edges fail independently
#[derive(Debug, Parser)]
#[command(name = "network", allow_negative_numbers = true)]
#[command(group = ArgGroup::new("terminals").args(["source", "all_terminals"]))]
struct Flags {
    /// An edge list, or a GML, GraphML, node-link JSON, DIMACS or SNDlib file [default: a 10 x 10
    /// grid, corner to corner]
    #[arg(requires = "terminals")]
    file: Option<PathBuf>,
    /// The node that must reach the targets
    #[arg(long, value_name = "NODE", requires = "target")]
    source: Option<String>,
    /// A node that it must reach; repeatable
    #[arg(long, value_name = "NODE", requires = "source")]
    target: Vec<String>,
    /// Every node must be reached, from the first in the file
    #[arg(long, conflicts_with = "target")]
    all_terminals: bool,
    /// Probability that each edge is up, as 0.999 or 99.9% [default: as the file says]
    #[arg(long, value_name = "P", conflicts_with = "down", value_parser = probability)]
    up: Option<Chance>,
    /// Probability that each edge is down
    #[arg(long, value_name = "Q", value_parser = probability)]
    down: Option<Chance>,
    #[command(flatten)]
    network: NetworkFlags,
    /// Estimate from this many samples, for a network that is too wide
    #[arg(long, value_name = "N", conflicts_with = "importance")]
    samples: Option<u64>,
    /// How to find the exact answer [default: whichever is estimated to be quicker]
    #[arg(long, value_name = "METHOD", conflicts_with = "samples")]
    method: Option<Method>,
    /// Tabulate the importance of every switch
    #[arg(long)]
    importance: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Method {
    /// A frontier sweep
    Sweep,
    /// A tree decomposition, for undirected networks whose nodes do not fail
    Tree,
}

fn main() -> ExitCode {
    nanorel_examples::run(|flags: Flags| solve(&flags))
}

fn solve(flags: &Flags) -> Outcome {
    let (results, bar) = (flags.common.start()?, ProgressBar::default());
    let network = flags.network.network(flags.file.as_deref(), || Ok(grid(10)))?;
    let system = match &flags.source {
        Some(source) => network.connecting([source].into_iter().chain(&flags.target))?,
        None if flags.all_terminals => network.connecting_all()?,
        None => network.between(0, 99)?,
    };
    let system = system.with_method(match flags.method {
        Some(Method::Sweep) => ExactMethod::Sweep,
        Some(Method::Tree) => ExactMethod::Tree,
        None => ExactMethod::Automatic,
    });
    let system = system.with_options(flags.common.options().with_monitor(bar.monitor()))?;
    let of_edges = flags.up.or(flags.down.map(Chance::complement));
    let chances = match of_edges {
        Some(chance) => network.chances_with(chance)?,
        None if flags.file.is_none() => network.chances_with(Chance::parse_up("0.9")?)?,
        None => network.chances()?,
    };

    flags.network.report(&system, of_edges.is_none(), &results)?;
    results.text("nodes", network.nodes().len())?;
    results.text("edges", network.edges().count())?;
    if of_edges.is_some() && network.has_values() {
        results.text("note", "the flag replaces the values of the edges; nodes keep the file's")?;
    }
    if let Some(samples) = flags.samples {
        return sample(&system, &chances, &Sampling::new(flags.common.seed, samples), &results);
    }
    let solution = system.solve(&chances)?;
    let is_tree = solution.method == ExactMethod::Tree;
    results.text("method", if is_tree { "tree decomposition" } else { "frontier sweep" })?;
    results.text("width", solution.width)?;
    results.number("reliability", solution.chance.up(), "")?;
    results.number("unreliability", solution.chance.down(), "")?;
    if flags.importance { importance(&system, &chances, &results) } else { Ok(()) }
}

fn sample(system: &System, chances: &[Chance], sampling: &Sampling, results: &Results) -> Outcome {
    let sampled = system.estimate_reliability(chances, sampling)?;
    if let Some(reliability) = sampled.reliability() {
        results.number("reliability", reliability.value, "")?;
    } else {
        if sampled.warning().is_none() {
            results.warn(
                "too few samples show the network working to estimate its reliability; proven \
                 bounds stand in its place",
            );
        }
        let bounds = sampled.bounds();
        results.bounds("reliability", &(bounds.lower.up()..=bounds.upper.up()), "")?;
    }
    write_unreliability("unreliability", &sampled, results)?;
    results.number("effective_samples", sampled.shard().tally().effective_samples(), "")
}

fn grid(side: usize) -> Network {
    let right = (0..side * side).filter(|node| (node + 1) % side != 0).map(|node| (node, node + 1));
    Network::undirected(right.chain((side..side * side).map(|node| (node - side, node))))
}

/// A row for each switch. Where nodes have labels, these follow in two more columns.
fn importance(system: &System, chances: &[Chance], results: &Results) -> Outcome {
    let network = system.network();
    let names: Vec<&str> = network.nodes().collect();
    let has_labels = (0..names.len()).any(|node| network.label(node).is_some());
    let mut heading = vec!["from", "to", "birnbaum", "criticality", "achievement", "reduction"];
    if has_labels {
        heading.extend(["from_label", "to_label"]);
    }
    results.row(&heading)?;
    for (switch, found) in network.switches().iter().zip(system.compile()?.importance(chances)?) {
        let ends = match *switch {
            Switch::Edge(from, to) => [Some(from), Some(to)],
            Switch::Node(node) => [Some(node), None],
        };
        let values = [
            found.birnbaum,
            found.criticality,
            found.risk_achievement_worth,
            found.risk_reduction_worth,
        ];
        let mut row = Vec::from(ends.map(|end| end.map_or("-", |node| names[node]).to_owned()));
        row.extend(values.map(|value| results.format(value)));
        if has_labels {
            let label = |end: Option<usize>| end.and_then(|node| network.label(node));
            row.extend(ends.map(|end| label(end).unwrap_or("-").to_owned()));
        }
        results.row(&row)?;
    }
    Ok(())
}
