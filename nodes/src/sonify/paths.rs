//! The paths that coefficients move on. Each starts from the coefficient's home.

use std::f64::consts::{FRAC_PI_4, TAU};

use graph_compiler::node::*;

use super::points::Point;

choices! {
    pub enum Shape {
        Circle, Horizontal, Vertical, Lissajous, Figure8, Cardioid, Rose, Astroid, Deltoid, Epitrochoid, Spiral, Star, Square,
    }
}

#[derive(Clone, Copy)]
pub struct Path {
    /// The index of the coefficient; the leading one is 0.
    pub coefficient: usize,
    pub shape: Shape,
    pub radius: f32,
    pub cycles_per_s: f32,
    pub rotation_turns: f32,
}

fn turned(turns: f64) -> Point {
    Point::cis(TAU * turns)
}

impl Path {
    /// `along` is from 0 to 1, and `size` multiplies the radius.
    pub fn offset(&self, home: Point, along: f64, size: f64) -> Point {
        let radius = f64::from(self.radius) * size;
        if self.shape == Shape::Spiral {
            // About the origin: two turns out, one there, and two back.
            return home
                * ((1.0 + radius * (2.5 * along.min(1.0 - along)).min(1.0)) * turned(5.0 * along) - 1.0);
        }
        radius * turned(self.rotation_turns.into()) * (self.shape.at(along) - self.shape.at(0.0))
    }
}

impl Shape {
    fn at(self, along: f64) -> Point {
        let (angle, round) = (TAU * along, turned(along));
        let polygon = |corners: f64, corner: &dyn Fn(f64) -> Point| {
            let (last, share) = ((along * corners).floor(), (along * corners).fract());
            corner(last) * (1.0 - share) + corner(last + 1.0) * share
        };
        match self {
            Self::Circle | Self::Spiral => round,
            Self::Horizontal => round.re.into(),
            Self::Vertical => Point::I * round.re,
            Self::Lissajous => Point::new((3.0 * angle + FRAC_PI_4).sin(), (2.0 * angle).sin()),
            Self::Figure8 => round.re * Point::new(1.0, round.im) / (1.0 + round.im * round.im),
            Self::Cardioid => (1.0 + round.re) / 2.0 * round,
            Self::Rose => (3.0 * angle).cos() * round,
            Self::Astroid => Point::new(round.re.powi(3), round.im.powi(3)),
            Self::Deltoid => (2.0 * round + turned(-2.0 * along)) / 3.0,
            Self::Epitrochoid => (4.0 * round - turned(4.0 * along)) / 5.0,
            Self::Star => polygon(10.0, &|corner| {
                turned(corner / 10.0 - 0.25) * if corner % 2.0 == 0.0 { 1.0 } else { 0.38 }
            }),
            Self::Square => polygon(4.0, &|corner| Point::new(1.0, 1.0) * turned(corner / 4.0)),
        }
    }
}

pub struct Paths(pub Vec<Path>);

impl Paths {
    pub fn usual() -> Self {
        let circle = |coefficient, radius, cycles_per_s, rotation_turns| Path {
            coefficient,
            shape: Shape::Circle,
            radius,
            cycles_per_s,
            rotation_turns,
        };
        Self(vec![circle(2, 1.0, 0.5, 0.33), circle(5, 0.3, 0.85, 0.85)])
    }
}

fn parse_path(text: &str) -> Result<Path, String> {
    let mut words = text.split_whitespace();
    let coefficient = words
        .next()
        .and_then(|word| word.parse().ok())
        .ok_or("it must begin with the number of a coefficient")?;
    let shape = Shape::from_value(&words.next().unwrap_or_default().replace('-', "").as_str().into())?;
    let mut path = Path { coefficient, shape, radius: 0.5, cycles_per_s: 1.0, rotation_turns: 0.0 };
    for word in words {
        let (name, number) = word.split_once('=').unwrap_or((word, ""));
        let field = match name {
            "radius" => &mut path.radius,
            "speed" => &mut path.cycles_per_s,
            "rotation" => &mut path.rotation_turns,
            _ => return Err(format!("`{name}` is not radius, speed or rotation")),
        };
        *field = number
            .parse()
            .ok()
            .filter(|number: &f32| number.abs() <= 1e6)
            .ok_or(format!("`{word}` needs a number, as in {name}=0.5"))?;
    }
    Ok(path)
}

impl OptionType for Paths {
    const FORM: OptionForm = OptionForm::Text;

    fn from_value(value: &Value) -> Result<Self, String> {
        let (text, mut paths) = (String::from_value(value)?, Vec::<Path>::new());
        for part in text.split([';', '\n']).map(str::trim).filter(|part| !part.is_empty()) {
            let path = parse_path(part).map_err(|cause| format!("in the path `{part}`: {cause}"))?;
            if paths.iter().any(|other| other.coefficient == path.coefficient) {
                return Err(format!("coefficient {} has two paths", path.coefficient));
            }
            paths.push(path);
        }
        Ok(Self(paths))
    }

    fn to_value(&self) -> Value {
        let text = |&Path { coefficient, shape, radius, cycles_per_s, rotation_turns }: &Path| {
            format!("{coefficient} {shape:?} radius={radius} speed={cycles_per_s} rotation={rotation_turns}")
        };
        Value::Text(self.0.iter().map(text).collect::<Vec<_>>().join("; "))
    }
}
