//! The ports of the top module.

use foldhash::HashMap;
use itertools::Itertools;

use super::identifier;
use crate::files::names::Names;
use crate::netlist::hardware::DeclaredPort;

/// The ports, with bits such as `d[0]` and `d[1]` gathered into vectors.
pub(super) struct Ports<'a> {
    pub declarations: Vec<String>,
    /// How the body refers to each port bit, by its name.
    pub references: HashMap<&'a str, String>,
}

impl<'a> Ports<'a> {
    /// Ports that the source has `declared` keep their order and their shape. Others come last.
    pub fn new(
        inputs: &[&'a str],
        outputs: &[&'a str],
        declared: &[DeclaredPort],
        names: &Names,
    ) -> Self {
        let place_of: HashMap<&str, usize> =
            declared.iter().enumerate().map(|(place, port)| (port.name.as_str(), place)).collect();
        let mut vectors = vectors(inputs, outputs, names);
        for port in declared.iter().filter(|port| !port.is_vector) {
            if let Some((vector, _)) = bit(&port.name) {
                vectors.remove(vector);
            }
        }

        let (mut declarations, mut references) = (Vec::new(), HashMap::default());
        for (direction, list) in [("input", inputs), ("output", outputs)] {
            let mut declare = |name: &str, range: String| {
                let place = place_of.get(name).copied();
                let is_inout = place.is_some_and(|place| declared[place].is_inout);
                let direction = if is_inout { "inout" } else { direction };
                let text = format!("{direction} {range}{}", identifier(name));
                declarations.push((place.unwrap_or(usize::MAX), text));
            };
            let vector_of =
                |name: &&&'a str| bit(name).map(|(v, _)| v).filter(|v| vectors.contains_key(v));
            for (vector, bits) in &list.iter().chunk_by(vector_of) {
                let Some(vector) = vector else {
                    for &name in bits {
                        declare(name, String::new());
                        references.insert(name, identifier(name).into());
                    }
                    continue;
                };
                let (first, last) = vectors[vector];
                declare(vector, format!("[{last}:{first}] "));
                for &name in bits {
                    references
                        .insert(name, format!("{}{}", identifier(vector), &name[vector.len()..]));
                }
            }
        }
        declarations.sort_by_key(|(place, _)| *place);
        Self { declarations: declarations.into_iter().map(|(_, text)| text).collect(), references }
    }
}

/// The vector and the index in a name such as `d[3]` or `d[-1]`.
fn bit(name: &str) -> Option<(&str, i32)> {
    let (vector, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
    let index: i32 = digits.parse().ok()?;
    (!vector.is_empty() && index.to_string() == digits).then_some((vector, index))
}

/// The first and the last index of each vector whose bits are consecutive ports, in order.
fn vectors<'a>(
    inputs: &[&'a str],
    outputs: &[&'a str],
    names: &Names,
) -> HashMap<&'a str, (i32, i32)> {
    // The gap between the two lists keeps a vector from spanning both directions.
    let places = (0..).zip(inputs).chain((inputs.len() + 1..).zip(outputs));
    let bits = places
        .filter_map(|(place, name)| bit(name).map(|(vector, index)| (vector, (place, index))));
    let range = |(vector, bits): (&'a str, Vec<(usize, i32)>)| {
        let ((start, first), (end, last)) = (bits[0], bits[bits.len() - 1]);
        let steps = bits.iter().tuple_windows().all(|(a, b)| a.1.abs_diff(b.1) == 1);
        (steps && end - start + 1 == bits.len() && !names.is_taken(vector))
            .then_some((vector, (first, last)))
    };
    bits.into_group_map().into_iter().filter_map(range).collect()
}
