//! DIMACS graphs: `p edge nodes edges`, then `e from to`, or `a from to` for arcs.

use std::collections::HashMap;

use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::Reader;

const MOST_NODES: usize = 5_000_000;

fn rows(text: &Text) -> impl Iterator<Item = (usize, Vec<String>)> {
    let rows = text.lines().map(|(line, content)| {
        (line, content.split_whitespace().map(str::to_lowercase).collect::<Vec<_>>())
    });
    rows.filter(|(_, fields)| fields[0] != "c")
}

pub(super) fn is_it(text: &Text) -> bool {
    rows(text).next().is_some_and(|(_, fields)| {
        fields[0] == "p" && fields.len() == 4 && fields[2].bytes().all(|b| b.is_ascii_digit())
    })
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), ReadError> {
    let (mut size, mut found) = (None, 0);
    // Edges that a listing in the other direction would repeat.
    let mut unpaired: HashMap<(usize, usize), usize> = HashMap::new();
    for (line, fields) in rows(reader.text) {
        let whole = |k: usize| {
            let value = fields.get(k).and_then(|field| field.parse::<usize>().ok());
            value.ok_or_else(|| {
                reader.error(
                    line,
                    ReadErrorKind::Number,
                    format!("field {} is not a whole number", k + 1),
                )
            })
        };
        match (fields[0].as_str(), size) {
            ("p", None) => {
                let (nodes, edges) = (whole(2)?, whole(3)?);
                if nodes > MOST_NODES {
                    return Err(reader.error(
                        line,
                        ReadErrorKind::TooLarge,
                        format!("{nodes} nodes are over the limit of {MOST_NODES}"),
                    ));
                }
                (1..=nodes).for_each(|node| _ = reader.network.add_node(node));
                size = Some((line, nodes, edges));
            }
            (kind @ ("e" | "a"), Some((_, nodes, _))) => {
                let (from, to, is_arc) = (whole(1)?, whole(2)?, kind == "a");
                if let Some(node) = [from, to].into_iter().find(|node| !(1..=nodes).contains(node))
                {
                    return Err(reader.error(
                        line,
                        ReadErrorKind::Value,
                        format!("node {node} is not from 1 to {nodes}"),
                    ));
                } else if found > 0 && is_arc != reader.network.is_directed {
                    return Err(reader.error(
                        line,
                        ReadErrorKind::Unsupported,
                        "edges and arcs are mixed",
                    ));
                }
                (reader.network.is_directed, found) = (is_arc, found + 1);
                match unpaired
                    .get_mut(&(to, from))
                    .filter(|count| **count > 0 && !is_arc && from != to)
                {
                    Some(count) => *count -= 1,
                    None => {
                        *unpaired.entry((from, to)).or_default() += 1;
                        reader.edge(line, [&from.to_string(), &to.to_string()], Vec::new());
                    }
                }
            }
            // Weights of nodes, and the ends of a flow.
            ("n", Some(_)) => {}
            _ => {
                return Err(reader.error(
                    line,
                    ReadErrorKind::Layout,
                    "expected a line that starts with c, e, a or n",
                ));
            }
        }
    }
    match size {
        Some((_, _, edges)) if [found, reader.network.switches.len()].contains(&edges) => Ok(()),
        Some((line, _, edges)) if found > edges => Err(reader.error(
            line,
            ReadErrorKind::Layout,
            format!("the header promises {edges} edges, but {found} follow"),
        )),
        _ => Err(reader.truncated(format_args!("after {found} edges"))),
    }
}
