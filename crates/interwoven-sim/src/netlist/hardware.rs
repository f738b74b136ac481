//! The hardware that a file describes, as far as the nets alone do not say it.
//!
//! The nets of a netlist describe one clock cycle, so they have no clock pins and no cell types.
//! Those are kept here, carried through each transform, and written out again. Every pin is on the
//! net that has its value at the end of a cycle.

use std::sync::Arc;

use super::Net;
use crate::Library;

#[derive(Clone, Default)]
pub(crate) struct Hardware {
    /// The library cells, and all storage but plain flip-flops on the clock itself.
    pub instances: Vec<Instance>,
    /// Whether some clocking has no instance, and is known only by its logic for one cycle. There
    /// are then no instances at all.
    pub is_lowered: bool,
    /// The ports in the order of the file, if its format has one.
    pub ports: Arc<[DeclaredPort]>,
    pub library: Library,
}

/// The instances tell which cells of the library matter.
impl PartialEq for Hardware {
    fn eq(&self, other: &Self) -> bool {
        (&self.instances, self.is_lowered, &self.ports)
            == (&other.instances, other.is_lowered, &other.ports)
    }
}

// An area is never NaN.
impl Eq for Hardware {}

impl Hardware {
    /// The same without its instances, for a transform to fill.
    pub fn emptied(&self) -> Self {
        let (ports, library) = (self.ports.clone(), self.library.clone());
        Self { instances: Vec::new(), is_lowered: self.is_lowered, ports, library }
    }

    /// Takes these instances, or is lowered if some storage has none.
    pub fn set_instances(&mut self, instances: Option<Vec<Instance>>) {
        self.is_lowered |= instances.is_none();
        self.instances = instances.unwrap_or_default();
    }

    /// Whether the design is mapped to a library, from which added gates must come too.
    pub fn is_mapped(&self) -> bool {
        let is_cell = |instance: &Instance| matches!(instance.model, Model::Cell { .. });
        self.instances.iter().any(|instance| is_cell(instance) && !instance.outputs.is_empty())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DeclaredPort {
    pub name: String,
    /// A scalar may have an escaped name such as `a[0]`, and is then no bit of a vector.
    pub is_vector: bool,
    pub is_inout: bool,
}

/// A library cell, a flip-flop or a latch. `W` is a net, or a wire while a file is being read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instance<W = Net> {
    /// It may be empty.
    pub name: String,
    pub model: Model,
    pub inputs: Vec<Pin<W>>,
    /// If the instance stores a value, the first shows it.
    pub outputs: Vec<Pin<W>>,
    /// The gates of the design that lie inside it, such as the multiplexer of an enable.
    pub inner: Vec<W>,
    pub stored: Option<Stored<W>>,
    /// The flip-flop without the inner gates, for where a transform comes between them.
    pub core: Option<Box<Self>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pin<W = Net> {
    pub name: Arc<str>,
    pub net: W,
}

/// The value in a flip-flop or latch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stored<W = Net> {
    /// The value at the end of the cycle.
    pub net: W,
    /// The value at its start. A latch that is open in every cycle needs none.
    pub latch: Option<W>,
    /// The initial value, unless `latch` has it.
    pub initial: Option<bool>,
    /// Whether the first output shows its complement.
    pub is_inverted: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Model {
    Cell { kind: Arc<str>, area: Option<f64> },
    Register(Register),
}

/// Storage that no library defines. Its inputs are the clock, the data, and for each override its
/// condition and perhaps its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Register {
    /// Whether it follows its data while the clock is at `level`, and not as that goes there.
    pub is_latch: bool,
    pub level: bool,
    /// The first that holds decides. The asynchronous ones come first.
    pub overrides: Vec<Override>,
}

/// A set, a reset, a load or a missing enable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Override {
    /// The level of the condition at which it holds.
    pub level: bool,
    pub is_asynchronous: bool,
    pub value: Forced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Forced {
    Constant(bool),
    /// The next input.
    Input {
        is_inverted: bool,
    },
    /// The stored value stays.
    Kept,
}

impl<W: Copy> Instance<W> {
    /// A cell without storage.
    pub fn cell(model: Model, inputs: Vec<Pin<W>>, outputs: Vec<Pin<W>>) -> Self {
        let name = String::new();
        Self { name, model, inputs, outputs, inner: Vec::new(), stored: None, core: None }
    }

    /// A register that shows its stored value itself.
    pub fn register(register: Register, inputs: impl IntoIterator<Item = W>, state: W) -> Self {
        // They connect by position.
        let name = Arc::<str>::default();
        let pin = |net| Pin { name: name.clone(), net };
        let inputs = inputs.into_iter().map(pin).collect();
        let plain = Self::cell(Model::Register(register), inputs, vec![pin(state)]);
        Self { stored: Some(Stored::of(state)), ..plain }
    }

    /// This register with gates of the design around its `core`, of which the last drives `output`.
    pub fn around(mut self, core: Self, inner: Vec<W>, output: W) -> Self {
        self.outputs[0].net = output;
        Self { inner, core: Some(core.into()), ..self }
    }

    /// The same on other nets: `read` gives those of its inputs, and `own` all others.
    pub fn moved<V>(&self, read: &dyn Fn(W) -> V, own: &dyn Fn(W) -> V) -> Instance<V> {
        let pins = |pins: &[Pin<W>], find: &dyn Fn(W) -> V| {
            pins.iter().map(|pin| Pin { name: pin.name.clone(), net: find(pin.net) }).collect()
        };
        Instance {
            name: self.name.clone(),
            model: self.model.clone(),
            inputs: pins(&self.inputs, read),
            outputs: pins(&self.outputs, own),
            inner: self.inner.iter().map(|&net| own(net)).collect(),
            stored: self.stored.map(|Stored { net, latch, initial, is_inverted }| Stored {
                net: own(net),
                latch: latch.map(own),
                initial,
                is_inverted,
            }),
            core: self.core.as_ref().map(|core| core.moved(read, own).into()),
        }
    }

    /// The nets that it drives, inside or outside. Some may come twice.
    pub fn nets(&self) -> impl Iterator<Item = W> {
        let stored =
            self.stored.iter().flat_map(|stored| stored.latch.into_iter().chain([stored.net]));
        self.outputs.iter().map(|pin| pin.net).chain(self.inner.iter().copied()).chain(stored)
    }
}

impl Instance {
    /// Names it as one of several copies. The first keeps the name, so constraints still find it.
    pub fn numbered(mut self, copy: usize) -> Self {
        if copy > 0 && !self.name.is_empty() {
            self.name = format!("{}_copy{copy}", self.name);
        }
        self
    }

    /// Its core under its name, if it has one.
    pub fn named_core(&self) -> Option<Self> {
        Some(Self { name: self.name.clone(), ..self.core.as_deref()?.clone() })
    }
}

impl<W> Stored<W> {
    pub fn of(net: W) -> Self {
        Self { net, latch: None, initial: None, is_inverted: false }
    }
}
