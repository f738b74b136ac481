//! A unit in the PRISM modelling language.

use std::fmt;

use markov_core::Wide;

use crate::input::Source;
use crate::{Pairing, Unit};

/// The variables of the inputs. `z` is taken: it is the output, as in the PRISM benchmark.
const INPUTS: [char; 3] = ['x', 'y', 'w'];

const FAULT_FORMULAS: &str = "
// Noise strikes the inputs of layer 1, and the outputs of all layers but the last.
formula before = u=1 ? noise : 0;
formula after = u<M ? noise : 0;
// The chance that a gate that should give 0 sends a 1, and the other way round.
formula rise = (inversion+stuck1)*(1-after) + (1-inversion-stuck1)*after;
formula fall = (inversion+stuck0)*(1-after) + (1-inversion-stuck0)*after;
";

struct Model<'a>(&'a Unit);

impl fmt::Display for Model<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write_constants(f)?;
        self.0.write_formulas(f)?;
        self.0.write_module(f)
    }
}

impl Unit {
    /// The unit as a PRISM model with one step for each gate, which Storm reads too.
    ///
    /// At the label `"done"`, the variable `z` is the number of stimulated output wires and the
    /// formula `wrong` the number of wrong ones. So `P=? [F "done" & 10*wrong <= N]` is the
    /// probability of being right at a level of a tenth.
    ///
    /// Those tools compute in doubles unless asked for exact arithmetic. They then lose a
    /// probability below `1e-308`, and digits of the complement of one near 1.
    ///
    /// # Example
    /// ```
    /// let model = multiplex_dtmc::Unit::nand(20, 1)?.with_gate_error(0.02)?.to_prism();
    /// assert!(model.contains("const int N = 20;") && model.contains("const double inversion = 0.02;"));
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn to_prism(&self) -> String {
        Model(self).to_string()
    }

    fn input_names(&self) -> &'static [char] {
        &INPUTS[..self.inputs.len()]
    }

    fn write_constants(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "// {:?} multiplexing, with pairing by {:?}.", self.gate, self.pairing)?;
        writeln!(out, "dtmc\n")?;
        writeln!(out, "const int N = {}; // wires", self.wires)?;
        writeln!(out, "const int M = {}; // layers", self.depth())?;
        writeln!(out, "const double inversion = {};", self.gate_error)?;
        writeln!(out, "const double stuck0 = {};", self.stuck_at[0])?;
        writeln!(out, "const double stuck1 = {};", self.stuck_at[1])?;
        writeln!(out, "const double noise = {};", self.wire_noise)
    }

    fn write_formulas(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(FAULT_FORMULAS)?;
        writeln!(out, "// The chance that each input of the next gate is drawn stimulated.")?;
        let pool = if self.pairing == Pairing::Permutation { "max(c,1)" } else { "N" };
        for (name, input) in self.input_names().iter().zip(&self.inputs) {
            if let Source::Independent(p) = &input.0 {
                writeln!(out, "formula p{name} = u=1 ? {p} : {name}/{pool};")?;
            } else {
                writeln!(out, "formula p{name} = {name}/{pool};")?;
            }
        }
        writeln!(out, "formula wrong = {};\n", if self.value_after(0) { "N-z" } else { "z" })
    }

    fn write_module(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.input_names();
        writeln!(out, "module multiplex")?;
        writeln!(out, "  u : [0..M] init 0; // layer")?;
        writeln!(out, "  c : [0..N] init 0; // gates yet to act")?;
        for name in names {
            writeln!(out, "  {name} : [0..N] init 0; // stimulated wires left for this input")?;
        }
        writeln!(out, "  z : [0..N] init 0; // stimulated outputs")?;
        writeln!(out, "  k : [0..3] init 0; // inputs whose count has been drawn\n")?;

        // The counts of the inputs are drawn, one after another.
        for (k, (name, input)) in names.iter().zip(&self.inputs).enumerate() {
            let atoms = input.counts(&Wide::ZERO).unwrap_or(vec![(0, Wide::ONE)]);
            let updates: Vec<String> = atoms
                .iter()
                .map(|(count, p)| format!("{p} : ({name}'={count}) & (k'=k+1)"))
                .collect();
            writeln!(out, "  [] k={k} -> {};", updates.join(" + "))?;
        }
        writeln!(out, "  [] k={} & u=0 -> (u'=1) & (c'=N);", names.len())?;

        // A gate acts.
        let mut branches = Vec::new();
        for output in [false, true] {
            for drawn in 0..1 << names.len() {
                branches.push(self.gate_branch(drawn, output));
            }
        }
        writeln!(out, "  [] c>0 ->\n      {};", branches.join("\n    + "))?;

        // A layer ends.
        let copies: String = names.iter().map(|name| format!(" & ({name}'=z)")).collect();
        writeln!(out, "  [] c=0 & u>0 & u<M -> (u'=u+1) & (c'=N) & (z'=0){copies};")?;
        writeln!(out, "  [] c=0 & u=M -> true;\nendmodule\n\nlabel \"done\" = c=0 & u=M;")
    }

    /// The probability and the updates for a gate that draws some wires and gives this output. Bit
    /// `k` of `drawn` is the wire of input `k`.
    fn gate_branch(&self, drawn: usize, output: bool) -> String {
        let mut branch = String::new();
        let mut used_up = String::new();
        for (k, name) in self.input_names().iter().enumerate() {
            if drawn >> k & 1 == 0 {
                branch += &format!("(1-p{name})*");
                continue;
            }
            branch += &format!("p{name}*");
            if self.pairing == Pairing::Permutation {
                used_up += &format!(" & ({name}'=max({name}-1,0))");
            }
        }
        branch += &format!("({}) : (c'=c-1)", self.output_chance(drawn, output));
        if output {
            branch += " & (z'=min(z+1,N))";
        }
        branch + &used_up
    }

    /// The probability of an output given the wires drawn, as a sum over the wires that noise
    /// flips.
    fn output_chance(&self, drawn: usize, output: bool) -> String {
        let noisy_wires = if self.has_wire_noise() { self.inputs.len() } else { 0 };
        let mut terms = Vec::new();
        for flipped in 0..1usize << noisy_wires {
            let ideal = self.gate.output((drawn ^ flipped).count_ones() as usize);
            let mut term = String::from(match (ideal, output) {
                (false, false) => "(1-rise)",
                (false, true) => "rise",
                (true, false) => "fall",
                (true, true) => "(1-fall)",
            });
            for k in 0..noisy_wires {
                term += if flipped >> k & 1 == 1 { "*before" } else { "*(1-before)" };
            }
            terms.push(term);
        }
        terms.join(" + ")
    }
}
