//! From the syntax of a property to a query.

use indexmap::IndexMap;

use super::query::{Accumulation, Condition, Filter, Measure, Number, Path, Query, Window};
use super::window::{duration, window};
use crate::error::{FaultKind, Place, Result};
use crate::number::{Field, Precise};
use crate::operator::{Operation, Operator, Relation};
use crate::program::{DEADLOCK_LABEL, INITIAL_LABEL, Program};
use crate::syntax::{
    self, Expression, Form, PathForm, PropertyFile, RewardChoice, Step, Summary, Temporal, Type,
};
use crate::term::{Quantity, Real, Scope, Term, wrong_type};

/// Limits on the parts of a query that are not plain expressions, with named properties written
/// out.
const MOST_PARTS: usize = 100_000;
const MOST_DEPTH: usize = 100;

pub(super) struct Resolver<'a, T> {
    program: &'a Program<T>,
    scope: Scope<'a>,
    /// The labels and named properties of the property file.
    quoted: IndexMap<&'a str, &'a Expression>,
    /// Those that are being written out, to catch one that needs itself.
    pending: Vec<&'a str>,
    parts: usize,
    depth: usize,
}

impl<'a, T: Field> Resolver<'a, T> {
    /// Adds a property file to the scope of a model.
    pub fn new(
        program: &'a Program<T>,
        mut scope: Scope<'a>,
        file: &'a PropertyFile,
    ) -> Result<Self> {
        scope.declare(&file.declarations)?;
        scope.takes_undeclared = true;
        scope.check_definitions()?;
        let mut quoted = IndexMap::new();
        // A label of the model hides a property of the same name, as in `"done": P=? [F "done"]`.
        for property in &file.properties {
            quoted.extend(property.name.as_ref().map(|name| (name.text.as_str(), &property.value)));
        }
        for (index, syntax::Definition { name, value }) in
            file.declarations.labels.iter().enumerate()
        {
            let earlier = &file.declarations.labels[..index];
            if [INITIAL_LABEL, DEADLOCK_LABEL].contains(&name.text.as_str())
                || program.labels.contains_key(&name.text)
                || earlier.iter().any(|label| label.name.text == name.text)
            {
                return Err(name.repeated("label"));
            }
            quoted.insert(&name.text, value);
        }
        Ok(Self { program, scope, quoted, pending: Vec::new(), parts: 0, depth: 0 })
    }

    pub fn query(&mut self, expression: &'a Expression) -> Result<Query<T>> {
        if is_plain(expression) {
            return self.plain(expression);
        }
        let (depth, place) = (self.depth, &expression.place);
        self.descend(place)?;
        let query = match &expression.form {
            Form::Not(inner) => Query::Condition(self.condition(inner)?.negated()),
            Form::Floor(inner) => {
                Query::Number(Number::Floor(self.number(inner)?.into(), place.clone()))
            }
            Form::Sequence(first, steps) => self.sequence(first, steps)?,
            Form::Cases(cases, otherwise) => self.cases(cases, otherwise)?,
            Form::Quoted(name) => self.quoted(name, place)?,
            Form::Measure(measure) => {
                Query::Number(Number::Measure(self.measure(measure, place)?.into(), place.clone()))
            }
            Form::Filter(filter) => self.filter(filter, place)?,
            Form::Bool(_) | Form::Int(_) | Form::Double(_) | Form::Name(_) => unreachable!("plain"),
        };
        self.depth = depth;
        Ok(query)
    }

    /// Counts one more part, one level down.
    fn descend(&mut self, place: &Place) -> Result<()> {
        (self.parts, self.depth) = (self.parts + 1, self.depth + 1);
        if self.parts > MOST_PARTS || self.depth > MOST_DEPTH {
            let message = format!(
                "this property has over {MOST_PARTS} operators, or nests them over {MOST_DEPTH} deep"
            );
            return Err(place.fault(FaultKind::Overflow, message));
        }
        Ok(())
    }

    fn plain(&mut self, expression: &'a Expression) -> Result<Query<T>> {
        let typed = self.scope.typed(expression)?;
        if let Term::Bool(condition) = typed.term {
            return Ok(Query::Condition(Condition::Plain(condition)));
        }
        Ok(Query::Number(match typed.clone().into_real()? {
            Real::Constant(_, value) => {
                Number::Constant((*value).clone(), expression.place.clone())
            }
            _ => Number::Plain(Box::new(Quantity::new(typed)?)),
        }))
    }

    fn condition(&mut self, expression: &'a Expression) -> Result<Condition<T>> {
        self.query(expression)?.into_condition(&expression.place)
    }

    fn number(&mut self, expression: &'a Expression) -> Result<Number<T>> {
        self.query(expression)?.into_number(&expression.place)
    }

    fn sequence(&mut self, first: &'a Expression, steps: &'a [Step]) -> Result<Query<T>> {
        let mut left = self.query(first)?;
        for step in steps {
            // A conjunction or disjunction grows longer, and anything else deeper.
            if !matches!(step.operator, Operator::And | Operator::Or) {
                self.descend(&step.place)?;
            }
            left = left.apply(step, self.query(&step.operand)?, &first.place)?;
        }
        Ok(left)
    }

    fn cases(
        &mut self,
        cases: &'a [(Expression, Expression)],
        otherwise: &'a Expression,
    ) -> Result<Query<T>> {
        let mut rest = self.query(otherwise)?;
        for (condition, value) in cases.iter().rev() {
            self.descend(&condition.place)?;
            let condition = self.condition(condition)?;
            rest = match rest {
                Query::Condition(rest) => Query::Condition(Condition::Choice(
                    [condition, self.condition(value)?, rest].into(),
                )),
                rest => {
                    let values = [self.number(value)?, rest.into_number(&otherwise.place)?];
                    Query::Number(Number::Choice(condition.into(), values.into()))
                }
            };
        }
        Ok(rest)
    }

    fn quoted(&mut self, name: &'a str, place: &Place) -> Result<Query<T>> {
        let built_in = [INITIAL_LABEL, DEADLOCK_LABEL];
        if let Some(label) = built_in.into_iter().find(|&label| label == name) {
            return Ok(Query::Condition(Condition::BuiltIn(label)));
        }
        if let Some(condition) = self.program.labels.get(name) {
            return Ok(Query::Condition(Condition::Plain(condition.clone())));
        }
        let Some(&value) = self.quoted.get(name) else {
            let of_model = self.program.labels.keys().map(String::as_str);
            let known = built_in.into_iter().chain(of_model).chain(self.quoted.keys().copied());
            return Err(place.unknown("label or property", name, known));
        };
        if self.pending.contains(&name) {
            return Err(place.fault(FaultKind::Name, format!("\"{name}\" is defined by itself")));
        }
        self.pending.push(name);
        let query = self.query(value);
        self.pending.pop();
        query
    }

    fn measure(&mut self, measure: &'a syntax::Measure, place: &Place) -> Result<Measure<T>> {
        let (choice, accumulation) = match measure {
            syntax::Measure::Probability(path) => return self.probability(path),
            syntax::Measure::Steady(states) => {
                return Ok(Measure::Steady {
                    states: self.condition(states)?,
                    is_complement: false,
                });
            }
            syntax::Measure::Reward(choice, accumulation) => (choice, accumulation),
        };
        let kind = self.program.kind;
        let accumulation = match accumulation {
            syntax::Accumulation::Until(targets) => Accumulation::Until(self.condition(targets)?),
            syntax::Accumulation::Within(time) => {
                Accumulation::Within(duration(time, kind, &mut self.scope)?)
            }
            syntax::Accumulation::At(time) => {
                Accumulation::At(duration(time, kind, &mut self.scope)?)
            }
            syntax::Accumulation::Total => Accumulation::Total,
            syntax::Accumulation::Steady => Accumulation::Steady,
        };
        Ok(Measure::Reward(self.reward_structure(choice, place)?, accumulation))
    }

    fn reward_structure(
        &mut self,
        choice: &'a RewardChoice,
        place: &Place,
    ) -> Result<Option<usize>> {
        let rewards = &self.program.rewards;
        let number = match choice {
            RewardChoice::Time => return Ok(None),
            RewardChoice::First => 1,
            RewardChoice::Given(Expression { form: Form::Quoted(name), place }) => {
                let known = rewards.keys().map(String::as_str);
                let index = rewards.get_index_of(name);
                return index
                    .map(Some)
                    .ok_or_else(|| place.unknown("reward structure", name, known));
            }
            RewardChoice::Given(number) => self.scope.typed(number)?.constant_integer(Type::Int)?,
        };
        if !(1..=rewards.len() as i64).contains(&number) {
            let message =
                format!("there is no reward structure {number}: the model has {}", rewards.len());
            return Err(place.fault(FaultKind::Name, message));
        }
        Ok(Some(number as usize - 1))
    }

    fn probability(&mut self, path: &'a syntax::Path) -> Result<Measure<T>> {
        let (left, temporal, bound, right) = match &path.form {
            PathForm::Next(targets) => {
                let next = Path::Next(self.condition(targets)?);
                return Ok(Measure::Probability { path: next, is_complement: path.is_negated });
            }
            PathForm::Binary(left, temporal, bound, right) => (left, *temporal, bound, right),
        };
        let place = &right.place;
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        let until = match (window(bound, self.program.kind, &mut self.scope)?, temporal) {
            (None, _) => Path::Until {
                allowed: left,
                window: Window { delay: None, length: None },
                targets: Condition::constant(false),
            },
            (Some(window), Temporal::Until) => {
                Path::Until { allowed: left, window, targets: right }
            }
            (Some(window), Temporal::Release) => {
                Path::Until { allowed: left.negated(), window, targets: right.negated() }
            }
            (Some(Window { delay: Some(_), .. }), Temporal::WeakUntil) => {
                let message = "a lower time bound on `W` has several meanings; write it with `U`";
                return Err(place.fault(FaultKind::Unsupported, message));
            }
            (Some(window), Temporal::WeakUntil) => {
                Path::UntilBoth { allowed: right.negated(), window, also: left.negated() }
            }
        };
        let is_complement = path.is_negated != (temporal != Temporal::Until);
        Ok(Measure::Probability { path: until, is_complement })
    }

    fn filter(&mut self, filter: &'a syntax::Filter, place: &Place) -> Result<Query<T>> {
        let states = match &filter.states {
            Some(states) => self.condition(states)?,
            None => Condition::constant(true),
        };
        let (summary, place, at) = (filter.summary, place.clone(), &filter.value.place);
        Ok(match (summary, self.query(&filter.value)?) {
            (Summary::Print, value) => value,
            (Summary::Count, value) => {
                let value = value.into_condition(at)?;
                Query::Number(Number::Count(Filter { summary, value, states, place }.into()))
            }
            (Summary::ForAll | Summary::Exists, value)
            | (Summary::First | Summary::State, value @ Query::Condition(_)) => {
                let value = value.into_condition(at)?;
                Query::Condition(Condition::Filter(Filter { summary, value, states, place }.into()))
            }
            (_, value) => {
                let filter =
                    Box::new(Filter { summary, value: value.into_number(at)?, states, place });
                match summary {
                    Summary::ArgMin | Summary::ArgMax => {
                        Query::Condition(Condition::Attains(filter))
                    }
                    Summary::Range => Query::Range(filter),
                    _ => Query::Number(Number::Filter(filter)),
                }
            }
        })
    }
}

/// Whether it has no label, filter or operator.
fn is_plain(expression: &Expression) -> bool {
    match &expression.form {
        Form::Bool(_) | Form::Int(_) | Form::Double(_) | Form::Name(_) => true,
        Form::Not(inner) | Form::Floor(inner) => is_plain(inner),
        Form::Sequence(first, steps) => {
            is_plain(first) && steps.iter().all(|s| is_plain(&s.operand))
        }
        Form::Cases(cases, otherwise) => {
            is_plain(otherwise) && cases.iter().all(|(a, b)| is_plain(a) && is_plain(b))
        }
        Form::Quoted(_) | Form::Measure(_) | Form::Filter(_) => false,
    }
}

impl<T: Field> Query<T> {
    fn description(&self) -> &'static str {
        match self {
            Self::Condition(_) => "a bool",
            Self::Number(_) => "a number",
            Self::Range(_) => "a range",
        }
    }

    fn into_condition(self, place: &Place) -> Result<Condition<T>> {
        match self {
            Self::Condition(condition) => Ok(condition),
            _ => Err(wrong_type(place, self.description(), "a bool")),
        }
    }

    fn into_number(self, place: &Place) -> Result<Number<T>> {
        match self {
            Self::Number(number) => Ok(number),
            _ => Err(wrong_type(place, self.description(), "a number")),
        }
    }

    /// Applies the operator of a step to this, which starts at `start`, and the step's operand.
    fn apply(self, step: &Step, right: Self, start: &Place) -> Result<Self> {
        let (place, at_right) = (&step.place, &step.operand.place);
        let condition = match step.operator {
            Operator::Arithmetic(operation) => {
                let sides = [self.into_number(start)?, right.into_number(at_right)?];
                return arithmetic(operation, sides, place).map(Self::Number);
            }
            Operator::Comparison(relation)
                if !(relation.is_equality() && matches!(self, Self::Condition(_))) =>
            {
                comparison(
                    relation,
                    [self.into_number(start)?, right.into_number(at_right)?],
                    place,
                )?
            }
            operator => {
                connect(operator, self.into_condition(start)?, right.into_condition(at_right)?)
            }
        };
        Ok(Self::Condition(condition))
    }
}

fn connect<T>(operator: Operator, left: Condition<T>, right: Condition<T>) -> Condition<T> {
    let with_right = |mut parts: Vec<Condition<T>>, right| {
        parts.push(right);
        parts
    };
    match (operator, left) {
        (Operator::And, Condition::All(parts)) => Condition::All(with_right(parts, right)),
        (Operator::And, left) => Condition::All(vec![left, right]),
        (Operator::Or, Condition::Any(parts)) => Condition::Any(with_right(parts, right)),
        (Operator::Or, left) => Condition::Any(vec![left, right]),
        (Operator::Comparison(Relation::Unequal), left) => {
            Condition::Iff([left, right].into()).negated()
        }
        (_, left) => Condition::Iff([left, right].into()),
    }
}

/// `1 - P=? [path]` becomes the probability of the other paths.
fn arithmetic<T>(operation: Operation, sides: [Number<T>; 2], place: &Place) -> Result<Number<T>> {
    match (operation, sides) {
        (Operation::Modulo, _) => {
            Err(place.fault(FaultKind::Unsupported, "`mod` of a result is not supported"))
        }
        (Operation::Subtract, [Number::Constant(one, _), right])
            if one.to_integer() == Some(1) && right.is_probability() =>
        {
            Ok(right.complement())
        }
        (_, sides) => Ok(Number::Apply(operation, sides.into(), place.clone())),
    }
}

/// A threshold above a half is put to the complement, which has the digits that decide it.
fn comparison<T>(relation: Relation, sides: [Number<T>; 2], place: &Place) -> Result<Condition<T>> {
    match sides {
        [threshold @ Number::Constant(..), value] if !matches!(value, Number::Constant(..)) => {
            comparison(relation.mirrored(), [value, threshold], place)
        }
        [value, Number::Constant(threshold, at)] if value.is_probability() => {
            let rest = Precise::from(1).apply(Operation::Subtract, &threshold, &at)?;
            if threshold.compare(&0.into()).is_lt() || rest.compare(&0.into()).is_lt() {
                let message = format!("{} is no probability", threshold.to_wide());
                return Err(at.fault(FaultKind::Range, message));
            }
            let (relation, sides) = if rest.compare(&threshold).is_lt() {
                (relation.mirrored(), [value.complement(), Number::Constant(rest, at)])
            } else {
                (relation, [value, Number::Constant(threshold, at)])
            };
            Ok(Condition::Compare(relation, sides.into(), place.clone()))
        }
        sides => Ok(Condition::Compare(relation, sides.into(), place.clone())),
    }
}
