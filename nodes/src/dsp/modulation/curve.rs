//! Curves drawn through points.

use graph_compiler::node::{OptionForm, OptionType, Value, choices};

use crate::dsp::math::{lerp, sin_first_quarter};

choices! {
    /// How a curve goes from a point to the next.
    pub enum Segment { Linear, Cosine, Hold }
}

/// Time, value, and the segment that starts here.
#[derive(Clone, Copy)]
pub struct Point(pub f32, pub f32, pub Segment);

/// The curve through `points`, which are in order of time. It is level beyond both ends.
pub fn value_at(points: &[Point], time: f32) -> f32 {
    let next = points.partition_point(|&Point(point_time, ..)| point_time <= time);
    match (next.checked_sub(1).map(|last| points[last]), points.get(next)) {
        (Some(Point(start, from, segment)), Some(&Point(end, to, _))) => {
            let along = (time - start) / (end - start);
            match segment {
                Segment::Linear => lerp(from, to, along),
                Segment::Cosine => lerp(from, to, sin_first_quarter(along / 4.0).powi(2)),
                Segment::Hold => from,
            }
        }
        (Some(Point(_, value, _)), None) | (None, Some(&Point(_, value, _))) => value,
        (None, None) => 0.0,
    }
}

/// A curve as an option.
pub struct Curve(pub Vec<Point>);

impl OptionType for Curve {
    const FORM: OptionForm = OptionForm::Curve;

    fn from_value(value: &Value) -> Result<Self, String> {
        let expected = || r#"expected points such as [[0, 0], [0.2, 1, "Cosine"], [1, 0]]"#.to_owned();
        let read_point = |point: &Value| {
            let (time, value, segment) = match point.as_list() {
                Some([time, value]) => (time, value, Segment::Linear),
                Some([time, value, segment]) => (time, value, Segment::from_value(segment)?),
                _ => return Err(expected()),
            };
            time.as_number()
                .zip(value.as_number())
                .map(|(time, value)| Point(time, value, segment))
                .ok_or_else(expected)
        };
        let points: Vec<_> =
            value.as_list().ok_or_else(expected)?.iter().map(read_point).collect::<Result<_, _>>()?;
        if points.is_sorted_by_key(|&Point(time, ..)| time) {
            Ok(Self(points))
        } else {
            Err("the points must be in order of time".into())
        }
    }

    fn to_value(&self) -> Value {
        let write_point = |&Point(time, value, segment): &Point| {
            let segment = (segment != Segment::Linear).then(|| segment.to_value());
            Value::List([time.into(), value.into()].into_iter().chain(segment).collect())
        };
        Value::List(self.0.iter().map(write_point).collect())
    }
}
