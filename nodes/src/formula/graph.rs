//! Works out what each value of a frame comes from. Names vanish, equal values are shared, constants are folded, and
//! chains of `+`, `-` and `*` become sums of products. Nothing is reordered, so no result changes by a bit.

use std::collections::{BTreeMap, HashMap};
use std::f32::consts::{PI, TAU};

use graph_compiler::{Quota, closest_name};

use super::functions::{Function, SIGNATURES, SUMS};
use super::mistake::Mistake;
use super::parser::{Statement, Step};
use super::program::{Causes, INPUTS, NOMINAL_RATE_HZ, RATE, RATE_REGISTER, TIME};
use super::registers::Register;
use crate::dsp::random::bits;

const CONSTANTS: [(&str, f32); 3] = [("pi", PI), ("tau", TAU), ("twopi", TAU)];
const RATE_NAMES: [&str; 2] = ["sr", "samplerate"];

/// An index into [`Graph::values`].
pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source<'a> {
    /// An `f32`'s bits.
    Constant(u32),
    /// An input, or the sample rate.
    Given(Register),
    /// A variable, as the frame before left it.
    Previous(&'a str),
    /// With the `site` of its op.
    Call(Function, Vec<Id>, u32),
}

pub struct Value<'a> {
    pub source: Source<'a>,
    pub causes: Causes,
    /// Where the text first needs it.
    pub at: usize,
    /// What it is at the nominal sample rate, if it depends on nothing else.
    pub nominal: f32,
}

#[derive(Default)]
pub struct Graph<'a> {
    /// Each comes after those that it needs.
    pub values: Vec<Value<'a>>,
    /// The latest value of each variable, once it has been assigned.
    pub variables: BTreeMap<&'a str, Option<Id>>,
    /// The key and the longest delay of each line.
    pub lines: Vec<(u32, Id)>,
    ids: HashMap<Source<'a>, Id>,
    /// How many calls of `noise` or of `delay` each variable has had.
    sites: HashMap<(&'a str, Function), u32>,
    delay_frames: f32,
    at: usize,
}

/// A sum of products that is not yet a value, since more terms may join it.
type Terms = Vec<[Id; 2]>;

impl<'a> Graph<'a> {
    pub fn new(statements: &[Statement<'a>]) -> Result<Self, Mistake> {
        let variables = statements.iter().map(|statement| (statement.name, None)).collect();
        let mut graph = Self { variables, ..Self::default() };
        for &Statement { name, at, ref steps } in statements {
            if INPUTS.contains(&name) {
                let hint = format!("`a` to `h` are the inputs; choose another name, such as `{name}1`");
                return Err(Mistake::new(at, format!("`{name}` cannot be assigned"), hint));
            }
            let mut stack = Vec::new();
            for &(step, at) in steps {
                graph.at = at;
                let terms = graph.step(step, name, &mut stack)?;
                stack.push(terms);
            }
            let value = graph.total(&stack[0]);
            graph.variables.insert(name, Some(value));
        }
        Ok(graph)
    }

    pub fn constant(&mut self, number: f32) -> Id {
        self.value(Source::Constant(number.to_bits()), 0, number)
    }

    pub fn previous(&mut self, name: &'a str) -> Id {
        self.value(Source::Previous(name), TIME, 0.0)
    }

    fn step(&mut self, step: Step<'a>, variable: &'a str, stack: &mut Vec<Terms>) -> Result<Terms, Mistake> {
        let value = match step {
            Step::Number(number) => self.constant(number),
            Step::Read(name) => self.read(name)?,
            Step::Call(function, count) => {
                let mut operands = stack.split_off(stack.len() - count);
                if let (Function::Add | Function::Subtract, [left, right]) = (function, &mut operands[..]) {
                    let mut terms = self.shortened(std::mem::take(left), SUMS.len());
                    let term = self.shortened(std::mem::take(right), 1)[0];
                    terms.push(if function == Function::Add { term } else { self.negated(term) });
                    return Ok(terms);
                }
                let arguments: Vec<_> = operands.iter().map(|terms| self.total(terms)).collect();
                let power =
                    arguments.get(1).filter(|_| function == Function::Power).and_then(|&id| self.number(id));
                match (function, power) {
                    (Function::Multiply, _) => return Ok(vec![[arguments[0], arguments[1]]]),
                    (_, Some(2.0)) => return Ok(vec![[arguments[0]; 2]]),
                    (_, Some(3.0)) => return Ok(vec![[self.total(&[[arguments[0]; 2]]), arguments[0]]]),
                    (Function::Noise, _) => {
                        let key = self.site_key(variable, function);
                        self.value(Source::Call(function, arguments, key), TIME, 0.0)
                    }
                    (Function::Delay, _) => self.delay(variable, arguments)?,
                    _ => self.call(function, arguments),
                }
            }
        };
        Ok(vec![[value, self.constant(1.0)]])
    }

    /// A variable hides a constant of the same name.
    fn read(&mut self, name: &'a str) -> Result<Id, Mistake> {
        if let Some(input) = INPUTS.iter().position(|&input| input == name) {
            Ok(self.value(Source::Given(input as Register), 1 << input, 0.0))
        } else if let Some(&latest) = self.variables.get(name) {
            Ok(latest.unwrap_or_else(|| self.previous(name)))
        } else if let Some(&(_, number)) = CONSTANTS.iter().find(|(own, _)| *own == name) {
            Ok(self.constant(number))
        } else if RATE_NAMES.contains(&name) {
            Ok(self.rate())
        } else {
            Err(Mistake::new(self.at, format!("`{name}` is never assigned"), self.hint_for(name)))
        }
    }

    fn hint_for(&self, name: &str) -> String {
        if let Some((.., arguments)) = SIGNATURES.iter().find(|(_, names, _)| names.contains(&name)) {
            return format!("it is a function: write `{name}({})`", arguments.join(", "));
        }
        let known = self.variables.keys().copied().chain(CONSTANTS.map(|(name, _)| name)).chain(RATE_NAMES);
        // Any single letter is one slip away from any other.
        let is_telling = |known: &&str| name.len() > 1 || known.eq_ignore_ascii_case(name);
        let inputs = INPUTS.into_iter().filter(|input| input.eq_ignore_ascii_case(name));
        match closest_name(name, inputs.chain(known.filter(is_telling))) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the inputs are `a` to `h`; for a variable, add a line `{name} = …`"),
        }
    }

    fn rate(&mut self) -> Id {
        self.value(Source::Given(RATE_REGISTER), RATE, NOMINAL_RATE_HZ)
    }

    fn delay(&mut self, variable: &'a str, mut arguments: Vec<Id>) -> Result<Id, Mistake> {
        let is_fixed = |id: Id| self.values[id].causes & !RATE == 0;
        let longest = match arguments[..] {
            [_, frames] | [_, _, frames] if is_fixed(frames) => frames,
            [_, _] => self.rate(),
            _ => {
                let hint = "work it out from numbers and `sr` alone, as in `delay(a, b, 0.05 * sr)`";
                return Err(Mistake::new(self.at, "the longest time of a delay cannot change", hint));
            }
        };
        self.delay_frames += self.values[longest].nominal.max(0.0);
        if self.delay_frames > Quota::FormulaDelayS.get() as f32 * NOMINAL_RATE_HZ {
            let cause = |most| format!("the delay lines come to more than {most} s");
            return Err(Mistake::past_quota(self.at, Quota::FormulaDelayS, cause));
        }
        let (index, key) = (self.lines.len() as u32, self.site_key(variable, Function::Delay));
        self.lines.push((key, longest));
        arguments.truncate(2);
        Ok(self.value(Source::Call(Function::Delay, arguments, index), TIME, 0.0))
    }

    /// A call is known by the variable that it is assigned to, so that editing other lines leaves it alone. Saved
    /// patches take their noise from this, so it never changes.
    fn site_key(&mut self, variable: &'a str, function: Function) -> u32 {
        let count = self.sites.entry((variable, function)).or_default();
        *count += 1;
        variable.bytes().fold(*count, |key, byte| bits(u64::from(byte) << 32, key))
    }

    fn shortened(&mut self, terms: Terms, most: usize) -> Terms {
        if terms.len() <= most { terms } else { vec![[self.total(&terms), self.constant(1.0)]] }
    }

    /// Negates the factor that is likely to change least: `a` is usually the sound.
    fn negated(&mut self, mut factors: [Id; 2]) -> [Id; 2] {
        factors.sort_by_key(|&id| {
            let causes = self.values[id].causes;
            (causes == TIME, causes & 1, causes, self.number(id) != Some(1.0))
        });
        [factors[1], self.call(Function::Negate, vec![factors[0]])]
    }

    fn total(&mut self, terms: &[[Id; 2]]) -> Id {
        let [one, minus_one] = [1.0, -1.0].map(|number| self.constant(number));
        match *terms {
            [[x, y]] if y == one => x,
            [[x, y]] => self.call(Function::Multiply, vec![x, y]),
            [[x, by], [y, sign]] if [by, sign] == [one, one] => self.call(Function::Add, vec![x, y]),
            [[x, by], [y, sign]] if [by, sign] == [one, minus_one] => {
                self.call(Function::Subtract, vec![x, y])
            }
            _ => self.call(SUMS[terms.len() - 2], terms.concat()),
        }
    }

    fn call(&mut self, function: Function, arguments: Vec<Id>) -> Id {
        let nominal = function.of(&Vec::from_iter(arguments.iter().map(|&id| self.values[id].nominal)));
        match arguments.iter().fold(0, |causes, &id| causes | self.values[id].causes) {
            0 => self.constant(nominal),
            causes => self.value(Source::Call(function, arguments, 0), causes.min(TIME), nominal),
        }
    }

    fn number(&self, id: Id) -> Option<f32> {
        (self.values[id].causes == 0).then_some(self.values[id].nominal)
    }

    fn value(&mut self, source: Source<'a>, causes: Causes, nominal: f32) -> Id {
        *self.ids.entry(source.clone()).or_insert_with(|| {
            self.values.push(Value { source, causes, at: self.at, nominal });
            self.values.len() - 1
        })
    }
}
