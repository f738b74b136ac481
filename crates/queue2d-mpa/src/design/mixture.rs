//! The distribution that thresholds are drawn from in importance sampling: a mixture of normal
//! ones.

use markov_core::{Stream, Wide};
use rand::RngExt;
use rand_distr::StandardNormal;

/// Shifts of the four thresholds, in standard deviations.
pub(super) type Point = [f64; 4];

/// A standard deviation around a centre, and the share of the samples that are drawn with it.
struct Spread {
    share: f64,
    sigma: f64,
}

const NARROW: Spread = Spread { share: 0.75, sigma: 1.0 };
/// Its tails are heavier than those of the true distribution, which bounds the weights.
const WIDE: Spread = Spread { share: 0.25, sigma: 1.6 };
/// The share of the samples that is split evenly between the centres, so that none is left out.
const EVEN_SHARE: f64 = 0.2;

/// A point to sample around.
#[derive(Clone, Copy)]
pub(super) struct Centre {
    pub point: Point,
    /// The logarithm of its failure probability times its density, over the nominal cell's density.
    pub height: f64,
}

struct Component {
    centre: Point,
    /// Its share of the samples. The shares sum to 1.
    share: f64,
}

pub(super) struct Mixture {
    components: Vec<Component>,
    /// Which thresholds vary. The others stay at 0, and are no dimension of the densities.
    varies: [bool; 4],
}

impl Mixture {
    /// Gives each centre its share of the samples: the more, the higher it is.
    pub fn new(centres: &[Centre], varies: [bool; 4]) -> Self {
        let weights: Vec<Wide> =
            centres.iter().map(|centre| Wide::from(centre.height).exp()).collect();
        let total: Wide = weights.iter().copied().sum();
        let even = (centres.len() as f64).recip();
        let mut components = Vec::new();
        for (centre, weight) in centres.iter().zip(weights) {
            let by_height = if total > Wide::ZERO { (weight / total).to_f64() } else { even };
            let share = EVEN_SHARE * even + (1.0 - EVEN_SHARE) * by_height;
            components.push(Component { centre: centre.point, share });
        }
        Self { components, varies }
    }

    pub fn draw(&self, stream: &mut Stream) -> Point {
        let mut chosen = 0;
        let mut rest = stream.random::<f64>();
        while chosen + 1 < self.components.len() && rest >= self.components[chosen].share {
            rest -= self.components[chosen].share;
            chosen += 1;
        }
        let centre = self.components[chosen].centre;
        let spread = if stream.random_bool(NARROW.share) { NARROW } else { WIDE };
        let mut point = [0.0; 4];
        for k in (0..4).filter(|&k| self.varies[k]) {
            point[k] = centre[k] + spread.sigma * stream.sample::<f64, _>(StandardNormal);
        }
        point
    }

    /// The weight of a sample: its true density, which is standard normal, over the mixture's.
    pub fn likelihood_ratio(&self, point: Point) -> Wide {
        let parts = self.components.iter().flat_map(|component| {
            [NARROW, WIDE].map(|spread| {
                self.density(point, component.centre, spread.sigma)
                    * (spread.share * component.share)
            })
        });
        self.density(point, [0.0; 4], 1.0) / parts.sum::<Wide>()
    }

    /// A normal density, without the power of 2π that all have in common.
    fn density(&self, point: Point, centre: Point, sigma: f64) -> Wide {
        let dimensions = self.varies.iter().filter(|&&varies| varies).count() as i32;
        let offset = std::array::from_fn(|k| (point[k] - centre[k]) / sigma);
        Wide::from(-squared_length(offset) / 2.0).exp() / sigma.powi(dimensions)
    }
}

pub(super) fn squared_length(point: Point) -> f64 {
    point.iter().map(|x| x * x).sum()
}
