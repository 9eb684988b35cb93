//! The way that a cable takes, in the patch's own coordinates: a curve if that is clear, and else round the nodes.

use egui::epaint::CubicBezierShape;
use egui::{Color32, Pos2, Rect, Stroke, Vec2, pos2, vec2};

/// From a node to a cable that goes round it.
const CLEARANCE: f32 = 16.0;
/// From one such cable to the next.
const LANE: f32 = 7.0;
const CORNER_RADIUS: f32 = 22.0;
/// Among more nodes than this, a cable only avoids its own two.
const MOST_OBSTACLES: usize = 60;
/// These are as bad as this much more cable.
const COVERED_COST: f32 = 3000.0;
const SHARED_LANE_COST: f32 = 200.0;

/// A cable that leaves to the right, and arrives from the left.
pub fn curve(from: Pos2, to: Pos2) -> Vec<Pos2> {
    let span = to - from;
    let reach =
        if span.x >= 0.0 { (span.x * 0.5).clamp(20.0, 220.0) } else { (-span.x * 0.3).clamp(70.0, 150.0) };
    let points = [from, from + vec2(reach, 0.0), to - vec2(reach, 0.0), to];
    let curve = CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, Stroke::NONE);
    (0..=24u8).map(|step| curve.sample(f32::from(step) / 24.0)).collect()
}

pub fn is_clear(path: &[Pos2], obstacles: &[Rect]) -> bool {
    let mut stretches = path.windows(2).map(|ends| Rect::from_two_pos(ends[0], ends[1]));
    stretches.all(|stretch| obstacles.iter().all(|rect| !rect.shrink(2.0).intersects(stretch)))
}

pub struct Router<'a> {
    obstacles: &'a [Rect],
    /// The straight stretches so far, each with the ends of its cable.
    taken: Vec<(Rect, [Pos2; 2])>,
}

impl<'a> Router<'a> {
    pub fn new(obstacles: &'a [Rect]) -> Self {
        Self { obstacles, taken: Vec::new() }
    }

    /// `own` are the nodes at its ends.
    pub fn route(&mut self, from: Pos2, to: Pos2, own: [Rect; 2]) -> Vec<Pos2> {
        let around = own[0].union(own[1]).expand2(vec2(2.0 * CLEARANCE, 400.0));
        let near = self.obstacles.iter().copied().filter(|rect| rect.intersects(around));
        let near = Some(Vec::from_iter(near.take(MOST_OBSTACLES + 1)))
            .filter(|near| (1..=MOST_OBSTACLES).contains(&near.len()));
        let (is_crowded, near, direct) = (near.is_none(), near.unwrap_or(own.into()), curve(from, to));
        // A cable that only grazes a node would seem to touch it.
        let margins = Vec::from_iter(
            near.iter().map(|rect| if own.contains(rect) { *rect } else { rect.expand(LANE) }),
        );
        if from.x < to.x && is_clear(&direct, &margins) {
            return direct;
        }
        let others = self
            .taken
            .iter()
            .filter(|(lane, ends)| ends[0] != from && ends[1] != to && lane.intersects(around));
        let search = Search { ends: [from, to], near: &near, lanes: others.map(|(lane, _)| *lane).collect() };
        let lanes =
            |edge: f32, side: f32| [0.0, 1.0, 2.0, 3.0].map(|lane| edge + side * (CLEARANCE + lane * LANE));
        let heights =
            near.iter().flat_map(|rect| [lanes(rect.top(), -1.0), lanes(rect.bottom(), 1.0)]).flatten();
        let sides =
            || near.iter().flat_map(|rect| [lanes(rect.left(), -1.0), lanes(rect.right(), 1.0)]).flatten();
        let choices: [Vec<f32>; 3] = [
            sides().filter(|&x| x >= from.x + CLEARANCE).collect(),
            [from.y, to.y].into_iter().chain(heights).collect(),
            sides().filter(|&x| x <= to.x - CLEARANCE).collect(),
        ];
        let mut way = [from.x + CLEARANCE, from.y, to.x - CLEARANCE];
        let mut least = search.cost(way, f32::MAX);
        for part in [1, 0, 2, 1] {
            for &value in &choices[part] {
                let mut tried = way;
                tried[part] = value;
                let cost = search.cost(tried, least);
                (way, least) = if cost < least { (tried, cost) } else { (way, least) };
            }
        }
        if from.x < to.x && least > COVERED_COST + 2.0 * from.distance(to) {
            return direct;
        }
        if !is_crowded {
            self.taken.extend(search.stretches(way).map(|stretch| (stretch.expand(LANE - 1.0), [from, to])));
        }
        rounded(search.corners(way).into())
    }
}

/// A way is three numbers: it goes out to an x, along at a y, and in from another x.
struct Search<'a> {
    ends: [Pos2; 2],
    near: &'a [Rect],
    /// What other cables take up.
    lanes: Vec<Rect>,
}

impl Search<'_> {
    fn corners(&self, [leave, height, arrive]: [f32; 3]) -> [Pos2; 6] {
        let [from, to] = self.ends;
        [from, pos2(leave, from.y), pos2(leave, height), pos2(arrive, height), pos2(arrive, to.y), to]
    }

    fn stretches(&self, way: [f32; 3]) -> [Rect; 5] {
        let corners = self.corners(way);
        std::array::from_fn(|index| Rect::from_two_pos(corners[index], corners[index + 1]))
    }

    /// It stops counting once it is past `limit`.
    fn cost(&self, way: [f32; 3], limit: f32) -> f32 {
        let (stretches, bends) =
            (self.stretches(way), self.ends.iter().filter(|end| end.y != way[1]).count());
        let mut cost = stretches.iter().map(|stretch| stretch.width() + stretch.height()).sum::<f32>()
            + 2.0 * CLEARANCE * bends as f32;
        // The first and last stretch touch their own nodes.
        for (stretch, margin) in
            stretches.iter().zip([-2.0, CLEARANCE / 2.0, CLEARANCE / 2.0, CLEARANCE / 2.0, -2.0])
        {
            if cost < limit {
                cost += COVERED_COST
                    * self.near.iter().filter(|rect| rect.expand(margin).intersects(*stretch)).count() as f32;
            }
        }
        for stretch in stretches {
            // A cable that only crosses a lane is in it for less than two lanes' widths.
            let runs_along = |lane: &&Rect| {
                lane.intersects(stretch) && lane.intersect(stretch).size().max_elem() > 2.0 * LANE
            };
            if cost < limit {
                cost += SHARED_LANE_COST * self.lanes.iter().filter(runs_along).count() as f32;
            }
        }
        cost
    }
}

fn rounded(mut corners: Vec<Pos2>) -> Vec<Pos2> {
    corners.dedup();
    let mut path = vec![corners[0]];
    for &[before, corner, after] in corners.array_windows() {
        let legs = [before - corner, after - corner];
        let [start, end]: [Vec2; 2] =
            legs.map(|leg| leg.normalized() * CORNER_RADIUS.min(leg.length() / 2.0));
        path.extend(
            (0..=6u8)
                .map(|step| f32::from(step) / 6.0)
                .map(|along| corner + start * (1.0 - along).powi(2) + end * along.powi(2)),
        );
    }
    path.extend(corners.last());
    path.dedup_by(|a, b| a.distance(*b) < 0.01);
    path
}

/// The point that is a share of the way along.
pub fn along(path: &[Pos2], share: f32) -> Pos2 {
    let mut left = share * path.windows(2).map(|ends| ends[0].distance(ends[1])).sum::<f32>();
    let found = path.windows(2).find_map(|ends| {
        let length = ends[0].distance(ends[1]);
        left -= length;
        (left < 0.0).then(|| ends[1].lerp(ends[0], -left / length))
    });
    found.unwrap_or(path[path.len() - 1])
}
