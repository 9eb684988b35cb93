use std::f64::consts::TAU;

use graph_compiler::node::*;

use super::paths::Paths;
use super::points::{self, Point};
use super::solver::Solver;
use super::tick::{TICKS_PER_S, tick};
use crate::knobs::whole;

choices! {
    pub enum Arrangement { Circle, Line, Spiral }
}

declare! {
    /// The roots of a polynomial whose complex coefficients move, 60 times a second. Drag a coefficient or a root to change it.
    Polynomial in "Sonification" draws Polynomial;
    inputs {
        /// The number of roots.
        degree: Control = whole(5.0, 2.0, 30.0),
        /// What every path's speed is multiplied by. At 0 only dragging moves the roots.
        speed: Control = knob(1.0).within(-4.0, 4.0),
        /// What every path's radius is multiplied by.
        size: Control = knob(1.0).within(0.0, 4.0),
        /// Sends the coefficients home.
        restart: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// The roots' real parts. Each root keeps its place in the array.
        x: Control = Knob::PLAIN.array(),
        /// Their imaginary parts.
        y: Control = Knob::PLAIN.array(),
        /// How far each root moves for a change in the moving coefficients.
        sensitivity: Control = Knob::PLAIN.array(),
        /// Where the coefficients are now: each one's real and imaginary part, the leading one first.
        coefficients: Control = Knob::PLAIN.array().folded(),
        /// The same for where their paths start.
        home_positions: Control = Knob::PLAIN.array().folded(),
    }
    options {
        /// Where the coefficients are at home, unless `homes` says.
        arrangement: Arrangement = Arrangement::Circle,
        /// Each path is a coefficient, from 0 for the leading one; a shape; and any of radius, speed in cycles a second, and rotation in turns. The shapes are Circle, Horizontal, Vertical, Lissajous, Figure8, Cardioid, Rose, Astroid, Deltoid, Epitrochoid, Spiral, Star and Square.
        paths: Paths = Paths::usual(),
        /// Each coefficient's real and imaginary part, the leading one first.
        homes: Vec<f32> = Vec::new(),
    }
}

#[derive(Default)]
pub struct Polynomial {
    solver: Solver,
    /// For each coefficient, how far along its path it is.
    progress: Vec<f64>,
    homes: Vec<Point>,
    coefficients: Vec<Point>,
    sensitivities: Vec<f32>,
    firsts: [f32; 4],
}

fn most_coefficients(setup: &Setup) -> usize {
    (setup.upper_limit("degree").max(1.0) as usize).saturating_add(1)
}

impl Node for Polynomial {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if inputs.restart.iter().any(Event::is_onset) {
            self.progress.fill(0.0);
        }
        // A node that is added between two ticks has its roots at once, and starts to move at the next.
        let tick = tick(block);
        if let Some(frame) = tick.or(self.solver.roots().is_empty().then_some(0)) {
            self.advance(&inputs, frame, if tick.is_some() { TICKS_PER_S.recip() } else { 0.0 }, options);
        }
        points::write(self.solver.roots(), outputs.x, outputs.y);
        outputs
            .sensitivity
            .set_array(self.sensitivities.len(), |all| all.copy_from_slice(&self.sensitivities));
        for (out, points) in
            [(&mut *outputs.coefficients, &self.coefficients), (outputs.home_positions, &self.homes)]
        {
            out.set_array(2 * points.len(), |all| {
                all.as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(points)
                    .for_each(|(parts, point)| *parts = [point.re as f32, point.im as f32]);
            });
        }
        points::change_at(
            tick,
            &mut self.firsts,
            [outputs.x, outputs.y, outputs.sensitivity, outputs.coefficients],
        );
    }

    fn points(setup: &Setup) -> usize {
        most_coefficients(setup).saturating_mul(2)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        most_coefficients(setup).saturating_mul(2 * Solver::BYTES_PER_ROOT)
    }

    fn new(setup: &Setup) -> Self {
        let room = most_coefficients(setup);
        let [homes, coefficients] = [room; 2].map(resident::with_capacity);
        Self {
            solver: Solver::with_room(room),
            progress: resident::filled(0.0, room),
            homes,
            coefficients,
            sensitivities: resident::with_capacity(room),
            firsts: [0.0; 4],
        }
    }

    fn reset(&mut self) {
        self.solver.clear();
        self.progress.fill(0.0);
        self.firsts = [0.0; 4];
    }
}

impl Polynomial {
    fn advance(&mut self, inputs: &Inputs, frame: usize, seconds: f64, options: &Options) {
        let degree = (inputs.degree[frame].round() as usize).clamp(1, self.progress.len() - 1);
        let home = |index: usize| {
            let share = index as f64 / (degree + 1) as f64;
            match (options.homes.as_chunks().0.get(index), options.arrangement) {
                (Some(&[re, im]), _) => Point::new(re.clamp(-1e9, 1e9).into(), im.clamp(-1e9, 1e9).into()),
                (None, Arrangement::Circle) => Point::cis(TAU * share),
                (None, Arrangement::Line) => (1.5 - 3.0 * index as f64 / degree as f64).into(),
                (None, Arrangement::Spiral) => Point::from_polar(0.5 + share, 2.0 * TAU * share),
            }
        };
        self.homes.clear();
        self.homes.extend((0..=degree).map(home));
        self.coefficients.clone_from(&self.homes);
        let paths = options.paths.0.iter().filter(|path| path.coefficient <= degree);
        for path in paths.clone() {
            let (index, along) = (path.coefficient, &mut self.progress[path.coefficient]);
            self.coefficients[index] += path.offset(self.homes[index], *along, inputs.size[frame].into());
            *along = (*along + f64::from(path.cycles_per_s) * f64::from(inputs.speed[frame]) * seconds)
                .rem_euclid(1.0);
        }
        self.solver.solve(&self.coefficients);
        let powers = paths.map(|path| degree - path.coefficient);
        self.sensitivities.clear();
        self.sensitivities
            .extend((0..degree).map(|root| self.solver.sensitivity(root, powers.clone()) as f32));
    }
}
