//! The parts of Yosys's JSON that bear on the logic, each with its line.

use std::fmt;
use std::marker::PhantomData;

use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

/// The members of an object in their order, repeated names included.
pub(super) struct Members<T>(pub Vec<(String, T)>);

impl<T> Default for Members<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Members<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collector<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collector<T> {
            type Value = Members<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Members<T>, A::Error> {
                let members = std::iter::from_fn(|| map.next_entry().transpose());
                members.try_collect().map(Members)
            }
        }
        deserializer.deserialize_map(Collector(PhantomData))
    }
}

#[derive(Deserialize)]
struct Design<'a> {
    #[serde(borrow)]
    modules: Members<&'a RawValue>,
}

/// Its parts stay text at first, because that tells their lines.
#[derive(Default, Deserialize)]
#[serde(default)]
struct RawModule<'a> {
    attributes: Attributes,
    #[serde(borrow)]
    ports: Members<&'a RawValue>,
    cells: Members<&'a RawValue>,
    netnames: Members<&'a RawValue>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Attributes {
    pub top: Option<Value>,
    pub blackbox: Option<Value>,
    pub whitebox: Option<Value>,
    pub init: Option<Value>,
    pub fault_free: Option<Value>,
}

/// A port, or the name of some nets.
#[derive(Deserialize)]
pub(super) struct Signal {
    pub bits: Vec<Bit>,
    pub direction: Option<String>,
    /// Its lowest index.
    #[serde(default)]
    pub offset: i32,
    /// 1 if it is declared as `[low:high]`.
    #[serde(default)]
    pub upto: u8,
    #[serde(default)]
    pub attributes: Attributes,
}

#[derive(Deserialize)]
pub(super) struct JsonCell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    pub parameters: Members<Value>,
    #[serde(default)]
    pub connections: Members<Vec<Bit>>,
    #[serde(default)]
    pub attributes: Attributes,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(untagged, expecting = "a bit must be the number of a net, or \"0\", \"1\", \"x\" or \"z\"")]
pub(super) enum Bit {
    Net(u64),
    Constant(Constant),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
pub(super) enum Constant {
    #[serde(rename = "0")]
    Zero,
    #[serde(rename = "1")]
    One,
    #[serde(rename = "x", alias = "z")]
    Unknown,
}

/// A part of the file, with its name and its line.
pub(super) struct Named<T> {
    pub name: String,
    pub line: usize,
    pub value: T,
}

pub(super) struct JsonModule {
    pub attributes: Attributes,
    pub ports: Vec<Named<Signal>>,
    pub cells: Vec<Named<JsonCell>>,
    pub names: Vec<Named<Signal>>,
}

/// The modules of a file.
pub(super) fn parse(text: &Text) -> Result<Vec<Named<JsonModule>>, ReadError> {
    let line_ends = text.as_str().match_indices('\n').map(|(at, _)| at).collect();
    let file = File { text, line_ends };
    let design: Design<'_> = file.parse(text.as_str(), "the netlist")?;
    let mut parsed = Vec::new();
    for Named { name, line, value } in file.parse_all::<RawModule<'_>>(design.modules)? {
        let value = JsonModule {
            attributes: value.attributes,
            ports: file.parse_all(value.ports)?,
            cells: file.parse_all(value.cells)?,
            names: file.parse_all(value.netnames)?,
        };
        parsed.push(Named { name, line, value });
    }
    Ok(parsed)
}

struct File<'a> {
    text: &'a Text,
    line_ends: Vec<usize>,
}

impl<'a> File<'a> {
    /// The line on which a slice of the text starts.
    fn line(&self, part: &str) -> usize {
        let offset = part.as_ptr().addr() - self.text.as_str().as_ptr().addr();
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a str, name: &str) -> Result<T, ReadError> {
        serde_json::from_str(part).map_err(|error| {
            let said = error.to_string();
            let cause = said.split(" at line ").next().unwrap_or("");
            let line = self.line(part) + error.line().saturating_sub(1);
            let message = format!("{name} is not as Yosys's JSON has it: {cause}");
            self.text.error(Some(line), ReadErrorKind::Layout, message)
        })
    }

    fn parse_all<T: Deserialize<'a>>(
        &self,
        members: Members<&'a RawValue>,
    ) -> Result<Vec<Named<T>>, ReadError> {
        let mut all = Vec::new();
        for (name, raw) in members.0 {
            let value = self.parse(raw.get(), &format!("`{name}`"))?;
            all.push(Named { name, line: self.line(raw.get()), value });
        }
        Ok(all)
    }
}

/// The bits of a constant from the lowest, which Yosys writes as binary digits or as a number.
pub(super) fn digits(value: &Value) -> Option<Vec<Option<bool>>> {
    if let Some(number) = value.as_i64() {
        return Some((0..32).map(|bit| Some(number >> bit & 1 == 1)).collect());
    }
    let mut bits = Vec::new();
    for digit in value.as_str()?.chars().rev() {
        bits.push(match digit {
            '0' | '1' => Some(digit == '1'),
            'x' | 'z' => None,
            _ => return None,
        });
    }
    Some(bits)
}

pub(super) fn is_set(attribute: &Option<Value>) -> bool {
    attribute.as_ref().and_then(digits).is_some_and(|bits| bits.contains(&Some(true)))
}
