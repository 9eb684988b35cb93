//! A network of sine operators that modulate each other's phase.

use std::f32::consts::TAU;

use graph_compiler::node::*;

use crate::chordspace::play::PartialTable;
use crate::dsp::math::{phase_after, sin_turns, slide, turns_from_phase};
use crate::dsp::simd::{Vectors, vectorised};

pub const OPERATORS: usize = 6;
/// The modulation index of a level of 1, at full depth.
const FULL_INDEX: f32 = 5.0;
/// A feedback loop is solved by this many iterations. With no delay in it, it sounds the same at every pitch.
const ROUNDS: usize = 4;

/// Which operator modulates which, and how much.
#[derive(Clone, Default)]
pub struct Routing(pub Vec<(usize, usize, f32)>);

impl OptionType for Routing {
    const FORM: OptionForm = OptionForm::Text;

    fn from_value(value: &Value) -> Result<Self, String> {
        let mut links = Vec::new();
        for chain in String::from_value(value)?.split([' ', ',']).filter(|chain| !chain.is_empty()) {
            let (operators, weight) = chain.split_once(':').unwrap_or((chain, "1"));
            let weight = weight.parse().ok().filter(|weight: &f32| weight.abs() <= 4.0);
            let number =
                |text: &str| text.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < OPERATORS);
            let operators: Option<Vec<_>> = operators.split('>').map(number).collect();
            let Some((operators, weight)) = operators.filter(|all| all.len() > 1).zip(weight) else {
                return Err(format!(
                    "`{chain}` is no route: write operators from 1 to {OPERATORS} as in 3>2>1, or with a weight up to 4 as in 2>2:0.8"
                ));
            };
            links.extend(operators.array_windows().map(|&[from, to]| (from, to, weight)));
        }
        Ok(Self(links))
    }

    fn to_value(&self) -> Value {
        let link = |&(from, to, weight): &(usize, usize, f32)| {
            let suffix = if weight == 1.0 { String::new() } else { format!(":{weight}") };
            format!("{}>{}{suffix}", from + 1, to + 1)
        };
        Value::Text(self.0.iter().map(link).collect::<Vec<_>>().join(" "))
    }
}

#[derive(Clone, Copy, Default)]
struct Operator {
    /// The frequency ratio in hundredths, so that the whole sound is periodic and can be measured.
    hundredths: u32,
    /// The share of its level that belongs to the strike.
    strike: f32,
    /// Its gain in the output; 0 for a modulator.
    carrier: f32,
    /// The phase modulation from each operator, in cycles at full depth.
    modulation: [f32; OPERATORS],
}

#[derive(Default)]
pub struct Network {
    operators: [Operator; OPERATORS],
    /// The order of evaluation: modulators first, and the operators of a loop `ROUNDS` times.
    order: Vec<usize>,
    /// The partials without the strike, and at full strike.
    pub tables: [PartialTable; 2],
}

impl Network {
    pub fn new(ratios: &[f32], levels: &[f32], strikes: &[f32], routing: &Routing) -> Self {
        let count = ratios.len().min(OPERATORS);
        let links: Vec<_> = routing.0.iter().copied().filter(|&(from, to, _)| from.max(to) < count).collect();
        let level = |index: usize| levels.get(index).map_or(1.0, |level| level.clamp(0.0, 4.0));
        // A link to the same operator or a higher one that leads back to its source is feedback.
        let is_feedback = |from: usize, to: usize| from <= to && leads(&links, to, from);
        let mut operators = [Operator::default(); OPERATORS];
        for (index, operator) in operators[..count].iter_mut().enumerate() {
            let modulates = links.iter().any(|&(from, to, _)| from == index && !is_feedback(from, to));
            operator.hundredths = (ratios[index].clamp(0.0, 32.0) * 100.0).round() as u32;
            operator.strike = strikes.get(index).map_or(0.0, |strike| strike.clamp(0.0, 1.0));
            operator.carrier = if modulates { 0.0 } else { level(index) };
        }
        let strength = operators.iter().map(|operator| operator.carrier.powi(2)).sum::<f32>().sqrt().max(1.0);
        operators.iter_mut().for_each(|operator| operator.carrier /= strength);
        for &(from, to, weight) in &links {
            operators[to].modulation[from] +=
                weight * if is_feedback(from, to) { 1.0 } else { FULL_INDEX * level(from) } / TAU;
        }
        let mut network = Self { operators, order: running_order(&links, count), tables: Default::default() };
        let unit = operators.iter().fold(100, |unit, operator| common_divisor(unit, operator.hundredths));
        network.tables = PartialTable::of(100 / unit as usize, |strike, depth, (phase, step)| {
            let times = |value: u32| operators.map(|operator| value.wrapping_mul(operator.hundredths / unit));
            let motion = [(depth, strike as f32); 2];
            vectorised!(Vectors::default(), network.render(&times(phase), &times(step), motion, f32::MAX))
        });
        network
    }

    pub fn ratios(&self) -> [f64; OPERATORS] {
        self.operators.map(|operator| f64::from(operator.hundredths) / 100.0)
    }

    /// `motion` is the depth and what is left of the strike, before and after the block.
    #[inline(always)]
    pub fn render(
        &self,
        phases: &[u32; OPERATORS],
        steps: &[u32; OPERATORS],
        motion: [(f32, f32); 2],
        top_ratio: f32,
    ) -> Signal {
        let (mut waves, mut out) = ([[0.0; BLOCK_FRAMES]; OPERATORS], [0.0; BLOCK_FRAMES]);
        let levels =
            |source: usize| motion.map(|(_, strike)| 1.0 - self.operators[source].strike * (1.0 - strike));
        for &index in &self.order {
            let mut turns = [0.0; BLOCK_FRAMES];
            for frame in FRAMES {
                turns[frame] = turns_from_phase(phase_after(phases[index], steps[index], frame));
            }
            for (source, &amount) in
                self.operators[index].modulation.iter().enumerate().filter(|(_, amount)| **amount != 0.0)
            {
                let [from, to] = levels(source);
                let (from, to) = (from * amount * motion[0].0, to * amount * motion[1].0);
                for frame in FRAMES {
                    turns[frame] += waves[source][frame] * slide(from, to, frame);
                }
            }
            for frame in FRAMES {
                waves[index][frame] = sin_turns(turns[frame]);
            }
        }
        for (index, operator) in self.operators.iter().enumerate() {
            if operator.carrier != 0.0 && (operator.hundredths as f32) < 100.0 * top_ratio {
                let [from, to] = levels(index);
                for frame in FRAMES {
                    out[frame] +=
                        waves[index][frame] * slide(from * operator.carrier, to * operator.carrier, frame);
                }
            }
        }
        out
    }
}

fn common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// Whether there is a path of links from `start` to `end`.
fn leads(links: &[(usize, usize, f32)], start: usize, end: usize) -> bool {
    let mut reached = 1u8 << start;
    for _ in 0..OPERATORS {
        reached = links.iter().fold(reached, |reached, &(from, to, _)| reached | (reached >> from & 1) << to);
    }
    reached >> end & 1 == 1
}

fn running_order(links: &[(usize, usize, f32)], count: usize) -> Vec<usize> {
    let sources = |index: usize| (0..count).map(|from| leads(links, from, index)).collect::<Vec<_>>();
    // An operator has more sources than any that only feeds it, and those of one loop have the same.
    let mut operators: Vec<_> = (0..count).rev().collect();
    operators.sort_by_key(|&index| {
        (sources(index).iter().filter(|is_source| **is_source).count(), sources(index))
    });
    let groups = operators.chunk_by(|&a, &b| sources(a) == sources(b)).flat_map(|group| {
        let is_loop = group.len() > 1 || links.iter().any(|&(from, to, _)| [from, to] == [group[0]; 2]);
        group.repeat(if is_loop { ROUNDS } else { 1 })
    });
    groups.collect()
}
