//! What the heading of a column means.
//!
//! A heading is understood only if all of it is. `Id` with anything unknown beside it may be a
//! logarithm, a density or a multiple, so it is [`Meaning::Unclear`] and never a current.

use super::unit::Dimension::{self, Current, Voltage};
use super::unit::{Unit, prefix_exponent};

/// The three quantities of a table, in the order of
/// [`IvReport::columns`](super::IvReport::columns).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    Vgs,
    Vds,
    Id,
}

impl Quantity {
    pub const ALL: [Self; 3] = [Self::Vgs, Self::Vds, Self::Id];

    pub fn name(self) -> &'static str {
        match self {
            Self::Vgs => "Vgs",
            Self::Vds => "Vds",
            Self::Id => "Id",
        }
    }

    pub fn dimension(self) -> Dimension {
        if self == Self::Id { Current } else { Voltage }
    }
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// The voltage of a terminal against the source.
    Across(Terminal),
    /// The voltage of a terminal against ground.
    Node(Terminal),
    DrainCurrent,
    /// The source that a DC analysis of ngspice sweeps fastest.
    Swept,
    /// A name that says nothing of terminals, such as `v(in)`, `I1` or `y`.
    Unnamed(Option<Dimension>),
    /// Some other quantity, such as a gate current or an index.
    Other,
    /// An expression, or a known name with an unknown addition.
    Unclear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terminal {
    Gate,
    Drain,
    Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Heading {
    pub meaning: Meaning,
    pub unit: Option<Unit>,
}

use Meaning::{Across, DrainCurrent, Node, Other, Swept, Unclear, Unnamed};
use Terminal::{Drain, Gate, Source};

/// Names in lower case, with letters and digits only, and spaces between the names.
const NAMES: [(Meaning, &str); 10] = [
    (Across(Gate), "vgs vsg ugs gatesourcevoltage gatetosourcevoltage sourcegatevoltage"),
    (Across(Drain), "vds vsd uds drainsourcevoltage draintosourcevoltage sourcedrainvoltage"),
    (Node(Gate), "vg ug g gate vgate gatev gatevoltage gatebias"),
    (Node(Drain), "vd ud d drain vdrain drainv drainvoltage drainbias"),
    (Node(Source), "vs s source vsource sourcev sourcevoltage"),
    (
        DrainCurrent,
        "id ids isd i idrain draini draincurrent current drainsourcecurrent draintosourcecurrent \
         sourcedraincurrent ivd ivds vdbranch vdsbranch",
    ),
    (Swept, "vsweep"),
    // The source carries the channel's current too, but not the drain's leakage.
    (Unnamed(Some(Current)), "is isource sourcei sourcecurrent"),
    (Unnamed(Some(Voltage)), "v voltage bias vdd"),
    (
        Other,
        "ig igs igd igate gatei gatecurrent gateleakage leakage ileak ib ibs isub ibulk ibody \
         bulki bulkcurrent bodycurrent substratecurrent vb vbs vsb vbulk vbody bulkv vgd vdg vt vth \
         vdsat gm gds gmb gmbs cgs cgd cgg r ro rds resistance conductance transconductance \
         capacitance charge power index point step run row t time temp temperature frequency w l \
         width length j jd",
    ),
];

/// Words beside a name that change neither the quantity nor its unit.
const QUALIFIERS: &str =
    "abs nmos pmos nfet pfet nch pch meas measured sim simulated set force forced dc";

/// Parts of a name that is not known, which show that it is not to be taken by position.
const TELLTALES: [&str; 9] = ["id", "vg", "vd", "curr", "gate", "drain", "log", "sqrt", "norm"];

/// No heading that is understood is longer, and the search for a unit is quadratic.
const LONGEST: usize = 200;

impl Heading {
    pub fn parse(text: &str) -> Self {
        let text = text.trim().trim_end_matches([',', ';']).to_lowercase();
        if text.len() > LONGEST {
            return Self { meaning: Unclear, unit: None };
        }
        let whole = meaning(&text);
        if whole.is_named() || matches!(whole, Other | Swept | Node(_)) {
            return Self { meaning: whole, unit: None };
        }
        // From the left, so that the whole of `nano amps` is the unit.
        for (at, _) in text.char_indices() {
            let Some(unit) = Unit::parse(&text[at..]) else { continue };
            let name = text[..at].trim_end_matches(|c| " _-/.,:;([{<".contains(c));
            let is_apart = name.len() < at || !text[at..].starts_with(char::is_alphanumeric);
            let name = name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(name);
            let meaning = meaning(name);
            // The `a` that ends `data` is no unit.
            if meaning.is_named() || meaning != Unclear && (is_apart || name.is_empty()) {
                return Self { meaning: meaning.measured_in(unit), unit: Some(unit) };
            }
        }
        Self { meaning: whole, unit: None }
    }
}

impl Meaning {
    pub fn quantity(self) -> Option<Quantity> {
        match self {
            Across(Gate) | Node(Gate) => Some(Quantity::Vgs),
            Across(Drain) | Node(Drain) => Some(Quantity::Vds),
            DrainCurrent => Some(Quantity::Id),
            _ => None,
        }
    }

    /// Its quantity, if that is Vgs or Vds.
    pub fn voltage(self) -> Option<Quantity> {
        self.quantity().filter(|&quantity| quantity != Quantity::Id)
    }

    /// Whether it is one of the three quantities.
    pub fn is_named(self) -> bool {
        self.quantity().is_some()
    }

    /// What a name means beside this unit: `Drain (nA)` is a current.
    fn measured_in(self, unit: Unit) -> Self {
        match (self, unit.dimension) {
            (Node(Drain), Current) => DrainCurrent,
            (Node(Gate), Current) => Other,
            (Node(Source), Current) => Unnamed(Some(Current)),
            (Unnamed(None), dimension) => Unnamed(Some(dimension)),
            _ => self,
        }
    }
}

/// The meaning of a lower-case name without a unit.
fn meaning(name: &str) -> Meaning {
    let name = unwrapped(name);
    spice_vector(name).unwrap_or_else(|| words(name))
}

/// Takes off signs, magnitudes and brackets. The polarity is told from the numbers.
fn unwrapped(mut name: &str) -> &str {
    loop {
        name = name.trim_start_matches(['-', '+', ' ']).trim_end();
        let bracketed = ["abs", "mag", ""].iter().find_map(|function| argument(name, function));
        let barred = name.strip_prefix('|').and_then(|rest| rest.strip_suffix('|'));
        match bracketed.or(barred) {
            Some(inner) => name = inner,
            None => return name,
        }
    }
}

/// The `x` of `function(x)`, if that is all of the text.
fn argument<'a>(text: &'a str, function: &str) -> Option<&'a str> {
    let inner = text.strip_prefix(function)?.strip_prefix('(')?.strip_suffix(')')?;
    let mut depth = 0_usize;
    for c in inner.chars() {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    Some(inner)
}

/// The vectors of ngspice and LTspice: `v(g)`, `v(d,s)`, `i(vd)`, `vd#branch`, `@m1[id]`, `id(m1)`.
fn spice_vector(name: &str) -> Option<Meaning> {
    if let Some(nodes) = argument(name, "v") {
        return Some(match nodes.split_once(',') {
            _ if nodes == "v-sweep" => Swept,
            Some((node, "0")) => node_voltage(node),
            Some((plus, minus)) => difference(plus, minus),
            None => node_voltage(nodes),
        });
    }
    if let Some((plus, minus)) = name.split_once('-')
        && let (Some(plus), Some(minus)) = (argument(plus.trim(), "v"), argument(minus.trim(), "v"))
    {
        return Some(difference(plus, minus));
    }
    if let Some(source) = argument(name, "i").or(name.strip_suffix("#branch")) {
        // A raw file wraps every current in `i()`, also one that is an expression.
        return Some(spice_vector(unwrapped(source)).unwrap_or_else(|| branch_current(source)));
    }
    if let Some(device) = name.strip_prefix('@') {
        // `print` cuts a long name short, and the parameter with it.
        let Some((_, parameter)) = device.split_once('[') else { return Some(Unnamed(None)) };
        return Some(parameter.strip_suffix(']').map_or(Unclear, |p| known(p).unwrap_or(Other)));
    }
    // LTspice's current into a pin of a device, as in `id(m1)`.
    let (pin, _) = name.split_once('(')?;
    let device = argument(name, pin)?.rsplit([':', '.']).next()?;
    if pin == "ix" {
        // A pin of a subcircuit, as in `ix(u1:d)`.
        return Some(branch_current(device));
    }
    let number = device.strip_prefix('m')?.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_transistor = device != "m" && ["", "n", "p", "nmos", "pmos", "dut"].contains(&number);
    known(pin).filter(|_| is_transistor)
}

/// The meaning of `v(node)`.
fn node_voltage(node: &str) -> Meaning {
    match numbered_voltage(node.trim()) {
        Some(Across(terminal) | Node(terminal)) => Node(terminal),
        _ if ["b", "vb", "bulk", "body"].contains(&node) => Other,
        _ if is_identifier(node) => Unnamed(Some(Voltage)),
        _ => Unclear,
    }
}

/// The meaning of `v(plus,minus)`.
fn difference(plus: &str, minus: &str) -> Meaning {
    match (node_voltage(plus), node_voltage(minus)) {
        (Node(Source), Node(terminal)) | (Node(terminal), Node(Source)) => Across(terminal),
        (Node(_), Node(_)) | (Other, _) | (_, Other) => Other,
        _ => Unnamed(Some(Voltage)),
    }
}

/// The current through the voltage source of this name.
fn branch_current(source: &str) -> Meaning {
    match node_voltage(source) {
        Node(Drain) => DrainCurrent,
        Node(Gate) | Other => Other,
        Unclear => Unclear,
        _ if known(source) == Some(DrainCurrent) => DrainCurrent,
        _ => Unnamed(Some(Current)),
    }
}

/// Whether this can be the name of a node or a source. In `I(nA)` it is a unit instead.
fn is_identifier(name: &str) -> bool {
    name.chars().all(|c| c.is_alphanumeric() || "_.:".contains(c))
        && Unit::parse(name).is_none()
        && prefix_exponent(name).is_none_or(|_| name.len() == 1)
}

fn known(name: &str) -> Option<Meaning> {
    let lists = |names: &str| names.split_whitespace().any(|known| known == name);
    NAMES.iter().find(|(_, names)| lists(names)).map(|&(meaning, _)| meaning)
}

/// A voltage, perhaps of one device among several: `vg`, `vg1`, `dp`. In `idn` the `n` might be
/// nano.
fn numbered_voltage(name: &str) -> Option<Meaning> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let stems = [name, stem, stem.strip_suffix(['n', 'p']).unwrap_or(stem)];
    let meaning = stems.into_iter().find_map(|stem| known(stem.trim_end_matches('_')));
    meaning.filter(|meaning| matches!(meaning, Across(_) | Node(_)))
}

/// The meaning of a name that people wrote, such as `V_ds` or `measured drain current`.
fn words(name: &str) -> Meaning {
    // The braces and dollars are those of a subscript in TeX.
    let words = name.split(|c: char| c.is_whitespace() || "_-.{}$".contains(c));
    let is_qualifier = |word: &str| QUALIFIERS.split(' ').any(|known| known == word);
    let words: Vec<&str> = words.filter(|word| !word.is_empty() && !is_qualifier(word)).collect();
    let joined = words.concat();
    if !joined.chars().all(char::is_alphanumeric) {
        return Unclear;
    }
    let stem = joined.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(&joined);
    let is_telltale = |word: &&str| Unit::parse(word).is_some() || known(word).is_some();
    match known(&joined).or(numbered_voltage(&joined)) {
        Some(meaning) => meaning,
        None if stem == "v" => Unnamed(Some(Voltage)),
        None if stem == "i" => Unnamed(Some(Current)),
        None => match known(stem) {
            Some(meaning) => meaning,
            None if TELLTALES.iter().any(|part| joined.contains(part)) => Unclear,
            None if words.iter().any(is_telltale) => Unclear,
            None => Unnamed(None),
        },
    }
}
