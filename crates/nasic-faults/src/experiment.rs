//! A design under a scheme and defects.

use markov_core::{Fingerprint, Options};

use crate::error::check_size;
use crate::layout::Stage;
use crate::{Area, Defects, Delays, Design, Error, Geometry, Scheme};

/// When the redundant wires of an output rail are right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Each of them is.
    #[default]
    All,
    /// Their AND is, which is what a sound tile would read through its transistors in series.
    Merged,
}

/// What a voter costs. Under either model it is a tile with defects of its own, so yields are the
/// same.
///
/// # Example
/// ```
/// use nasic_faults::{Defects, Experiment, Sampling, VoterCost, wisp};
///
/// let processor = wisp::processor(&wisp::TEST_PROGRAM)?;
/// let six = Experiment::new(&processor, Defects::stuck_on(0.0)?).with_scheme(&"(2w,2w,2w)6MR".parse()?);
/// for (cost, period) in [(VoterCost::Full, 39.0), (VoterCost::Implied, 3.0)] {
///     let chips = six.clone().with_voter_cost(cost).sample(&Sampling::new(1, 1))?;
///     assert_eq!(chips.frequencies()[0].0.recip().round(), period);
/// }
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VoterCost {
    /// The area, delay and load of its [two-level tile](crate::Voter::to_tile).
    #[default]
    Full,
    /// No area, delay or load, as the figures of Khan et al. (2012) imply. An `r`-way module is
    /// timed as in the plain `r`-way chip, but waits for the precharge of the widest module.
    ///
    /// This reading was chosen by looking at those figures. Agreement with them is a calibration.
    Implied,
}

/// Chips of one design, each with defects of its own. By default they have no redundancy.
///
/// A tile reads as many wires of each signal as its modules are redundant, from the first. Where
/// there are too few, it reads them again.
///
/// # Example
/// ```
/// use nasic_faults::{Defects, Experiment, Sampling, wisp};
///
/// let processor = wisp::processor(&wisp::TEST_PROGRAM)?;
/// let tripled = Experiment::new(&processor, Defects::stuck_on(0.04)?).with_scheme(&"3w".parse()?);
/// let chips = tripled.sample(&Sampling::new(1, 10_000))?;
/// println!("yield {:?}", chips.working().interval(0.95)?);
/// assert_eq!(format!("{:.1}", 1.0 / chips.frequencies()[0].0), "7.5");
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Experiment<'a> {
    pub(crate) design: &'a Design,
    pub(crate) defects: Defects,
    pub(crate) schemes: Vec<Scheme>,
    pub(crate) delays: Delays,
    pub(crate) geometry: Geometry,
    pub(crate) rule: Rule,
    pub(crate) voter_cost: VoterCost,
    pub(crate) options: Options,
}

impl<'a> Experiment<'a> {
    /// Puts a design under defects.
    pub fn new(design: &'a Design, defects: Defects) -> Self {
        Self {
            design,
            defects,
            schemes: vec![Scheme::none(); design.tiles().len()],
            delays: Delays::default(),
            geometry: Geometry::default(),
            rule: Rule::default(),
            voter_cost: VoterCost::default(),
            options: Options::default(),
        }
    }

    /// Gives every tile this scheme.
    #[must_use]
    pub fn with_scheme(self, scheme: &Scheme) -> Self {
        Self { schemes: vec![scheme.clone(); self.schemes.len()], ..self }
    }

    /// Gives each tile its own scheme.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    pub fn with_schemes(self, schemes: &[Scheme]) -> Result<Self, Error> {
        check_size("schemes", schemes.len(), self.schemes.len())?;
        Ok(Self { schemes: schemes.into(), ..self })
    }

    /// Sets the delays of wires.
    #[must_use]
    pub fn with_delays(self, delays: Delays) -> Self {
        Self { delays, ..self }
    }

    /// Sets the sizes of wires.
    #[must_use]
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        Self { geometry, ..self }
    }

    /// Sets when the wires of an output are right. Both rails of a dual-rail output must be.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Sets what voters cost.
    #[must_use]
    pub fn with_voter_cost(self, voter_cost: VoterCost) -> Self {
        Self { voter_cost, ..self }
    }

    /// Sets the budgets and the monitor.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The area of one chip.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for a [voter](crate::Voter::to_tile).
    pub fn area(&self) -> Result<Area, Error> {
        Ok(self.geometry.area(&self.stages()?))
    }

    pub(crate) fn stages(&self) -> Result<Vec<Stage<'_>>, Error> {
        let mut stages = Vec::new();
        for (instance, scheme) in self.design.tiles().iter().zip(&self.schemes) {
            stages.push(Stage {
                tile: &instance.tile,
                inputs: &instance.inputs,
                scheme,
                voter: scheme.voter().map(|voter| voter.to_tile()).transpose()?,
                is_voter_free: self.voter_cost == VoterCost::Implied,
            });
        }
        Ok(stages)
    }

    /// All that decides what becomes of a chip. Stored tallies depend on the order.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        let mut fingerprint = Fingerprint::new("NASIC chips");
        self.design.add_to(&mut fingerprint);
        self.defects.add_to(&mut fingerprint);
        self.delays.add_to(&mut fingerprint);
        self.geometry.add_to(&mut fingerprint);
        for scheme in &self.schemes {
            fingerprint.text(&scheme.to_string());
        }
        fingerprint.integer(self.rule as u64).integer(self.voter_cost as u64);
        fingerprint
    }
}
