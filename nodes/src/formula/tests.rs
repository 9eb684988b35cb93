//! The machine against an evaluator that walks the tree of each random formula, and the functions against `f64`.

use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;
use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::in_lanes::Ports;

use super::compile::compile;
use super::functions::{Function, SIGNATURES};
use super::lanes::Together;
use super::line::Line;
use super::machine::{Frames, Inputs};
use super::program::{INPUTS, OUTPUTS, Program};
use super::state::State;
use super::text::widest_quotas;
use crate::dsp::simd::{LANES, every_level};

const RATE_HZ: f32 = 300.0;
const VARIABLES: [&str; 6] = ["out", "out2", "w", "x", "y", "z"];
/// Each with its precedence.
const SIGNS: [(&str, u8); 14] = [
    ("||", 1),
    ("&&", 2),
    ("==", 3),
    ("!=", 3),
    ("<", 4),
    ("<=", 4),
    (">", 4),
    (">=", 4),
    ("+", 5),
    ("-", 5),
    ("*", 6),
    ("/", 6),
    ("%", 6),
    ("^", 8),
];

enum Tree {
    Number(f32),
    Name(&'static str),
    Prefix(&'static str, Box<Tree>),
    Infix((&'static str, u8), Box<[Tree; 2]>),
    Choice(Box<[Tree; 3]>),
    Call(Function, &'static str, Vec<Tree>),
    Delay(Box<[Tree; 2]>, Line),
}

impl Tree {
    fn random(rng: &mut Rng, depth: u8, has_noise: bool) -> Self {
        let (roll, mut own) = (rng.u8(..if depth == 0 { 6 } else { 24 }), rng.fork());
        let mut branch = || Self::random(rng, depth - 1, has_noise);
        match roll {
            0 => Self::Number(own.choice([0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 7.1]).unwrap()),
            1 | 2 => Self::Name(own.choice(["a", "a", "b", "b", "c", "h", "sr"]).unwrap()),
            3 if has_noise => Self::Call(Function::Noise, "noise", Vec::new()),
            3..6 => Self::Name(own.choice(VARIABLES).unwrap()),
            6 => Self::Prefix(own.choice(["-", "-", "!"]).unwrap(), branch().into()),
            7..17 => Self::Infix(SIGNS[own.usize(8..11)], [branch(), branch()].into()),
            17..20 => Self::Infix(own.choice(SIGNS).unwrap(), [branch(), branch()].into()),
            20 => Self::Choice([branch(), branch(), branch()].into()),
            21 => Self::Delay([branch(), branch()].into(), Line::new(9.0)),
            _ => {
                let named =
                    SIGNATURES[..SIGNATURES.len() - 2].iter().filter(|(_, names, _)| !names.is_empty());
                let &(function, names, arguments) = own.choice(Vec::from_iter(named)).unwrap();
                Self::Call(function, own.choice(names).unwrap(), arguments.iter().map(|_| branch()).collect())
            }
        }
    }

    /// With only the brackets that it needs.
    fn text(&self, loosest: u8) -> String {
        let (level, text) = match self {
            Self::Number(number) => (9, number.to_string()),
            Self::Name(name) => (9, name.to_string()),
            Self::Prefix(sign, x) => (7, format!("{sign}{}", x.text(7))),
            Self::Infix(("^", _), both) => (8, format!("{}^{}", both[0].text(9), both[1].text(7))),
            &Self::Infix((sign, level), ref both) => {
                (level, format!("{} {sign} {}", both[0].text(level), both[1].text(level + 1)))
            }
            Self::Choice(all) => (0, format!("{} ? {} : {}", all[0].text(1), all[1].text(0), all[2].text(0))),
            Self::Call(_, name, all) => {
                (9, format!("{name}({})", Vec::from_iter(all.iter().map(|x| x.text(0))).join(", ")))
            }
            Self::Delay(both, _) => (9, format!("delay({}, {}, 9)", both[0].text(0), both[1].text(0))),
        };
        if level < loosest { format!("({text})") } else { text }
    }

    fn value(&mut self, names: &HashMap<&str, f32>) -> f32 {
        let values = |all: &mut [Tree]| Vec::from_iter(all.iter_mut().map(|x| x.value(names)));
        match self {
            Self::Number(number) => *number,
            Self::Name(name) => names.get(name).copied().unwrap_or(0.0),
            Self::Prefix("-", x) => -x.value(names),
            Self::Prefix(_, x) => f32::from(x.value(names) == 0.0),
            Self::Infix((sign, _), both) => {
                let [x, y] = both.each_mut().map(|x| x.value(names));
                match *sign {
                    "||" => f32::from(x != 0.0 || y != 0.0),
                    "&&" => f32::from(x != 0.0 && y != 0.0),
                    "==" => f32::from(x == y),
                    "!=" => f32::from(x != y),
                    "<" => f32::from(x < y),
                    "<=" => f32::from(x <= y),
                    ">" => f32::from(x > y),
                    ">=" => f32::from(x >= y),
                    "+" => x + y,
                    "-" => x - y,
                    "*" => x * y,
                    "/" if y == 0.0 => 0.0,
                    "/" => x / y,
                    "%" => Function::Modulo.of(&[x, y]),
                    _ => Function::Power.of(&[x, y]),
                }
            }
            Self::Choice(all) => {
                let all = values(&mut **all);
                if all[0] != 0.0 { all[1] } else { all[2] }
            }
            Self::Call(function, _, all) => function.of(&values(all)),
            Self::Delay(both, line) => line.step(both[0].value(names), both[1].value(names)),
        }
    }
}

/// Assigns each variable at least once.
fn random_formula(rng: &mut Rng, has_noise: bool) -> (Vec<(&'static str, Tree)>, String, Arc<Program>) {
    let mut names = [&VARIABLES[..], &VARIABLES[rng.usize(..6)..]].concat();
    rng.shuffle(&mut names);
    let tree = |name| {
        let depth = rng.u8(..5);
        (name, Tree::random(rng, depth, has_noise))
    };
    let statements = Vec::from_iter(names.into_iter().map(tree));
    let text =
        String::from_iter(statements.iter().map(|(name, tree)| format!("{name} = {}\n", tree.text(0))));
    let program = compiled(&text);
    (statements, text, program)
}

fn compiled(text: &str) -> Arc<Program> {
    compile(text).unwrap_or_else(|mistake| panic!("{}\n{text}", mistake.describe(text))).into()
}

/// The next block of inputs. One that is steady often stays as it was.
fn next_block<const N: usize>(rng: &mut Rng, block: &mut [(Frames<N>, bool); 8]) {
    for (frames, is_steady) in block {
        let mut frame = || [(); N].map(|()| if rng.u8(..8) == 0 { 0.0 } else { rng.f32() * 4.0 - 2.0 });
        let moving = [(); BLOCK_FRAMES].map(|()| frame());
        (*frames, *is_steady) = match rng.u8(..3) {
            0 => (moving, false),
            1 => ([moving[0]; BLOCK_FRAMES], true),
            _ => ([frames[BLOCK_FRAMES - 1]; BLOCK_FRAMES], true),
        };
    }
}

fn inputs<const N: usize>(block: &[(Frames<N>, bool); 8]) -> Inputs<'_, N> {
    block.each_ref().map(|(frames, is_steady)| &frames[..if *is_steady { 1 } else { BLOCK_FRAMES }])
}

/// The bits of both outputs in each frame from `start`. None if the engine would reset the node.
fn heard(start: usize, frame: impl FnMut(usize) -> [f32; 2]) -> Option<Vec<[u32; 2]>> {
    let frames = Vec::from_iter((start..BLOCK_FRAMES).map(frame));
    let is_finite = frames.as_flattened().iter().all(|value| value.is_finite());
    is_finite.then(|| frames.iter().map(|both| both.map(f32::to_bits)).collect())
}

fn alone(
    state: &mut State,
    seed: u64,
    block: &[(Frames<1>, bool); 8],
    start: usize,
) -> Option<Vec<[u32; 2]>> {
    let mut outputs = [[[0.0]; BLOCK_FRAMES]; 2];
    let steady = state.run(seed, &inputs(block), outputs.each_mut().map(|frames| &mut frames[..]), start);
    heard(start, |frame| [0, 1].map(|output| steady[output].unwrap_or(outputs[output][frame][0])))
}

#[test]
fn a_formula_gives_the_bits_that_its_tree_does_by_the_block_and_by_the_frame() {
    let (cases, mut finite) = (std::env::var("FUZZ_CASES").map_or(2000, |cases| cases.parse().unwrap()), 0);
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let (mut statements, text, program) = random_formula(rng, false);
        let (mut state, mut names) = (State::new(program, RATE_HZ), HashMap::from([("sr", RATE_HZ)]));
        let mut block = [([[0.0]; BLOCK_FRAMES], true); 8];
        for start in [rng.usize(..BLOCK_FRAMES), 0, 0, 0, 0, 0] {
            next_block(rng, &mut block);
            let found = match rng.u8(..3) {
                0 => heard(start, |frame| state.run_frame(0, |input| block[input].0[frame][0], frame)),
                _ => alone(&mut state, 0, &block, start),
            };
            let mut has_overflowed = false;
            let wanted = heard(start, |frame| {
                names.extend(INPUTS.into_iter().zip(block.iter().map(|(frames, _)| frames[frame][0])));
                for (name, tree) in &mut statements {
                    let value = tree.value(&names);
                    has_overflowed |= !value.is_finite();
                    names.insert(name, value);
                }
                OUTPUTS.map(|name| names[name])
            });
            if found.is_none() && (has_overflowed || text.contains("delay")) {
                break;
            }
            assert!(found == wanted, "case {seed}:\n{text}");
            finite += 1;
        }
    }
    assert!(finite > 4 * cases, "only {finite} blocks were compared");
}

#[test]
fn each_lane_gives_the_bits_of_a_lone_node_at_every_level() {
    for (seed, vectors) in (0..150).flat_map(|seed| every_level().into_iter().map(move |level| (seed, level)))
    {
        let rng = &mut Rng::with_seed(seed);
        let ((_, text, program), used) = (random_formula(rng, true), rng.usize(1..=LANES));
        let new = |_| State::new(program.clone(), RATE_HZ);
        let (mut lone, mut laned) = (Vec::from_iter((0..used).map(new)), Vec::from_iter((0..used).map(new)));
        let together = &mut Together::new(program.clone());
        let (seeds, mut block) =
            ([(); LANES].map(|()| rng.u64(..)), [([[0.0; LANES]; BLOCK_FRAMES], true); 8]);
        for is_together in [false, true, true, false, true] {
            next_block(rng, &mut block);
            let (mut outputs, split) = ([[[0.0; LANES]; BLOCK_FRAMES]; 2], rng.usize(1..BLOCK_FRAMES));
            let mut flawed = 0;
            if is_together {
                (0..used).for_each(|lane| together.load(&mut laned[lane], lane, seeds[lane]));
                let ports = &mut Ports {
                    sample_rate_hz: RATE_HZ,
                    time: (&graph_compiler::transport::Transport::new(RATE_HZ), 0),
                    frames: 0..BLOCK_FRAMES,
                    lanes: u16::MAX >> (LANES - used),
                    inputs: &inputs(&block),
                    unpatched: &[0; _],
                    outputs: outputs.each_mut().map(|frames| Some(&mut frames[..])),
                    choices: &[[0.0; LANES]; _],
                };
                flawed = together.run(vectors, ports).flawed;
                (0..used).for_each(|lane| together.store(&mut laned[lane], lane));
            }
            for lane in 0..used {
                let own = block.map(|(frames, is_steady)| (frames.map(|frame| [frame[lane]]), is_steady));
                let found = match is_together {
                    true => heard(0, |frame| outputs.each_ref().map(|output| output[frame][lane]))
                        .filter(|_| flawed >> lane & 1 == 0),
                    false => {
                        alone(&mut laned[lane], seeds[lane], &own, if lane % 2 == 0 { 0 } else { split })
                    }
                };
                let start = if is_together || lane % 2 == 0 { 0 } else { split };
                assert!(found == alone(&mut lone[lane], seeds[lane], &own, start), "case {seed}:\n{text}");
                let is_alike = |&(_, register): &(String, u8)| {
                    let [[x], [y]] = [&lone, &laned].map(|states| states[lane].registers[register]);
                    x == y || x.is_nan() && y.is_nan()
                };
                assert!(
                    program.remembered.iter().chain(&program.others).all(is_alike),
                    "case {seed}:\n{text}"
                );
            }
        }
    }
}

#[test]
fn a_biquad_is_one_op_a_frame() {
    let program = compiled(
        "w = tau * b / sr; a1 = -2 * cos(w); b0 = sin(w)
        out = b0 * a + 0.2 * x1 + b0 * x2 - a1 * y1 - 0.5 * y2; x2 = x1; x1 = a; y2 = y1; y1 = out",
    );
    let in_every_frame = program.ops.iter().filter(|op| op.causes & (super::program::TIME | 1) != 0);
    assert_eq!((in_every_frame.count(), program.moves.len()), (1, 4));
    assert!(compiled("out += 0.1 * (a - out)").moves.is_empty() && compiled("out = sin(2^3)").ops.is_empty());
}

#[test]
fn the_longest_and_the_deepest_formulas_fit_on_the_stack() {
    widest_quotas().apply(|| {
        compiled(&format!("out = a{}", " - b / out".repeat(16_000)));
        compiled(&format!("out = {}a{}", "1 || 1 && 1 == 1 < 1 + 1 * sin(".repeat(256), ")".repeat(256)));
    });
}

#[test]
fn the_functions_agree_with_double_precision() {
    type Exact = fn(f64, f64) -> f64;
    let cases: [(&str, Exact); _] = [
        ("mod(a, b)", f64::rem_euclid),
        ("pow(a, b)", f64::powf),
        ("a^2 + a^3", |x, _| x * x + x * x * x),
        ("abs(a) + sign(b)", |x, y| x.abs() + y.signum()),
        ("floor(a) + 10 * ceil(b)", |x, y| x.floor() + 10.0 * y.ceil()),
        ("round(a) + 10 * trunc(b)", |x, y| x.round() + 10.0 * y.trunc()),
        ("fract(a)", |x, _| x - x.floor()),
        ("min(a, b) + 2 * max(a, b)", |x, y| x.min(y) + 2.0 * x.max(y)),
        ("clamp(a, -1, 2)", |x, _| x.clamp(-1.0, 2.0)),
        ("wrap(a, -1, 2) + wrap(b, 2, -1)", |x, y| {
            (x + 1.0).rem_euclid(3.0) + (y + 1.0).rem_euclid(3.0) - 2.0
        }),
        ("fold(a, -1, 1)", |x, _| (x * 90f64.to_radians()).sin().asin() / 90f64.to_radians()),
        ("mix(a, b, 0.25)", |x, y| 0.75 * x + 0.25 * y),
        ("if(a > 0, b, 3)", |x, y| if x > 0.0 { y } else { 3.0 }),
        ("sqrt(a)", |x, _| x.sqrt()),
        ("hypot(a, b)", f64::hypot),
        ("exp(a) + exp2(b)", |x, y| x.exp() + y.exp2()),
        ("log(a)", |x, _| x.ln()),
        ("log2(a) + 2 * log10(a)", |x, _| x.log2() + 2.0 * x.log10()),
        ("sin(a) + cos(b)", |x, y| x.sin() + y.cos()),
        ("tan(a / 4)", |x, _| (x / 4.0).tan()),
        ("asin(a) + 2 * acos(a)", |x, _| x.asin() + 2.0 * x.acos()),
        ("atan(a) + atan2(a, b)", |x, y| x.atan() + x.atan2(y)),
        ("sinh(a) + 2 * cosh(a)", |x, _| x.sinh() + 2.0 * x.cosh()),
        ("tanh(a)", |x, _| x.tanh()),
        ("mtof(20 * a)", |x, _| 440.0 * ((20.0 * x - 69.0) / 12.0).exp2()),
        ("ftom(500 * a)", |x, _| 69.0 + 12.0 * (500.0 * x / 440.0).log2()),
        ("dbtoa(10 * a)", |x, _| 10f64.powf(x / 2.0)),
        ("atodb(a)", |x, _| 20.0 * x.abs().log10()),
    ];
    let rng = &mut Rng::with_seed(1);
    for (text, exact) in cases {
        let mut state = State::new(compiled(&format!("out = {text}")), RATE_HZ);
        for _ in 0..2000 {
            let inputs = [(); 2].map(|()| rng.f32() * 10.0 - 5.0);
            let found = f64::from(state.run_frame(0, |input| inputs[input], 0)[0]);
            let wanted =
                Some(exact(inputs[0].into(), inputs[1].into())).filter(|own| own.is_finite()).unwrap_or(0.0);
            assert!(
                (found - wanted).abs() < 3e-6 * wanted.abs().max(1.0),
                "{text} of {inputs:?}: {found}, not {wanted}"
            );
        }
    }
}
