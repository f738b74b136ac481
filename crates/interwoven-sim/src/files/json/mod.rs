//! The JSON that Yosys's `write_json` writes.

mod convert;
mod schema;

use itertools::Itertools;
use markov_core::text::{ReadError, Text};

use self::convert::convert;
use self::schema::is_set;
use super::elaborate::elaborate;
use super::flatten::flatten;
use super::hierarchy;
use super::options::ReadOptions;
use crate::Netlist;

pub(super) fn read(text: &Text, options: &ReadOptions) -> Result<Netlist, ReadError> {
    let parsed = schema::parse(text)?;
    let marked = parsed.iter().position(|module| is_set(&module.value.attributes.top));
    let mut modules: Vec<_> = parsed.iter().map(|module| convert(text, module)).try_collect()?;
    let top = hierarchy::top(text, &mut modules, marked, options)?;
    let mut flat = flatten(text, modules, top, &options.library)?;
    flat.declares_ports = true;
    elaborate(text.name(), flat, options.clock.as_deref())
}
