//! Points in a plane, which travel as one array of x and one of y.

use graph_compiler::Control;
use graph_compiler::node::resident;

pub type Point = realfft::num_complex::Complex64;

/// A plain number is an array of one.
pub fn elements(control: &Control) -> &[f32] {
    if control.array().is_empty() { &control.samples()[..1] } else { control.array() }
}

pub fn write(points: &[Point], x: &mut Control, y: &mut Control) {
    x.set_array(points.len(), |all| all.iter_mut().zip(points).for_each(|(x, point)| *x = point.re as f32));
    y.set_array(points.len(), |all| all.iter_mut().zip(points).for_each(|(y, point)| *y = point.im as f32));
}

/// An array changes only between blocks. This makes its first element, which scalar inputs read, change on the
/// tick's own frame. `firsts` holds the last block's first elements.
pub fn change_at<const N: usize>(tick: Option<usize>, firsts: &mut [f32; N], arrays: [&mut Control; N]) {
    for (first, array) in firsts.iter_mut().zip(arrays) {
        let before = std::mem::replace(first, array[0]);
        if let Some(frame @ 1..) = tick {
            array.frames_mut()[..frame].fill(before);
        }
    }
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a - b).norm_sqr().sqrt()
}

/// The points at this tick and at the last.
#[derive(Default)]
pub struct PointTracker {
    pub points: Vec<Point>,
    pub before: Vec<Point>,
}

impl PointTracker {
    pub const BYTES_PER_POINT: usize = 2 * size_of::<Point>();

    pub fn with_room(points: usize) -> Self {
        Self {
            points: resident::with_capacity(points.max(1)),
            before: resident::with_capacity(points.max(1)),
        }
    }

    pub fn clear(&mut self) {
        self.points.clear();
    }

    /// Reads this tick's points. Returns true at the start or when their number changes, and they then count as still.
    pub fn follow(&mut self, x: &Control, y: &Control) -> bool {
        std::mem::swap(&mut self.points, &mut self.before);
        let y = elements(y).iter().chain(std::iter::repeat(&0.0));
        self.points.clear();
        let points = elements(x).iter().zip(y).map(|(&x, &y)| Point::new(x.into(), y.into()));
        self.points.extend(points.take(self.before.capacity()));
        let is_new = self.points.len() != self.before.len();
        if is_new {
            self.before.clone_from(&self.points);
        }
        is_new
    }

    /// How far each point has moved since the last tick.
    pub fn speeds(&self) -> impl Iterator<Item = f64> + Clone {
        self.points.iter().zip(&self.before).map(|(&now, &before)| distance(now, before))
    }

    /// The distance between each pair of points.
    pub fn distances(&self) -> impl Iterator<Item = f64> + Clone {
        self.points
            .iter()
            .enumerate()
            .flat_map(|(index, &point)| self.points[..index].iter().map(move |&other| distance(point, other)))
    }
}

pub fn centroid(points: &[Point]) -> Point {
    points.iter().sum::<Point>() / points.len().max(1) as f64
}
