//! Results that a flag has to ask for: memories, design questions and simulation.

use std::path::Path;

use nanorel_examples::Outcome;
use nanorel_examples::plot::{Lines, save};
use queue2d_mpa::{
    Corner, CornerTimes, FailureRate, GridChain, MemoryArray, Parameter, Pulse, Retention,
    Sampling, SweepPoint, Variation, Victim, Warning, Wide,
};

use crate::flags::Swept;
use crate::{Job, Solved};

const LOWEST_SUPPLY_VOLTS: f64 = 0.05;
/// The confidence of the bounds that stand in for an estimate.
const LEVEL: f64 = 0.95;

impl Job<'_> {
    pub fn further_questions(&self, solved: &Solved) -> Outcome {
        let asked = &self.flags.questions;
        self.without_the_chain(&solved.retention)?;
        if asked.simulate {
            self.simulation(&solved.chain)?;
        }
        if let (Some(swept), Some(range)) = (asked.sweep, asked.range) {
            self.table(swept, range)?;
        }
        Ok(())
    }

    /// The questions that a cell of any size can be asked.
    pub fn without_the_chain(&self, retention: &Retention) -> Outcome {
        let asked = &self.flags.questions;
        if let Some(pulse) = asked.pulse {
            self.pulse(pulse, retention)?;
        }
        if let Some(cells) = asked.cells {
            self.memory(retention, cells)?;
        }
        if let Some(seconds) = asked.target {
            let highest = self.cell.supply_volts();
            let (volts, found) =
                self.cell.retention_supply(seconds, LOWEST_SUPPLY_VOLTS.min(highest)..=highest)?;
            for warning in found.warnings() {
                self.out.warn(format_args!("at the lowest supply, {warning}"));
            }
            self.out.number("lowest_supply", volts, "V")?;
        }
        if let (Some(sigma_volts), Some(mission_seconds)) = (asked.sigma_vt, asked.mission) {
            self.variation(Variation::new(sigma_volts, mission_seconds))?;
        }
        Ok(())
    }

    fn pulse(&self, pulse: Pulse, retention: &Retention) -> Outcome {
        for (name, victim) in
            [("pulse_critical_charge(a)", Victim::A), ("pulse_critical_charge(b)", Victim::B)]
        {
            let coulombs = match retention.is_bistable() {
                true => self.cell.pulse_critical_coulombs(pulse, Corner::Origin, victim)?,
                false => Some(0.0),
            };
            self.out.number(name, coulombs.unwrap_or(f64::INFINITY), "C")?;
        }
        Ok(())
    }

    fn memory(&self, retention: &Retention, cells: u64) -> Outcome {
        let asked = &self.flags.questions;
        if !retention.is_bistable() {
            self.out.number("array_mean", 0.0, "s")?;
            self.out.number("array_fit", f64::INFINITY, "FIT")?;
            if asked.mission.is_some() {
                self.out.number("array_mission_failure", 1.0, "")?;
            }
            return Ok(());
        }
        let cell_mean = retention.with_random_data();
        let mut array = match asked.word_bits {
            Some(bits) if cells.is_multiple_of(bits.into()) => {
                MemoryArray::single_error_correcting(cell_mean, cells / u64::from(bits), bits)?
            }
            Some(bits) => {
                return Err(format!("{cells} cells do not make whole words of {bits} bits").into());
            }
            None => MemoryArray::plain(cell_mean, cells)?,
        };
        if let Some(seconds) = asked.scrub {
            array = array.with_scrub_seconds(seconds)?;
        }
        self.out.number("array_mean", array.mean_seconds(), "s")?;
        self.out.number("array_fit", array.fit(), "FIT")?;
        match asked.mission {
            Some(seconds) => {
                self.out.number("array_mission_failure", array.failure_within(seconds)?, "")
            }
            None => Ok(()),
        }
    }

    fn sampling(&self) -> Sampling {
        Sampling::new(self.flags.common.seed, self.flags.questions.samples)
    }

    fn variation(&self, variation: Variation) -> Outcome {
        let varied = self.cell.vary_thresholds(&variation, &self.sampling())?;
        let cells = self.flags.questions.cells;
        let Some(few) = varied.warnings().iter().find(|w| matches!(w, Warning::Sampling(_))) else {
            self.out.estimate("varied_mission_failure", varied.cell_failure_probability(), "")?;
            self.out.text("varied_effective_samples", varied.effective_samples().round())?;
            if let Some(cells) = cells {
                self.out.estimate("varied_array_fit", varied.fit(cells), "FIT")?;
            }
            return Ok(());
        };
        self.out.warn(format_args!(
            "varied_mission_failure: {few}, so only bounds are given; raise --samples"
        ));
        let bounds = varied.array_failure_probability(1, LEVEL)?;
        self.out.bounds("varied_mission_failure", &bounds, "")?;
        self.out.text("varied_effective_samples", varied.effective_samples().round())?;
        let Some(cells) = cells else { return Ok(()) };
        let fit = Wide::from(FailureRate::FIT_SECONDS) * cells as f64 / variation.mission_seconds;
        self.out.bounds("varied_array_fit", &(*bounds.start() * fit..=*bounds.end() * fit), "FIT")
    }

    fn simulation(&self, chain: &GridChain) -> Outcome {
        let (out, simulation) = (&self.out, chain.simulate(&self.sampling())?);
        if let Some(few) = simulation.mean_time_warning(Corner::Sink) {
            out.warn(format_args!(
                "simulated_mean: {few}, so only bounds are given; raise --samples"
            ));
            out.bounds("simulated_mean", &simulation.mean_time_bounds(Corner::Sink, LEVEL)?, "s")?;
        } else {
            out.estimate("simulated_mean", simulation.mean_time(Corner::Sink), "s")?;
        }

        let (law, warnings) = (simulation.stationary_law(), simulation.stationary_warnings());
        let mut trusted = Vec::new();
        for &(m, n) in &self.states {
            match warnings[(m, n)] {
                Some(few) => out.warn(format_args!(
                    "simulated_stationary({m},{n}): {few}, and they give no bound; raise --samples"
                )),
                None => trusted.push((format!("({m},{n})"), law[(m, n)])),
            }
        }
        for (state, share) in &trusted {
            out.number(format!("simulated_stationary{state}"), share.value, "")?;
        }
        for (state, share) in &trusted {
            out.number(format!("simulated_stationary_std_error{state}"), share.standard_error, "")?;
        }
        Ok(())
    }

    fn table(&self, swept: Swept, [from, to]: [f64; 2]) -> Outcome {
        let (parameter, label) = match swept {
            Swept::Vdd => (Parameter::SupplyVolts, "supply (V)"),
            Swept::Kelvin => (Parameter::Kelvin, "temperature (K)"),
            Swept::Mismatch => (Parameter::MismatchVolts, "mismatch (V)"),
        };
        let count = self.flags.questions.points;
        let shares = (0..count).map(|point| f64::from(point) / f64::from(count - 1));
        let points =
            self.cell.sweep(parameter, shares.map(|share| from * (1.0 - share) + to * share))?;
        self.out.row(&[label, "mean (s)", "mean back (s)", "retention (s)"])?;
        for point in &points {
            self.out.row(
                &[
                    point.value.into(),
                    point.times.to_sink,
                    point.times.to_origin,
                    point.times.weakest(),
                ]
                .map(|value| self.out.format(value)),
            )?;
            for warning in point.times.warnings() {
                // The row shows that much.
                if !matches!(warning, Warning::CornersAreNotStable { .. }) {
                    self.out.warn(format_args!("at {label} = {:.4}, {warning}", point.value));
                }
            }
        }

        if let Some(folder) = &self.flags.common.plots {
            draw_sweep(folder, label, &points)?;
        }
        Ok(())
    }
}

fn draw_sweep(folder: &Path, label: &str, points: &[SweepPoint]) -> Outcome {
    let curve = |time: fn(&CornerTimes) -> Wide| {
        let decades = points.iter().map(|point| (point.value, time(&point.times).log10()));
        decades.filter(|(_, decades)| decades.is_finite()).collect()
    };
    let curves = vec![
        ("origin to sink", curve(|times| times.to_sink)),
        ("sink to origin", curve(|times| times.to_origin)),
        ("retention", curve(CornerTimes::weakest)),
    ];
    save(
        &folder.join("sweep.svg"),
        &[&Lines {
            title: "Mean times between the corners, and retention",
            x_label: label,
            y_label: "log10 of seconds",
            curves,
        }],
    )
}
