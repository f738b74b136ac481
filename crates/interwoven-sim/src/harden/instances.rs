//! The copies of library cells and of flip-flops, wired as the copies of their nets are.
//!
//! The nets are what is simulated, so they decide. Where a voter or a weave has come between the
//! gates of one instance, it is no longer that cell, and is split.

use foldhash::HashMap;
use itertools::Itertools;

use super::replicate::Copier;
use crate::netlist::hardware::Instance;
use crate::{Error, Net};

/// For each net that an instance reads, the wire that each of its copies reads.
type Columns = HashMap<Net, Vec<Net>>;

/// All copies of all instances, or `None` if only a part of some storage was copied.
pub(super) fn copy_instances(copier: &mut Copier<'_>) -> Result<Option<Vec<Instance>>, Error> {
    let mut copied = Vec::new();
    for instance in &copier.job.source.hardware.instances {
        if copy(copier, instance, &mut copied)? {
            continue;
        }
        if instance.stored.is_some() {
            let Some(core) = instance.named_core() else { return Ok(None) };
            if !copy(copier, &core, &mut copied)? {
                return Ok(None);
            }
            continue;
        }
        // A gate that fits no cell even alone is left to the writer.
        for output in &instance.outputs {
            let alone = Instance { outputs: vec![output.clone()], ..instance.clone() };
            copy(copier, &alone, &mut copied)?;
        }
    }
    Ok(Some(copied))
}

/// Adds the copies of an instance, and returns whether its nets still form such copies.
fn copy(
    copier: &mut Copier<'_>,
    instance: &Instance,
    copied: &mut Vec<Instance>,
) -> Result<bool, Error> {
    let mut own = Columns::default();
    for net in instance.nets() {
        own.insert(net, copier.new.copies.of(net)?.to_vec());
    }
    let Ok(count) = own.values().map(Vec::len).chain(own.is_empty().then_some(1)).all_equal_value()
    else {
        return Ok(false);
    };
    let Some(mut read) = columns_of_gates(copier, instance, &own) else { return Ok(false) };
    for part in [instance].into_iter().chain(instance.core.as_deref()) {
        for net in part.inputs.iter().map(|pin| pin.net) {
            if read.contains_key(&net) {
                continue;
            }
            // A cell that drives nothing, such as an antenna diode, is not worth a voter.
            let wires = match own.is_empty() {
                true => copier.new.copies.of(net)?.to_vec(),
                false => copier.read(net, count, None)?,
            };
            read.insert(net, wires);
        }
    }
    for copy in 0..count {
        copied.push(instance.moved(&|net| read[&net][copy], &|net| own[&net][copy]).numbered(copy));
    }
    Ok(true)
}

/// What the gates of an instance read, if they agree, and are still wired to each other directly.
fn columns_of_gates(copier: &Copier<'_>, instance: &Instance, own: &Columns) -> Option<Columns> {
    let (source, hardened) = (copier.job.source, &copier.new.builder.netlist);
    // Inner nets have no pin at which another wire could come in.
    let mut columns = if instance.inner.is_empty() { Columns::default() } else { own.clone() };
    for gate in instance.nets().filter(|&net| source.is_design_gate(net)) {
        for (pin, &input) in source.fan_in(gate).iter().enumerate() {
            let wires = own[&gate].iter().map(|&copy| hardened.fan_in(copy)[pin]).collect_vec();
            if *columns.entry(input).or_insert_with(|| wires.clone()) != wires {
                return None;
            }
        }
    }
    Some(columns)
}
