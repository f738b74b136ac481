//! A design under a scheme and defects.

use markov_core::Options;

use crate::error::check_size;
use crate::layout::stages;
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
        Ok(self.geometry.area(&stages(self)?))
    }
}
