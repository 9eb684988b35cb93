use graph_compiler::node::*;

use super::points::{self, Point};
use super::points_table::{MOST_POINTS, PointsTable};
use super::tick::{TICKS_PER_S, tick};

declare! {
    /// Plays your own moving points from a CSV file, 60 times a second, along straight lines between its rows.
    PointsFile in "Sonification" draws Points;
    inputs {
        /// Seconds of the file in a second.
        speed: Control = knob(1.0).within(-4.0, 4.0),
        /// Goes back to the first row.
        restart: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// Each point's x.
        x: Control = Knob::PLAIN.array(),
        /// Each point's y.
        y: Control = Knob::PLAIN.array(),
    }
    options {
        /// A .csv file, relative to the patch. Each row is a time in seconds, then an x and a y for each of up to 128 points.
        file: FileOption<PointsTable> = FileOption::NONE,
        /// Whether it starts again after the last row.
        repeat: bool = true,
    }
}

#[derive(Default)]
pub struct PointsFile {
    time_s: f64,
    points: Vec<Point>,
    firsts: [f32; 2],
}

impl Node for PointsFile {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let Some(table) = &options.file.contents else { return };
        let frame = tick(block);
        if inputs.restart.iter().any(Event::is_onset) {
            self.time_s = 0.0;
        }
        if frame.is_some() || self.points.is_empty() {
            self.points.clear();
            self.points.extend(table.at(self.time_s));
        }
        if let Some(frame) = frame {
            let (next_s, length_s) =
                (self.time_s + f64::from(inputs.speed[frame]) / TICKS_PER_S, table.length_s());
            self.time_s = if options.repeat && length_s > 0.0 {
                next_s.rem_euclid(length_s)
            } else {
                next_s.clamp(0.0, length_s)
            };
        }
        points::write(&self.points, outputs.x, outputs.y);
        points::change_at(frame, &mut self.firsts, [outputs.x, outputs.y]);
    }

    fn points(_: &Setup) -> usize {
        MOST_POINTS
    }

    fn storage_bytes(_: &Setup) -> usize {
        MOST_POINTS * size_of::<Point>()
    }

    fn new(_: &Setup) -> Self {
        Self { points: resident::with_capacity(MOST_POINTS), ..Self::default() }
    }

    fn reset(&mut self) {
        (self.time_s, self.firsts) = Default::default();
        self.points.clear();
    }
}
