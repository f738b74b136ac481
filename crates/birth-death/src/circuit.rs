//! The voltages of a cell at rest.
//!
//! In a network of resistors, a node's voltage is the chance that a random walk from it meets the
//! source before the ground. A molecule that is not ohmic gets the resistance that it has at its
//! last voltage, again and again. Each round lowers the circuit's energy (Kačanov's method), so
//! the rounds end at a stable operating point.

use markov_core::Ctmc;

use crate::error::check_positive;
use crate::system::search;
use crate::{Error, PerSwitch, System};

/// The source rises in this many steps, which picks the branch that a real cell would follow.
const RAMP: usize = 8;
const MOST_ROUNDS: u64 = 20_000;

/// The current through a molecule at a voltage. It is the same both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conduction {
    siemens: f64,
    peak_amps: f64,
    peak_volts: f64,
}

impl Conduction {
    /// A resistor.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is finite and positive.
    pub fn ohmic(ohms: f64) -> Result<Self, Error> {
        Ok(Self {
            siemens: check_positive("the resistance", ohms)?.recip(),
            peak_amps: 0.0,
            peak_volts: 1.0,
        })
    }

    /// A resistor beside a resonance: `I = V/R + Ip (V/Vp) exp((1 - (V/Vp)²)/2)`. Past `Vp` the
    /// current falls, which is negative differential resistance.
    ///
    /// # Errors
    /// [`Error::Core`] unless all three are finite and positive.
    pub fn resonant(ohms: f64, peak_volts: f64, peak_amps: f64) -> Result<Self, Error> {
        let (peak_volts, peak_amps) = (
            check_positive("the peak voltage", peak_volts)?,
            check_positive("the peak current", peak_amps)?,
        );
        Ok(Self { peak_amps, peak_volts, ..Self::ohmic(ohms)? })
    }

    /// The current at a voltage.
    pub fn amps(self, volts: f64) -> f64 {
        self.siemens_at(volts) * volts
    }

    fn siemens_at(self, volts: f64) -> f64 {
        self.siemens
            + self.peak_amps / self.peak_volts
                * ((1.0 - (volts / self.peak_volts).powi(2)) / 2.0).exp()
    }
}

/// A two-terminal system as a circuit: a source at its input, and a load from its output to ground.
///
/// Molecules conduct both ways, even in a directed network. A node that is down turns its
/// molecules off.
///
/// # Example
/// ```
/// use birth_death::{Circuit, Conduction, Nanocell};
///
/// let cell = Circuit::new(&Nanocell::example().system(), Conduction::ohmic(2e6)?, Conduction::ohmic(1e13)?, 99e6)?;
/// assert_eq!(format!("{:.6}", cell.read(true, 2.0, 0.5)?.high_volts), "1.980000");
/// assert!(cell.read(&[false, false, false, true, true], 2.0, 0.5)?.high_margin_volts < 0.0);
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Circuit {
    system: System,
    /// Of a molecule that is off, and of one that is on.
    conduction: [Conduction; 2],
    load: Conduction,
}

/// The output for a high and a low input, against a threshold midway between those.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Readout {
    /// The output when a 1 is read.
    pub high_volts: f64,
    /// The output when a 0 is read.
    pub low_volts: f64,
    /// How far the first is above the threshold. A 1 is misread if this is negative.
    pub high_margin_volts: f64,
    /// How far the second is below it.
    pub low_margin_volts: f64,
}

impl Circuit {
    /// With the conduction of a molecule that is on and of one that is off.
    ///
    /// # Errors
    /// [`Error::Core`] unless there are two terminals and the load is positive.
    pub fn new(
        system: &System,
        on: Conduction,
        off: Conduction,
        load_ohms: f64,
    ) -> Result<Self, Error> {
        match system.graph.terminals.len() {
            2 => Ok(Self {
                system: system.clone(),
                conduction: [off, on],
                load: Conduction::ohmic(load_ohms)?,
            }),
            terminals => {
                Err(Error::argument("the number of terminals of a circuit", terminals, "2"))
            }
        }
    }

    /// The voltage of each node, as the input rises from 0 to `input_volts`. A loose node has 0.
    ///
    /// # Errors
    /// [`Error::Core`] for the voltage; [`Error::Unfinished`] on the very edge between
    /// two operating points; those of [every question](System).
    pub fn voltages(&self, up: impl PerSwitch<bool>, input_volts: f64) -> Result<Vec<f64>, Error> {
        if !input_volts.is_finite() {
            return Err(Error::argument("the input voltage", input_volts, "finite"));
        }
        let (branches, ground) = (self.branches(&self.system.each(up)?), self.ground());
        let is_ohmic = branches.iter().all(|branch| branch.2.peak_amps == 0.0);
        let (mut volts, mut rounds) = (vec![0.0; ground + 1], 0);
        for step in if is_ohmic { RAMP } else { 1 }..=RAMP {
            let (input, tolerance) =
                (input_volts * step as f64 / RAMP as f64, if step < RAMP { 1e-4 } else { 1e-13 });
            let mut change = f64::INFINITY;
            while change > tolerance * input.abs() {
                rounds += 1;
                if rounds > MOST_ROUNDS {
                    return Err(Error::Unfinished {
                        what: "the search for an operating point",
                        steps: MOST_ROUNDS,
                    });
                }
                let rates = branches.iter().flat_map(|&(a, b, conduction)| {
                    let siemens = conduction.siemens_at(volts[a] - volts[b]);
                    [(a, b, siemens), (b, a, siemens)]
                });
                let walk = Ctmc::from_triplets(ground + 1, rates.filter(|rate| rate.0 != ground))?;
                let shares = walk
                    .with_options(self.system.options.clone())?
                    .reach_probability(self.system.graph.terminals[0])?;
                let next: Vec<f64> =
                    shares.by_state.iter().map(|share| share.to_f64() * input).collect();
                change = if is_ohmic {
                    0.0
                } else {
                    next.iter().zip(&volts).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
                };
                volts = next;
            }
        }
        volts.truncate(ground);
        Ok(volts)
    }

    /// Reads a 1 and a 0.
    ///
    /// # Errors
    /// As for [`voltages`](Self::voltages).
    pub fn read(
        &self,
        up: impl PerSwitch<bool>,
        high_volts: f64,
        low_volts: f64,
    ) -> Result<Readout, Error> {
        let (up, threshold) = (self.system.each(up)?, high_volts.midpoint(low_volts));
        let output =
            |input| self.voltages(&up, input).map(|volts| volts[self.system.graph.terminals[1]]);
        let (high_volts, low_volts) = (output(high_volts)?, output(low_volts)?);
        Ok(Readout {
            high_volts,
            low_volts,
            high_margin_volts: high_volts - threshold,
            low_margin_volts: threshold - low_volts,
        })
    }

    /// A deck for ngspice that prints the output voltage. Node `k` is `nk`, so no name enters it.
    ///
    /// A cell with negative resistance can have several operating points, so the deck starts its
    /// search near ours, from voltages rounded to three digits.
    ///
    /// # Errors
    /// As for [`voltages`](Self::voltages).
    pub fn to_spice(&self, up: impl PerSwitch<bool>, input_volts: f64) -> Result<String, Error> {
        let (up, graph) = (self.system.each(up)?, &self.system.graph);
        let volts = self.voltages(&up, input_volts)?;
        // SPICE refuses nodes that nothing ties to the source or the load.
        let mut both_ways = graph.leaving.clone();
        both_ways.iter_mut().zip(&graph.entering).for_each(|(links, back)| links.extend(back));
        let tied = search(&both_ways, graph.targets(), |_| true);
        let name =
            |node: usize| if node == self.ground() { "0".into() } else { format!("n{node}") };
        let mut deck =
            vec!["nanocell".into(), format!("Vin {} 0 {input_volts:e}", name(graph.terminals[0]))];
        for (k, (a, b, conduction)) in self
            .branches(&up)
            .into_iter()
            .enumerate()
            .filter(|(_, branch)| tied[2 * branch.0].is_some())
        {
            let (Conduction { siemens, peak_amps, peak_volts }, a, b) =
                (conduction, name(a), name(b));
            deck.push(format!("R{k} {a} {b} {:e}", siemens.recip()));
            if peak_amps > 0.0 {
                let x = format!("(V({a},{b})/{peak_volts:e})");
                deck.push(format!("B{k} {a} {b} I={peak_amps:e}*{x}*exp((1-{x}*{x})/2)"));
            }
        }
        let free =
            (0..volts.len()).filter(|&node| tied[2 * node].is_some() && node != graph.terminals[0]);
        deck.extend(free.map(|node| format!(".nodeset V({})={:.2e}", name(node), volts[node])));
        deck.push(".options reltol=1e-9 vntol=1e-12 abstol=1e-20 gmin=1e-30 pivtol=1e-30".into());
        deck.push(format!(
            ".control\nset numdgt=12\nop\nprint v({})\nquit\n.endc\n.end\n",
            name(graph.terminals[1])
        ));
        Ok(deck.join("\n"))
    }

    fn ground(&self) -> usize {
        self.system.network().nodes.len()
    }

    fn branches(&self, up: &[bool]) -> Vec<(usize, usize, Conduction)> {
        let network = self.system.network();
        let is_up = |node: usize| network.nodes[node].switch.is_none_or(|switch| up[switch]);
        let molecules = network.edges().filter(|(_, a, b)| a != b);
        let molecules = molecules.map(|(switch, a, b)| {
            (a, b, self.conduction[usize::from(up[switch] && is_up(a) && is_up(b))])
        });
        molecules.chain([(self.system.graph.terminals[1], self.ground(), self.load)]).collect()
    }
}
