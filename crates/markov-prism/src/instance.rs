//! A model that has been built, and the questions that it answers.

use std::fmt;

use markov_core::files::AnyChain;
use markov_core::{Arithmetic, Chain, ChainKind, Options, Scalar, StateSet, Time, Wide};

use crate::check::{Question, check};
use crate::constants::Constants;
use crate::error::{Error, FaultKind};
use crate::explore::explore;
use crate::model::Model;
use crate::number::Field;
use crate::program::{self, DEADLOCK_LABEL, Program};
use crate::property::Property;
use crate::space::Space;
use crate::state::State;
use crate::value::{Checked, Value};

/// A scalar that a model can be built in: [`Wide`], or with the feature `mpa`, `rug::Rational`.
pub trait ModelScalar: sealed::Engine {}

mod sealed {
    use super::{
        AnyChain, Checked, Constants, Error, Instance, Model, Options, Property, Scalar, Value,
    };

    /// These are not generic, so they are compiled here once, and not in each crate that calls
    /// them.
    pub trait Engine: Scalar {
        fn build(
            model: &Model,
            given: &Constants,
            options: &Options,
        ) -> Result<Instance<Self>, Error>;

        fn check(
            instance: &Instance<Self>,
            property: &Property,
            given: &Constants,
            is_for_each_state: bool,
        ) -> Result<Checked<Vec<Value<Self>>>, Error>;

        fn to_chain(instance: &Instance<Self>) -> Result<AnyChain<Self>, Error>;
    }
}

macro_rules! model_scalar {
    ($scalar:ty) => {
        impl ModelScalar for $scalar {}

        impl sealed::Engine for $scalar {
            fn build(
                model: &Model,
                given: &Constants,
                options: &Options,
            ) -> Result<Instance<Self>, Error> {
                build(model, given, options)
            }

            fn check(
                instance: &Instance<Self>,
                property: &Property,
                given: &Constants,
                is_for_each_state: bool,
            ) -> Result<Checked<Vec<Value<Self>>>, Error> {
                answer(instance, property, given, is_for_each_state)
            }

            fn to_chain(instance: &Instance<Self>) -> Result<AnyChain<Self>, Error> {
                Ok(match &instance.chain {
                    AnyChain::Dtmc(chain) => AnyChain::Dtmc(decorated(chain, &instance.space)?),
                    AnyChain::Ctmc(chain) => AnyChain::Ctmc(decorated(chain, &instance.space)?),
                })
            }
        }
    };
}

model_scalar!(Wide);
#[cfg(feature = "mpa")]
model_scalar!(markov_core::rug::Rational);

/// A [`Model`] with values for its constants, and all its reachable states.
///
/// The states are numbered breadth first from the initial ones, whatever the threads.
pub struct Instance<T = Wide> {
    model: Model,
    constants: Constants,
    space: Space<T>,
    /// It has only the labels `"init"` and `"deadlock"`. The rest is worked out when it is needed.
    chain: AnyChain<T>,
}

/// Building.
impl Model {
    /// Finds the reachable states and their transitions, with the default options.
    ///
    /// # Complexity
    /// Linear in the transitions. Each takes 20 bytes, and each state 4 and its variables' bits.
    ///
    /// # Errors
    /// [`Error::Fault`] for a name, a type or an undefined constant; for an MDP; and, with the
    /// state, for an update out of range, a bad probability or rate, an overflow or a division by
    /// zero. [`Error::TooManyStates`] if a budget runs out.
    ///
    /// # Example
    /// One parse serves a sweep over the number of spares.
    /// ```
    /// use markov_prism::{Constants, Model};
    ///
    /// let model = Model::parse("spares", "ctmc const int N;
    ///     module spares left : [0..N] init N; [] left>0 -> 0.5 : (left'=left-1); endmodule")?;
    /// let lifetime = "T=? [F left=0]".parse()?;
    /// for spares in 1..=3 {
    ///     let instance = model.build(&Constants::new().with("N", spares))?;
    ///     assert_eq!(instance.check(&lifetime)?.value.to_string(), (2 * spares).to_string());
    /// }
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn build(&self, constants: &Constants) -> Result<Instance, Error> {
        self.build_with(constants, &Options::default())
    }

    /// The same in any [`ModelScalar`], and with options that also serve the later checks.
    ///
    /// The probabilities of each command must sum to 1 within
    /// [`row_tolerance`](Options::row_tolerance). Finding a transition counts as 100 operations.
    ///
    /// # Complexity
    /// As for [`build`](Self::build).
    ///
    /// # Errors
    /// Those of [`build`](Self::build); [`Error::Core`] for a bad option or a cancellation;
    /// [`FaultKind::NotRational`] if an exact scalar meets a root or a logarithm.
    ///
    /// # Example
    /// ```
    /// # #[cfg(feature = "mpa")] {
    /// use markov_prism::markov_core::rug::Rational;
    /// use markov_prism::{Constants, Model, Options};
    ///
    /// let model = Model::parse("unit", "ctmc module unit up : bool init true;
    ///     [] up -> 0.1 : (up'=false); [] !up -> 3 : (up'=true); endmodule")?;
    /// let exact = model.build_with::<Rational>(&Constants::new(), &Options::default())?;
    /// assert_eq!(exact.check(&"S=? [!up]".parse()?)?.value.to_string(), "1/31");
    /// # }
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn build_with<T: ModelScalar>(
        &self,
        constants: &Constants,
        options: &Options,
    ) -> Result<Instance<T>, Error> {
        T::build(self, constants, options)
    }
}

impl<T: ModelScalar> Instance<T> {
    /// The value of a property in the initial state, or as its filter says.
    ///
    /// With several initial states, a condition must hold in all of them, and numbers that differ
    /// give a [`Value::Range`].
    ///
    /// # Complexity
    /// One solve for each operator, and two for an until that starts later than time 0.
    ///
    /// # Errors
    /// [`Error::Fault`] for a name, a type, a bound or an undefined constant, or with
    /// [`FaultKind::Undecided`] if the answer hangs on two numbers that are closer than their
    /// errors. [`Error::Core`] if a solver meets a budget or is cancelled.
    ///
    /// # Example
    /// A threshold near 1 is put to the complement, so all its digits count.
    /// ```
    /// use markov_prism::{Constants, Model, Value};
    ///
    /// let model = Model::parse("bit", "dtmc const double p = 1e-400;
    ///     module bit lost : bool; [] !lost -> p : (lost'=true) + 1-p : true; endmodule")?;
    /// let bit = model.build(&Constants::new())?;
    /// let lost = bit.check(&"1 - P=? [G<=1000 !lost]".parse()?)?;
    /// assert_eq!(format!("{:.9e}", lost.value), "1.000000000e-397");
    /// assert_eq!(bit.check(&"P>(1 - 1e-398) [G<=1000 !lost]".parse()?)?.value, Value::Bool(false));
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    #[doc(alias = "model checking", alias = "PCTL", alias = "CSL")]
    pub fn check(&self, property: &Property) -> Result<Checked<Value<T>>, Error> {
        self.check_with(property, &Constants::new())
    }

    /// The same with further or other values for the property's constants, as in a sweep over time.
    ///
    /// # Complexity
    /// As for [`check`](Self::check).
    ///
    /// # Errors
    /// Those of [`check`](Self::check); [`FaultKind::Name`] for a new value of a constant that the
    /// model was built with.
    ///
    /// # Example
    /// ```
    /// use markov_prism::{Constants, Model};
    ///
    /// let model = Model::parse("coin", "dtmc module coin heads : bool;
    ///     [] !heads -> 0.5 : (heads'=true) + 0.5 : true; endmodule")?;
    /// let coin = model.build(&Constants::new())?;
    /// let properties = markov_prism::Properties::parse("coin.props", "const int k; P=? [F<=k heads]")?;
    /// let within = properties.iter().next().unwrap();
    /// assert_eq!(format!("{:.3e}", coin.check_with(&within, &Constants::new().with("k", 3))?.value), "8.750e-1");
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn check_with(
        &self,
        property: &Property,
        constants: &Constants,
    ) -> Result<Checked<Value<T>>, Error> {
        let Checked { mut value, relative_error, evidence } =
            T::check(self, property, constants, false)?;
        Ok(Checked { value: value.swap_remove(0), relative_error, evidence })
    }

    /// The value of a property in every state, by the state's number.
    ///
    /// # Complexity
    /// As for [`check`](Self::check).
    ///
    /// # Errors
    /// Those of [`check`](Self::check).
    ///
    /// # Example
    /// ```
    /// use markov_prism::{Constants, Model};
    ///
    /// let model = Model::parse("walk", "dtmc module walk x : [0..4] init 1;
    ///     [] x>0 & x<4 -> 0.5 : (x'=x-1) + 0.5 : (x'=x+1); endmodule")?;
    /// let walk = model.build(&Constants::new())?;
    /// let steps = walk.check_each_state(&r#"T=? [F "deadlock"]"#.parse()?)?.value;
    /// for (number, steps) in steps.iter().enumerate() {
    ///     let x = walk.state(number).and_then(|state| state.int("x")).unwrap();
    ///     assert_eq!(format!("{steps:.0}"), (x * (4 - x)).to_string());
    /// }
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn check_each_state(&self, property: &Property) -> Result<Checked<Vec<Value<T>>>, Error> {
        T::check(self, property, &Constants::new(), true)
    }

    /// The chain with all the model's labels and rewards, for the questions and files of
    /// [`markov_core`].
    ///
    /// It starts in each initial state with equal probability. All the jumps from a state get the
    /// mean reward of its actions, which changes no mean. A reward structure without a name is
    /// called by its number, from `"1"`.
    ///
    /// # Complexity
    /// Each label and reward is evaluated in every state.
    ///
    /// # Errors
    /// [`Error::Fault`] if a label or a reward has no value in some state.
    ///
    /// # Example
    /// ```
    /// use markov_prism::{Constants, Model};
    ///
    /// let model = Model::parse("coin", "dtmc module coin heads : bool;
    ///     [] !heads -> 0.5 : (heads'=true) + 0.5 : true; endmodule")?;
    /// let coin = model.build(&Constants::new())?;
    /// let markov_prism::markov_core::files::AnyChain::Dtmc(chain) = coin.to_chain()? else { unreachable!() };
    /// assert_eq!(chain.states(), 2);
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn to_chain(&self) -> Result<AnyChain<T>, Error> {
        T::to_chain(self)
    }

    /// Whether it is a DTMC or a CTMC.
    pub fn kind(&self) -> ChainKind {
        self.space.program.kind
    }

    /// The number of reachable states.
    pub fn states(&self) -> usize {
        self.space.states.len()
    }

    /// The number of pairs of states that a transition joins.
    pub fn transition_count(&self) -> usize {
        match &self.chain {
            AnyChain::Dtmc(chain) => chain.transition_count(),
            AnyChain::Ctmc(chain) => chain.transition_count(),
        }
    }

    /// The number of initial states. They come first.
    pub fn initial_states(&self) -> usize {
        match &self.chain {
            AnyChain::Dtmc(chain) => chain.initial_law().len(),
            AnyChain::Ctmc(chain) => chain.initial_law().len(),
        }
    }

    /// The states in which no command can move. They absorb, which may not be what was meant.
    pub fn deadlocks(&self) -> impl Iterator<Item = usize> {
        let label = match &self.chain {
            AnyChain::Dtmc(chain) => chain.label(DEADLOCK_LABEL),
            AnyChain::Ctmc(chain) => chain.label(DEADLOCK_LABEL),
        };
        label.into_iter().flat_map(StateSet::iter)
    }

    /// The names of the variables, the global ones first.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.space.program.layout.variables.iter().map(|variable| variable.name.as_str())
    }

    /// The state of this number, if there is one.
    ///
    /// # Example
    /// ```
    /// use markov_prism::{Constants, Model};
    ///
    /// let model = Model::parse("coin", "dtmc module coin heads : bool;
    ///     [] !heads -> 0.5 : (heads'=true) + 0.5 : true; endmodule")?;
    /// let coin = model.build(&Constants::new())?;
    /// assert!(coin.state(1).is_some() && coin.state(2).is_none());
    /// # Ok::<(), markov_prism::Error>(())
    /// ```
    pub fn state(&self, number: usize) -> Option<State<'_>> {
        let Space { program, states } = &self.space;
        (number < states.len())
            .then(|| State { layout: &program.layout, words: states.get(number) })
    }
}

impl<T> fmt::Debug for Instance<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance")
            .field("model", &self.model)
            .field("constants", &self.constants)
            .field("states", &self.space.states.len())
            .finish_non_exhaustive()
    }
}

fn build<T: Field>(
    model: &Model,
    given: &Constants,
    options: &Options,
) -> Result<Instance<T>, Error> {
    options.check()?;
    let (program, file) = (Program::new(&model.0, given)?, &model.0.start.file);
    let (chain, states) = match program.kind {
        ChainKind::Dtmc => explore(&program, options, file).map(|(c, s)| (AnyChain::Dtmc(c), s))?,
        ChainKind::Ctmc => explore(&program, options, file).map(|(c, s)| (AnyChain::Ctmc(c), s))?,
    };
    let space = Space { program, states };
    Ok(Instance { model: model.clone(), constants: given.clone(), space, chain })
}

fn answer<T: Field>(
    instance: &Instance<T>,
    property: &Property,
    further: &Constants,
    is_for_each_state: bool,
) -> Result<Checked<Vec<Value<T>>>, Error> {
    let (model, mut given) = (&instance.model.0, instance.constants.clone());
    for (name, value) in further.iter() {
        let of_model = model.declarations.constants.iter().find(|known| known.name.text == name);
        if let (Some(constant), Some(built)) = (of_model, given.get(name))
            && built != value
        {
            let message =
                format!("the model was built with {name}={built}; build it again for {value}");
            return Err(constant.name.place.fault(FaultKind::Name, message).into());
        }
        given = given.with(name, value);
    }
    let scope = program::scope(model, &program::modules(model)?, &given)?;
    let question = Question {
        property: &property.entry.value,
        file: &property.file,
        scope,
        is_for_each_state,
    };
    match &instance.chain {
        AnyChain::Dtmc(chain) => check(&instance.space, chain, question),
        AnyChain::Ctmc(chain) => check(&instance.space, chain, question),
    }
}

/// The chain with the labels and rewards of its model.
fn decorated<K: Time, T: Field>(
    bare: &Chain<K, T>,
    space: &Space<T>,
) -> Result<Chain<K, T>, Error> {
    let mut chain = bare.clone();
    for (name, condition) in &space.program.labels {
        chain = chain.with_label(name, space.satisfying(condition)?)?;
    }
    for (name, rewards) in &space.program.rewards {
        chain = chain.with_state_rewards(name, space.state_rewards(rewards)?)?;
        if rewards.of_actions.is_empty() {
            continue;
        }
        let mut for_each_jump = space.action_rewards(rewards, bare.options())?;
        for (state, reward) in for_each_jump.iter_mut().enumerate() {
            if K::KIND == ChainKind::Ctmc && !reward.is_zero() {
                *reward /= &T::zero().plus_all(bare.successors(state)?.map(|(_, rate)| rate));
            }
        }
        let jumps = bare.transitions().map(|(from, to, _)| (from, to, for_each_jump[from].clone()));
        chain = chain.with_transition_rewards(name, jumps)?;
    }
    Ok(chain)
}
