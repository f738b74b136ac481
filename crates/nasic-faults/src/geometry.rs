//! The area of tiles.

use markov_core::Fingerprint;

use crate::error::require;
use crate::layout::Stage;
use crate::{Error, Tile};

/// The sizes that turn wires into area.
///
/// A module has a row for each wire of a term, a column for each wire of an input or output rail,
/// and a border of microwires for power and control. The voters of one tile are stacked within one
/// more border. By default nanowires lie 10 nm apart, and the border adds four microwires of 90 nm
/// to each dimension.
///
/// # Example
/// ```
/// use nasic_faults::{Defects, Design, Experiment, Geometry, Tile};
///
/// let and = Design::from(Tile::from_cubes(2, 1, ["11 1"])?);
/// let experiment = Experiment::new(&and, Defects::stuck_on(0.1)?);
/// // Without a border, twice the rows and twice the columns take four times the area.
/// let doubled = experiment.with_geometry(Geometry::new(10.0, 0.0)?).with_scheme(&"2w".parse()?);
/// assert_eq!(doubled.area()?.relative, 4.0);
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pitch_nm: f64,
    border_nm: f64,
    is_sum_of_ways: bool,
}

/// The area of a chip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Area {
    /// Of the modules, in square nanometres.
    pub modules_nm2: f64,
    /// Of the voters.
    pub voters_nm2: f64,
    /// Both together, over the area of the design without redundancy.
    pub relative: f64,
}

impl Default for Geometry {
    fn default() -> Self {
        Self { pitch_nm: 10.0, border_nm: 360.0, is_sum_of_ways: false }
    }
}

impl Geometry {
    /// From the pitch of the nanowires, and what the border adds to the width and to the height.
    ///
    /// # Errors
    /// [`Error::Core`] unless the pitch is from `1e-3` to `1e9` and the border from 0 to `1e9`.
    pub fn new(pitch_nm: f64, border_nm: f64) -> Result<Self, Error> {
        require((1e-3..=1e9).contains(&pitch_nm), "the pitch in nm", pitch_nm, "from 1e-3 to 1e9")?;
        require((0.0..=1e9).contains(&border_nm), "the border in nm", border_nm, "from 0 to 1e9")?;
        Ok(Self { pitch_nm, border_nm, is_sum_of_ways: false })
    }

    /// Counts an `r`-way module or voter as `r` plain ones, as the area ratios of Khan et al.
    /// (2012) imply. With [free voters](crate::VoterCost::Implied), `(3w,2w)` then has a relative
    /// area of 5.
    ///
    /// This reading was chosen by looking at those ratios. Agreement with them is a calibration.
    #[must_use]
    pub fn with_area_as_sum_of_ways(self) -> Self {
        Self { is_sum_of_ways: true, ..self }
    }

    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint) {
        fingerprint
            .number(self.pitch_nm)
            .number(self.border_nm)
            .integer(self.is_sum_of_ways.into());
    }

    pub(crate) fn area(&self, stages: &[Stage<'_>]) -> Area {
        let (mut plain, mut modules_nm2, mut voters_nm2) = (0.0, 0.0, 0.0);
        for Stage { tile, scheme, voter, is_voter_free, .. } in stages {
            plain += self.crossbar_nm2(tile, 1, 1);
            modules_nm2 +=
                scheme.modules().iter().map(|&ways| self.crossbar_nm2(tile, ways, 1)).sum::<f64>();
            if let Some(voter) = voter.as_ref().filter(|_| !is_voter_free) {
                voters_nm2 += self.crossbar_nm2(voter, scheme.width(), tile.output_rails().len());
            }
        }
        Area { modules_nm2, voters_nm2, relative: (modules_nm2 + voters_nm2) / plain }
    }

    /// The area of so many copies of a tile, one above the other within one border.
    fn crossbar_nm2(&self, tile: &Tile, ways: usize, stacked: usize) -> f64 {
        if self.is_sum_of_ways && ways > 1 {
            return ways as f64 * self.crossbar_nm2(tile, 1, stacked);
        }
        let side = |wires: usize| (ways * wires.max(1)) as f64 * self.pitch_nm + self.border_nm;
        side(stacked * tile.terms().len())
            * side(tile.input_rails().len() + tile.output_rails().len())
    }
}

markov_core::display_fields!(Area: modules_nm2, voters_nm2, relative);
