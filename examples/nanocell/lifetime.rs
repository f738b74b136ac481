//! The time to a cell's first failure, exactly, between bounds or by simulation.

use std::ops::RangeInclusive;

use birth_death::{Ageing, Diagram, Error, Molecule, Sampling, System, Wide};
use markov_core::{Proportion, Tally};
use nanorel_examples::{Outcome, Results};

use crate::flags::Flags;

/// The confidence of the bounds that stand in for an estimate.
const LEVEL: f64 = 0.95;
/// Bounds that are at most this far apart give a value, which is then within half as much.
const CLOSE_BOUNDS: f64 = 0.02;

/// By the method that the flags ask for, and by bounds if that is refused.
pub fn report(
    system: &System,
    molecules: &[Molecule],
    flags: &Flags,
    results: &Results,
) -> Outcome {
    let outcome = match flags.samples {
        Some(samples) => simulate(system, molecules, samples, flags, results),
        None => solve(system, molecules, flags.time, results),
    };
    let Err(refusal) = outcome else { return Ok(()) };
    let is_repaired = |each: &Molecule| !each.long_run().up().is_zero();
    let has_bounds = flags.shape.is_none() && molecules.iter().all(is_repaired);
    if !has_bounds || !refusal.downcast_ref().is_some_and(Error::is_budget) {
        return Err(refusal);
    }
    let are_close = bound(system, molecules, flags, results)?;
    // A simulation was asked for by name, so its refusal stands.
    if are_close && flags.samples.is_none() { Ok(()) } else { Err(refusal) }
}

/// Returns whether the bounds on the mean give its value.
fn bound(
    system: &System,
    molecules: &[Molecule],
    flags: &Flags,
    results: &Results,
) -> Outcome<bool> {
    let life = system.lifetime_bounds(molecules, &flags.sampling())?;
    let evidence = match life.sampled_frequency() {
        Some(_) => "the lower ones allow a sampled failure frequency four standard errors",
        None => "proven",
    };
    results.text("lifetime_bounds", evidence)?;
    let (mean, survival) = (life.mean(), life.survival(flags.time)?);
    let are_close = write_bounded("mttf", mean.lower..=mean.upper, results)?;
    write_bounded("survival", survival.lower.up()..=survival.upper.up(), results)?;
    write_bounded("failure_by_time", survival.upper.down()..=survival.lower.down(), results)?;
    Ok(are_close)
}

/// Writes bounds, after their middle if they are close. Returns whether they are.
fn write_bounded(name: &str, bounds: RangeInclusive<Wide>, results: &Results) -> Outcome<bool> {
    let (least, most) = (*bounds.start(), *bounds.end());
    let are_close = most <= least * (1.0 + CLOSE_BOUNDS);
    if are_close {
        results.number(name, (least + most) / 2.0, "")?;
    }
    results.bounds(name, &bounds, "")?;
    Ok(are_close)
}

pub fn without_repair(diagram: &Diagram, molecules: &[Molecule], results: &Results) -> Outcome {
    results.number("mttf_without_repair", diagram.mean_life_without_repair(molecules)?, "")
}

fn solve(system: &System, molecules: &[Molecule], time: Wide, results: &Results) -> Outcome {
    if molecules.iter().all(|molecule| molecule.repair_rate().is_zero()) {
        let diagram = system.compile()?;
        results.number("mttf", diagram.mean_life_without_repair(molecules)?, "")?;
        return results.number("survival", diagram.availability_at(molecules, time)?.up(), "");
    }
    let life = system.lifetime(molecules)?;
    results.number("mttf", life.mean()?.value, "")?;
    let survival = match time.to_f64_exact() {
        Some(time) => life.survival(time)?,
        // A time that no `f64` holds becomes the unit of time.
        None => {
            let scaled = |molecule: &Molecule| {
                Molecule::new(molecule.failure_rate() * time, molecule.repair_rate() * time)
            };
            let scaled = molecules.iter().map(scaled).collect::<Result<Vec<_>, _>>()?;
            system.lifetime(&scaled)?.survival(1.0)?
        }
    };
    results.number("survival", survival.value, "")
}

fn simulate(
    system: &System,
    molecules: &[Molecule],
    samples: u64,
    flags: &Flags,
    results: &Results,
) -> Outcome {
    let horizon = flags.horizon.unwrap_or(Wide::INFINITY);
    if !(Wide::ZERO..=horizon).contains(&flags.time) {
        return Err(format!("--time is {}, but must be from 0 to --horizon", flags.time).into());
    }
    let horizon = horizon.to_f64_exact().ok_or("--horizon must be within 1e±307")?;
    let switches = molecules.iter().map(|&molecule| ageing(molecule, flags.shape));
    let switches = switches.collect::<Result<Vec<_>, _>>()?;
    let lives = system.simulate_lifetimes(
        &switches,
        horizon,
        &Sampling::new(flags.common.seed, samples),
    )?;

    let (mut mean, mut survivors) = (Tally::default(), Proportion::default());
    for &life in &lives {
        mean.push(life.min(horizon).into());
        survivors.push(Wide::from(life) > flags.time);
    }
    match (lives.contains(&f64::INFINITY), flags.horizon) {
        (true, None) => results.number("mttf", f64::INFINITY, "")?,
        (true, Some(_)) => write_mean("mean_life_within_horizon", &mean, results)?,
        // A cell that never works has no life.
        (false, _) if !system.works(true)? => results.estimate("mttf", mean.estimate(), "")?,
        (false, _) => write_mean("mttf", &mean, results)?,
    }
    write_survival(&survivors, results)
}

fn write_survival(survivors: &Proportion, results: &Results) -> Outcome {
    match survivors.warning() {
        Some(warning) => {
            results.warn(format_args!("survival: {warning}; its 95% interval stands in its place"));
            results.bounds("survival", &survivors.interval(LEVEL)?, "")
        }
        None => {
            results.estimate("survival", survivors.estimate(), "")?;
            // The value is good then, but its standard error and its complement are not.
            if survivors.complement().warning().is_some() {
                results
                    .warn("few lives ended by that time, so the 95% interval of survival follows");
                results.bounds("survival", &survivors.interval(LEVEL)?, "")?;
            }
            Ok(())
        }
    }
}

/// A molecule that never fails has no Weibull scale, and a simulation names a rate out of range.
fn ageing(molecule: Molecule, shape: Option<f64>) -> Result<Ageing, Error> {
    let failure = molecule.failure_rate();
    match (shape, molecule.repair_rate().to_f64_exact()) {
        (Some(shape), Some(repair)) if failure.to_f64().is_normal() => {
            Ageing::weibull(shape, failure.recip().to_f64(), repair)
        }
        _ => Ok(molecule.into()),
    }
}

fn write_mean(name: &str, lives: &Tally, results: &Results) -> Outcome {
    let Some(warning) = lives.warning() else {
        return results.estimate(name, lives.estimate(), "");
    };
    results.warn(format_args!("{name}: {warning}; a 95% bound stands in its place"));
    // By Markov's inequality, a mean of lives is over 20 times the true one once in 20 runs at
    // most.
    results.bounds(name, &(lives.estimate().value * (1.0 - LEVEL)..=Wide::INFINITY), "")
}
