//! Every number of section VI, under both models. The verdict is that of the implied model.

use std::ops::Range;

use nasic_faults::Error;

use super::analytical;
use super::study::Merit::{Area, EffectiveYield, Product, Slowdown, Speed};
use super::study::{
    CONVENTIONAL, FT32, FT221, FT322, MR6, MR9, MR12, Merit, Model, PLAIN, SCHEMES, SLOWDOWNS,
    Study, THREE_WAY, TMR, TWO_WAY, UNVOTED, VOTED,
};
use crate::papers::comparison::{Claim, Comparisons, is_near};

const FITTED: &str = "The two ratios of the delay law are fitted to the slowdowns of 2w and 3w.";
const CHOSEN: &str = "Free voters, and area as the sum of the ways, were chosen from twelve readings \
    by looking at the paper's figures. Speeds also rest on the fitted delays.";
const LARGER: &str = "Our WISP-0 is a reconstruction, and larger than the paper's: at 4% no plain chip \
    works, and few 2w chips do.";
const TWELVE: &str = "Our 9MR yields enough at 10% to beat 12MR for its area. No size of processor gives \
    both the paper's +707% and its 12MR ahead of 9MR.";
const YIELDS: &str = "Yields depend on the netlist, and the paper's is not public. Ours has no \
    parameter that was fitted to a yield.";
const OWN_MODULES: &str = "The paper has this scheme faster than the plain 2w chip (3) that it waits \
    for. Not even a free voter gives that.";
const STEEPER: &str =
    "A delay law that passes through the paper's 3 and 7.5 rises less steeply to 4w.";
const PRECHARGE: &str = "Here the 2w module waits for the precharge of the 3w module, which takes half \
    as long as its slowest wire. The paper's delay tables are not public.";
const NO_RATIO: &str = "The paper's own slowdowns, 3.5 or 3.8 against 8, cannot give this; it may mean \
    more speed. Ours also rise with the defects, as the 3w module is needed more often.";
const FALLS_BACK: &str = "At these rates most of our FastTrack chips need their 3w module somewhere, \
    and run at nearly its speed. The paper's keep more of their speed.";
const NO_TMR: &str = "Our WISP-0 is so large that at 2% few TMR chips work.";
const OWN_PRODUCT: &str = "With 3w modules our FastTrack schemes are slower than the paper's. Its own \
    figures also put 6MR above (3w,2w) at 4%.";
const FIVE_WIRES: &str = "In our WISP-0 the third module does not raise the yield by the 40% that it \
    adds to the area. None of the twelve readings puts it ahead at 10%.";

/// What a model gives: its text, and whether it agrees with the paper.
type Finding = (String, bool);

impl Study {
    /// The claims of the paper's analytical model, and then those of its simulations.
    pub fn comparisons(&self) -> Result<[Comparisons; 2], Error> {
        let claims = [self.effective_yields(), self.speeds(), self.products()].concat();
        let models = &["Implied (calibrated)", "Full cost"];
        Ok([Comparisons::of(analytical::claims()?), Comparisons { models, claims }])
    }

    /// Sections VI.A and VI.B.
    fn effective_yields(&self) -> Vec<Claim> {
        let mut claims = vec![
            self.gain(EffectiveYield, 4, [TWO_WAY, PLAIN], 707).differs_because(LARGER),
            self.best(EffectiveYield, 4, UNVOTED, TWO_WAY).differs_because(LARGER),
            self.best(EffectiveYield, 6, UNVOTED, THREE_WAY).differs_because(YIELDS),
            self.gain(Area, 0, [FT221, MR6], -20),
            self.gain(Area, 0, [FT32, MR6], -18),
        ];
        for (percent, schemes, theirs) in [
            (2, [FT221, MR6], 18),
            (4, [MR6, FT221], 3),
            (2, [MR9, MR6], -33),
            (4, [FT32, MR6], 41),
        ] {
            claims
                .push(self.gain(EffectiveYield, percent, schemes, theirs).differs_because(YIELDS));
        }
        claims.push(self.gain(EffectiveYield, 10, [FT322, MR12], 23).differs_because(TWELVE));
        claims.push(self.best(EffectiveYield, 10, CONVENTIONAL, MR12).differs_because(TWELVE));
        claims.push(self.lead(EffectiveYield, 10, FT322, 23).differs_because(YIELDS));
        for percent in [2, 4, 6, 8] {
            claims.push(self.best(EffectiveYield, percent, VOTED, FT32).differs_because(YIELDS));
        }
        for percent in [10, 12] {
            claims
                .push(self.best(EffectiveYield, percent, VOTED, FT322).differs_because(FIVE_WIRES));
        }
        claims
    }

    /// Sections VI.A and VI.C.
    fn speeds(&self) -> Vec<Claim> {
        let mut claims: Vec<Claim> = (TWO_WAY..SCHEMES.len()).map(|s| self.slowdown(s)).collect();
        claims.extend([
            self.slowing(MR9, false),
            self.slowing(FT32, true),
            self.slowing(FT322, true),
            self.gain(Speed, 10, [FT221, MR6], 0).differs_because(YIELDS),
            self.gain(Slowdown, 10, [FT32, MR9], -77).differs_because(NO_RATIO),
            self.gain(Slowdown, 10, [FT322, MR9], -79).differs_because(NO_RATIO),
        ]);
        claims
    }

    /// Section VI.D, with the summaries of sections I and VII.
    fn products(&self) -> Vec<Claim> {
        let mut claims = vec![self.best(Product, 2, VOTED, TMR).differs_because(NO_TMR)];
        for percent in [4, 6, 8] {
            claims.push(self.best(Product, percent, VOTED, FT32).differs_because(OWN_PRODUCT));
        }
        for percent in [10, 12] {
            claims.push(self.best(Product, percent, VOTED, FT322).differs_because(FIVE_WIRES));
        }
        claims.extend([
            self.best(Product, 12, CONVENTIONAL, MR9).differs_because(STEEPER),
            self.lead(Product, 8, FT32, 122).differs_because(FALLS_BACK),
            self.gain(Product, 12, [FT322, MR9], 268).differs_because(FALLS_BACK),
        ]);
        claims
    }

    /// A claim under both models. It is reproduced only if it holds under both, and needs no
    /// delays.
    fn claim(
        &self,
        what: String,
        theirs: &str,
        merit: Merit,
        find: &dyn Fn(Model) -> Finding,
    ) -> Claim {
        let [(implied, agrees), (full, always_agrees)] = [Model::Implied, Model::Full].map(find);
        let claim = Claim::new(what, theirs, implied, agrees).beside(full);
        let is_timed = matches!(merit, Speed | Slowdown | Product);
        if always_agrees && !is_timed { claim } else { claim.calibrated(CHOSEN) }
    }

    /// That one scheme has so many percent more of a merit than another.
    fn gain(&self, merit: Merit, percent: usize, [scheme, base]: [usize; 2], theirs: i32) -> Claim {
        let rate = if merit == Area { String::new() } else { format!(" at {percent}%") };
        let what = format!("{}{rate}: {} over {}", merit.name(), short(scheme), short(base));
        self.claim(what, &format!("{theirs:+}%"), merit, &|model| {
            self.ratio(model, merit, percent, [scheme, base], theirs)
        })
    }

    /// The same over whichever conventional scheme is best.
    fn lead(&self, merit: Merit, percent: usize, scheme: usize, theirs: i32) -> Claim {
        let what =
            format!("{} at {percent}%: {} over the best conventional", merit.name(), short(scheme));
        self.claim(what, &format!("{theirs:+}%"), merit, &|model| {
            let base = self.winner(model, merit, percent, CONVENTIONAL).unwrap_or(MR12);
            self.ratio(model, merit, percent, [scheme, base], theirs)
        })
    }

    fn ratio(
        &self,
        model: Model,
        merit: Merit,
        percent: usize,
        schemes: [usize; 2],
        theirs: i32,
    ) -> Finding {
        match schemes.map(|scheme| merit.of(self.chips(model, scheme, percent))) {
            [Some(value), Some(base)] => {
                let (ratio, expected) = (value / base, 1.0 + f64::from(theirs) / 100.0);
                (format!("{:+}%", (100.0 * (ratio - 1.0)).round() as i64), is_near(ratio, expected))
            }
            [None, _] => too_few(schemes[0]),
            [_, None] => too_few(schemes[1]),
        }
    }

    /// That a scheme is the best among some.
    fn best(&self, merit: Merit, percent: usize, among: Range<usize>, theirs: usize) -> Claim {
        let kind = match among {
            UNVOTED => "unvoted",
            CONVENTIONAL => "conventional",
            _ => "voted",
        };
        let what = format!("best {kind} {} at {percent}%", merit.name());
        self.claim(what, short(theirs), merit, &|model| match self.winner(
            model,
            merit,
            percent,
            among.clone(),
        ) {
            Some(ours) => (short(ours).into(), ours == theirs),
            None => too_few(theirs),
        })
    }

    fn winner(
        &self,
        model: Model,
        merit: Merit,
        percent: usize,
        among: Range<usize>,
    ) -> Option<usize> {
        let scored = among.filter_map(|s| Some((s, merit.of(self.chips(model, s, percent))?)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(scheme, _)| scheme)
    }

    /// The slowdown of a scheme without defects.
    fn slowdown(&self, scheme: usize) -> Claim {
        let (theirs, is_fitted) = (SLOWDOWNS[scheme], UNVOTED.contains(&scheme));
        let what = format!("slowdown of {}", short(scheme));
        let claim = self.claim(what, &theirs.to_string(), Slowdown, &|model| {
            let Some(ours) = Slowdown.of(self.chips(model, scheme, 0)) else {
                return too_few(scheme);
            };
            let mark = if is_fitted { " (fitted)" } else { "" };
            (format!("{ours:.*}{mark}", usize::from(ours < 100.0)), is_near(ours, theirs))
        });
        match scheme {
            TWO_WAY | THREE_WAY => claim.calibrated(FITTED),
            MR6 | FT221 => claim.differs_because(OWN_MODULES),
            MR12 => claim.differs_because(STEEPER),
            _ => claim.differs_because(PRECHARGE),
        }
    }

    /// That a scheme slows down as the defects rise, or that it does not.
    fn slowing(&self, scheme: usize, slows: bool) -> Claim {
        let what = format!("Fig. 13: slowdown of {} at 0, 5 and 10%", short(scheme));
        self.claim(what, if slows { "rising" } else { "constant" }, Slowdown, &|model| {
            let values = [0, 5, 10].map(|percent| Slowdown.of(self.chips(model, scheme, percent)));
            let [Some(low), Some(middle), Some(high)] = values else { return too_few(scheme) };
            let agrees = if slows { low < middle && middle < high } else { is_near(high, low) };
            let digits = usize::from(high < 100.0);
            (format!("{low:.digits$}, {middle:.digits$}, {high:.digits$}"), agrees)
        })
    }
}

/// The name of a conventional scheme without its modules, and of FastTrack without its voter.
fn short(scheme: usize) -> &'static str {
    let name = SCHEMES[scheme];
    match name.find(')') {
        Some(end) if CONVENTIONAL.contains(&scheme) => &name[end + 1..],
        Some(end) => &name[..=end],
        None => name,
    }
}

fn too_few(scheme: usize) -> Finding {
    (format!("too few {} work", short(scheme)), false)
}
