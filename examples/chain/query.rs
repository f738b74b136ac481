//! Turns the words of a query into a call.

use markov_core::files::Valuations;
use markov_core::text::Text;
use markov_core::{Chain, Sampling, StateSet, Time, Until};
use nanorel_examples::{Outcome, Results};

use crate::flags::Flags;
use crate::report::{Printable, finite, report};

/// Each query, and the arguments that it takes.
const GRAMMAR: [(&str, &[&str]); 14] = [
    ("reach", &["LABEL"]),
    ("miss", &["LABEL"]),
    ("until", &["LABEL", "LABEL"]),
    ("reach_bounded", &["LABEL", "TIME"]),
    ("miss_bounded", &["LABEL", "TIME"]),
    ("at", &["LABEL", "TIME"]),
    ("steady", &["LABEL"]),
    ("time_to", &["LABEL"]),
    ("reward_to", &["REWARDS", "LABEL"]),
    ("reward_cumulative", &["REWARDS", "TIME"]),
    ("reward_at", &["REWARDS", "TIME"]),
    ("reward_steady", &["REWARDS"]),
    ("simulate", &["LABEL", "TIME"]),
    ("classes", &[]),
];

/// A name from the grammar, then as many arguments as it takes.
pub struct Query<'a>(Vec<&'a str>);

impl<'a> Query<'a> {
    pub fn parse_all(words: &'a [String]) -> Outcome<Vec<Self>> {
        let (mut queries, mut words) = (Vec::new(), words.iter().map(String::as_str));
        while let Some(first) = words.next() {
            // A whole query may come as one argument.
            let mut query: Vec<&str> = first.split_whitespace().collect();
            let name = query.first().copied().unwrap_or_default();
            let rule = GRAMMAR.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
            let (name, takes) = rule.ok_or(format!("there is no query {name:?}; see --help"))?;
            query[0] = name;
            query.extend(words.by_ref().take((1 + takes.len()).saturating_sub(query.len())));
            if query.len() != 1 + takes.len() {
                return Err(format!("the query is `{name} {}`", takes.join(" ")).into());
            }
            queries.push(Self(query));
        }
        Ok(queries)
    }
}

pub struct Session<'a, K: Time, T> {
    pub chain: &'a Chain<K, T>,
    pub flags: &'a Flags,
    pub results: &'a Results,
}

impl<K: Time, T: Printable> Session<'_, K, T> {
    pub fn answer(&self, Query(words): &Query<'_>) -> Outcome {
        let Self { chain, results, .. } = self;
        let (states, time) = (|word| self.states(word), Self::time);
        let (value, evidence) = match words[..] {
            ["reach", to] => finite(chain.reach_probability(states(to)?)?),
            ["miss", to] => finite(chain.miss_probability(states(to)?)?),
            ["until", via, to] => finite(
                chain.reach_probability(Until { allowed: states(via)?, targets: states(to)? })?,
            ),
            ["reach_bounded", to, t] => {
                finite(chain.reach_probability_within(states(to)?, time(t)?)?)
            }
            ["miss_bounded", to, t] => {
                finite(chain.miss_probability_within(states(to)?, time(t)?)?)
            }
            ["at", set, t] => finite(chain.probability_at(states(set)?, time(t)?)?),
            ["steady", set] => finite(chain.long_run_probability(states(set)?)?),
            ["time_to", to] => T::endless(chain.mean_passage_time(states(to)?)?),
            ["reward_to", rewards, to] => {
                T::endless(chain.reward_until(self.rewards(rewards), states(to)?)?)
            }
            ["reward_cumulative", rewards, t] => {
                finite(chain.cumulative_reward(self.rewards(rewards), time(t)?)?)
            }
            ["reward_at", rewards, t] => finite(chain.reward_at(self.rewards(rewards), time(t)?)?),
            ["reward_steady", rewards] => finite(chain.long_run_reward(self.rewards(rewards))?),
            ["simulate", to, t] => return self.simulate(states(to)?, time(t)?),
            _ => return self.classes(),
        };
        results.text("query", words.join(" "))?;
        report(results, value, evidence)
    }

    fn states(&self, word: &str) -> Outcome<StateSet> {
        let unknown = match self.chain.label(word) {
            Ok(set) => return Ok(set.clone()),
            Err(error) => error,
        };
        let file = self.flags.file.clone().unwrap_or_default();
        if let Some(others) = word.strip_prefix('!').filter(|rest| !rest.starts_with('!')) {
            Ok(!&self.states(others)?)
        } else if let Ok(state) = word.parse() {
            Ok(StateSet::new(self.chain.states(), [state])?)
        } else if let Some((variable, value)) = word.split_once('=') {
            let valuations = Valuations::parse(&Text::read(file.with_extension("sta"))?)?;
            Ok(valuations.select(variable, |found| found == value)?)
        } else {
            Err(format!("{}: {unknown}", file.display()).into())
        }
    }

    /// A reward structure goes by its name, or else by its number from 1.
    fn rewards<'w>(&'w self, word: &'w str) -> &'w str {
        let number = word.parse::<usize>().ok().filter(|_| self.chain.rewards(word).is_err());
        let numbered = number.and_then(|n| self.chain.reward_structures().nth(n.checked_sub(1)?));
        numbered.map_or(word, |(name, _)| name)
    }

    fn time(word: &str) -> Outcome<K::Instant> {
        // Steps may be written like 1e12.
        let plain = || word.parse::<f64>().ok()?.to_string().parse().ok();
        let time = word.parse().ok().or_else(plain);
        Ok(time.ok_or(format!("{word:?} is not a time, or for a DTMC a whole number of steps"))?)
    }

    fn simulate(&self, targets: StateSet, time: K::Instant) -> Outcome {
        let sampling = Sampling::new(self.flags.common.seed, self.flags.samples);
        let reached = self.chain.simulate_reach(targets, time, &sampling)?;
        let interval = reached.interval(0.95)?;
        self.results.estimate("value", reached.estimate(), "")?;
        self.results.number("value_95_from", interval.start(), "")?;
        self.results.number("value_95_to", interval.end(), "")
    }

    fn classes(&self) -> Outcome {
        let classes = self.chain.classes();
        self.results.text("classes", classes.iter().len())?;
        self.results
            .text("closed_classes", classes.iter().filter(|class| class.is_closed()).count())?;
        self.results.text("absorbing_states", self.chain.absorbing_states().len())?;
        let periods =
            classes.iter().filter(|class| class.is_closed()).filter_map(|class| class.period());
        periods.max().map_or(Ok(()), |period| self.results.text("longest_period", period))
    }
}
