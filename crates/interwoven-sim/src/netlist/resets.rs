//! Finds the inputs that reset a design, by three-valued simulation.

use foldhash::HashMap;
use itertools::Itertools;

use super::{Driver, Net, Netlist, Role};

/// An input that puts flip-flops into a fixed state, whatever the other inputs do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reset {
    /// The input.
    pub input: Net,
    /// The level at which it resets.
    pub active: bool,
    /// The latches that it fixes if it stays active, each with its value.
    pub state: Vec<(Net, bool)>,
}

impl Netlist {
    /// The inputs that reset the design.
    ///
    /// An input qualifies if one of its levels fixes latches that the other leaves free. It is a
    /// reset if it also reaches an asynchronous pin, or has a name such as `rst_n` or `clear`.
    /// Without either sign, only the input that fixes the most latches is taken, and only if it
    /// returns a state machine or the whole design to about its initial state.
    ///
    /// # Complexity
    /// Two simulations of the netlist for each input, at most.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::Netlist;
    ///
    /// let text = "INPUT(rst_n)\nOUTPUT(q)\nq = DFF(d)\nn = NOT(q)\nd = AND(n, rst_n)";
    /// let toggle = Netlist::parse("toggle.bench", text)?;
    /// let resets = toggle.resets();
    /// assert_eq!((toggle.net_name(resets[0].input), resets[0].active), ("rst_n", false));
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn resets(&self) -> Vec<Reset> {
        if self.latches.is_empty() {
            return Vec::new();
        }
        let mut values = Propagation::new(self);
        let (mut resets, others): (Vec<_>, Vec<_>) =
            values.candidates().into_iter().partition(|reset| self.looks_like_reset(reset.input));
        let widest = others.into_iter().min_by_key(|reset| std::cmp::Reverse(reset.state.len()));
        if let Some(widest) = widest {
            let widest_so_far = resets.iter().map(|reset| reset.state.len()).max().unwrap_or(0);
            let is_main = resets.is_empty()
                || widest.state.len() > widest_so_far
                    && 2 * widest.state.len() >= self.latches.len();
            if is_main && self.acts_as_reset(&widest, &values.readers) {
                resets.push(widest);
            }
        }
        // A reset hides a set of lower priority, which shows once the reset is released.
        let mut released = 0;
        while released < resets.len() {
            for reset in &resets[released..] {
                values.fix(reset.input, !reset.active);
            }
            released = resets.len();
            resets.extend(
                values.candidates().into_iter().filter(|reset| self.looks_like_reset(reset.input)),
            );
        }
        resets
    }

    /// Whether its pins or its name speak for an input being a reset.
    fn looks_like_reset(&self, input: Net) -> bool {
        self.role(input) == Role::Asynchronous || is_reset_name(self.net_name(input))
    }

    /// Whether an input that does not look like one behaves as a reset: it fixes a state machine or
    /// all the latches, and at least half of those to their initial values. An enable or a data
    /// input also fixes a latch or two, but not in this way.
    fn acts_as_reset(&self, reset: &Reset, readers: &[Vec<Net>]) -> bool {
        let is_in_feedback = self.feedback(reset, readers);
        let looped = reset.state.iter().filter(|(latch, _)| is_in_feedback[latch.index()]).count();
        let is_initial = |&&(latch, value): &&(Net, bool)| self.initial_value(latch) == value;
        let is_whole = reset.state.len() == self.latches.len() && looped + reset.state.len() >= 2;
        (looped >= 2 || is_whole)
            && 2 * reset.state.iter().filter(is_initial).count() >= reset.state.len()
    }

    /// The nets on or between cycles through the latches that a reset fixes: what is left when the
    /// other latches are taken out, and sources and sinks are peeled off.
    fn feedback(&self, reset: &Reset, readers: &[Vec<Net>]) -> Vec<bool> {
        let is_other_latch =
            |net| self.is_latch(net) && reset.state.binary_search_by_key(&net, |s| s.0).is_err();
        let mut in_degree = self.nets().map(|net| self.fan_in(net).len()).collect_vec();
        let mut out_degree = readers.iter().map(Vec::len).collect_vec();
        let (mut is_left, mut pending) = (vec![true; readers.len()], self.nets().collect_vec());
        while let Some(net) = pending.pop() {
            let index = net.index();
            if !is_left[index]
                || in_degree[index] > 0 && out_degree[index] > 0 && !is_other_latch(net)
            {
                continue;
            }
            is_left[index] = false;
            for &reader in &readers[index] {
                in_degree[reader.index()] -= 1;
                pending.push(reader);
            }
            for &input in self.fan_in(net) {
                out_degree[input.index()] -= 1;
                pending.push(input);
            }
        }
        is_left
    }
}

fn is_reset_name(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.split(|c: char| !c.is_ascii_alphabetic()).any(|word| {
        // One letter may qualify it on each side, as in `arstn`. `first` and `burst` have two.
        let is_near = |stem| word.split_once(stem).is_some_and(|(a, b)| a.len() < 2 && b.len() < 3);
        word.contains("reset") || word == "por" || ["rst", "clr", "clear"].into_iter().any(is_near)
    })
}

/// The values that nets settle to while some inputs stay fixed and all else is unknown.
struct Propagation<'a> {
    netlist: &'a Netlist,
    readers: Vec<Vec<Net>>,
    values: Vec<Option<bool>>,
}

impl<'a> Propagation<'a> {
    /// Starts from what the constants and the supplies fix.
    fn new(netlist: &'a Netlist) -> Self {
        let values = vec![None; netlist.nodes.len()];
        let mut propagation = Self { netlist, readers: netlist.readers(), values };
        for (net, node) in netlist.nets().zip(&netlist.nodes) {
            match (&node.driver, netlist.fixed_level(net)) {
                (&Driver::Constant(value), _) | (_, Some(value)) => propagation.fix(net, value),
                _ => continue,
            };
        }
        propagation
    }

    /// Gives a net a value, and returns all nets that become known by it, breadth first. A latch
    /// passes its input on, as it does after enough cycles.
    fn fix(&mut self, net: Net, value: bool) -> Vec<Net> {
        self.values[net.index()] = Some(value);
        let (mut known, mut next) = (vec![net], 0);
        while let Some(&net) = known.get(next) {
            next += 1;
            for &reader in self.readers[net.index()].iter().dedup() {
                if self.values[reader.index()].is_some() {
                    continue;
                }
                let pins = self.netlist.fan_in(reader).iter();
                let inputs = pins.map(|input| self.values[input.index()]).collect_vec();
                let value = self.netlist.gate(reader).map_or(inputs[0], |g| g.partial(&inputs));
                if value.is_some() {
                    self.values[reader.index()] = value;
                    known.push(reader);
                }
            }
        }
        known
    }

    /// The latches that one level of an input fixes. It leaves the values as it found them.
    fn latches_fixed(&mut self, input: Net, level: bool) -> HashMap<Net, bool> {
        let mut fixed = HashMap::default();
        for net in self.fix(input, level) {
            if let Some(value) = self.values[net.index()].take()
                && self.netlist.is_latch(net)
            {
                fixed.insert(net, value);
            }
        }
        fixed
    }

    /// The inputs that are still free, and fix latches at one level only.
    fn candidates(&mut self) -> Vec<Reset> {
        let inputs = self.netlist.inputs.iter().copied();
        let free = inputs.filter(|input| self.values[input.index()].is_none()).collect_vec();
        free.into_iter().filter_map(|input| self.one_sided(input)).collect()
    }

    /// What an input fixes at one level only, if one level fixes more than the other.
    fn one_sided(&mut self, input: Net) -> Option<Reset> {
        let (low, high) = (self.latches_fixed(input, false), self.latches_fixed(input, true));
        if low.len() == high.len() {
            return None;
        }
        let active = high.len() > low.len();
        let (fixed, anyway) = if active { (high, low) } else { (low, high) };
        let own = fixed.into_iter().filter(|(latch, _)| !anyway.contains_key(latch));
        Some(Reset { input, active, state: own.sorted().collect() })
    }
}
