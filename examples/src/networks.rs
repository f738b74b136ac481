//! What `network` and `nanocell` share: the flags that read a file, and the lines that report on
//! it.

use std::fmt::Display;
use std::path::Path;

use birth_death::{Meaning, Network, Sampled, System, Warning};
use clap::{Args, ValueEnum};

use crate::{Outcome, Results};

/// How to read a network file.
#[derive(Args, Debug)]
pub struct NetworkFlags {
    /// Edges conduct only from their first node to their second [default: as the file says, else
    /// both ways]
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Edges conduct both ways
    #[arg(long)]
    undirected: bool,
    /// What the names of the terminals are [default: ids, unless only labels fit]
    #[arg(long, value_name = "KIND", requires = "file")]
    by: Option<Naming>,
    /// Read a column or an attribute as another, as in weight=up or Von=from; repeatable
    #[arg(long, value_name = "OLD=NEW", requires = "file", value_parser = rename)]
    rename: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Naming {
    Id,
    Label,
}

fn rename(text: &str) -> Result<(String, String), &'static str> {
    let (old, new) = text.rsplit_once('=').ok_or("expected OLD=NEW")?;
    Ok((old.trim().into(), new.trim().into()))
}

impl NetworkFlags {
    /// The network in the file, or else a built-in one.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn network(
        &self,
        file: Option<&Path>,
        built_in: impl FnOnce() -> Outcome<Network>,
    ) -> Outcome<Network> {
        let renames: Vec<(&str, &str)> =
            self.rename.iter().map(|(old, new)| (&**old, &**new)).collect();
        let network = match file {
            Some(file) => Network::read_renamed(file, &renames)?,
            None => built_in()?,
        };
        let network = match self.by {
            Some(Naming::Id) => network.named_by_id(),
            Some(Naming::Label) => network.named_by_label()?,
            None => network,
        };
        Ok(match (self.directed, self.undirected) {
            (true, _) => network.into_directed(),
            (_, true) => network.into_undirected(),
            _ => network,
        })
    }

    /// Says how the file was read, and warns of what is in doubt. `values_are_used` is false if
    /// flags replace those of the edges.
    ///
    /// # Errors
    /// If standard output is closed.
    pub fn report(&self, system: &System, values_are_used: bool, results: &Results) -> Outcome {
        for warning in system.warnings() {
            if values_are_used || !matches!(warning, Warning::MostlyDown { .. }) {
                results.warn(warning);
            }
        }
        let network = system.network();
        let Some(reading) = network.reading() else { return Ok(()) };
        results.text("format", reading.format)?;
        let (unused, used): (Vec<_>, Vec<_>) =
            reading.columns.iter().partition(|column| column.meaning == Meaning::Unused);
        if !used.is_empty() {
            results.text("columns", joined(used.iter()))?;
        }
        if !unused.is_empty() {
            let names = unused.iter().map(|column| {
                let owner = if column.of_nodes { " of nodes" } else { "" };
                format!("`{}`{owner}", column.name.replace('\n', " "))
            });
            results.text("unused_columns", joined(names))?;
        }
        if let Some(unit) = reading.time_unit {
            results.text("time_unit", unit)?;
        }
        let reason = match (self.directed || self.undirected, reading.states_direction) {
            (true, _) => "by the flag",
            (_, true) => "as the file says",
            _ => "the file does not say",
        };
        results.text("direction", format!("{} ({reason})", direction(network)))?;
        let failing = network.switches().len() - network.edges().count();
        if failing > 0 {
            results
                .text("failing_nodes", format_args!("{failing} (with the file's own values)"))?;
        }
        let names: Vec<&str> = network.nodes().collect();
        if let [source, _, _, ..] = *system.terminals()
            && system.terminals().len() == names.len()
        {
            return results.text("terminals", format_args!("all, from {:?}", names[source]));
        }
        let terminals = system.terminals().iter().map(|&node| match network.label(node) {
            Some(label) => format!("{label:?} (id {})", names[node]),
            None => format!("{:?}", names[node]),
        });
        results.text("terminals", joined(terminals))
    }
}

fn joined(items: impl Iterator<Item = impl Display>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn direction(network: &Network) -> String {
    let one_way = network.edges().filter(|&(switch, ..)| network.is_one_way(switch)).count();
    match network.edges().count() - one_way {
        _ if !network.is_directed() => "undirected".into(),
        0 => "directed".into(),
        two_way => format!("mixed, {one_way} directed and {two_way} undirected"),
    }
}

/// Writes a sampled unreliability and its proven bounds, or those alone if it cannot be trusted.
///
/// # Errors
/// If standard output is closed.
pub fn write_unreliability(name: &str, sampled: &Sampled, results: &Results) -> Outcome {
    let bounds = sampled.bounds().upper.down()..=sampled.bounds().lower.down();
    let Some(warning) = sampled.warning() else {
        results.estimate(name, sampled.unreliability(), "")?;
        return results.bounds(name, &bounds, "");
    };
    results.warn(format_args!("{warning}; proven bounds stand in its place"));
    results.bounds(name, &bounds, "")?;
    results.text(format_args!("{name}_samples"), sampled.unreliability().samples)
}
