//! Scala's `.scl` files.

use graph_compiler::node::FileContents;

use super::lines::{content_lines, cut_off, leading, on_line, refuse_comma, shortened, whole_number};

const MOST_DEGREES: i64 = 100_000;

/// The size of each degree from the first on, in octaves. The last is the period.
#[derive(Clone)]
pub struct Scale(Vec<f64>);

impl Scale {
    pub(crate) fn degrees(&self) -> i64 {
        self.0.len() as i64
    }

    /// How far any degree is above degree 0.
    pub(crate) fn octaves(&self, degree: i64) -> f64 {
        let Some(period) = self.0.last() else { return 0.0 };
        let within =
            (degree.rem_euclid(self.degrees()) as usize).checked_sub(1).map_or(0.0, |index| self.0[index]);
        degree.div_euclid(self.degrees()) as f64 * period + within
    }
}

impl FileContents for Scale {
    const EXTENSION: &'static str = "scl";

    fn shared(&self) -> Option<Self> {
        Some(self.clone())
    }

    fn parse(text: &str) -> Result<Self, String> {
        // The first line is the description, even if it is blank.
        let mut lines = content_lines(text).skip(1).filter(|(_, line)| !line.is_empty());
        let (number, line) = lines.next().ok_or_else(|| cut_off(text, "the number of notes"))?;
        let count = whole_number(line, "the number of notes,", MOST_DEGREES).map_err(on_line(number))?;
        let pitches = (1..=count).map(|degree| {
            let (number, line) =
                lines.next().ok_or_else(|| cut_off(text, &format!("pitch {degree} of {count}")))?;
            pitch_in_octaves(line).map_err(on_line(number))
        });
        pitches.collect::<Result<_, _>>().map(Self)
    }
}

/// A number with a point is in cents, and any other is a ratio. Text may follow.
fn pitch_in_octaves(line: &str) -> Result<f64, String> {
    let (first, rest) = leading(line, "+-.");
    refuse_comma(rest)?;
    let octaves = if first.contains('.') {
        let exponent =
            rest.strip_prefix(['e', 'E']).map_or(0, |rest| leading(rest, "+-").0.parse().unwrap_or(0));
        first.parse().ok().map(|cents: f64| cents * 10f64.powi(exponent) / 1200.0)
    } else {
        let second =
            rest.trim_start().strip_prefix('/').map_or("1", |rest| leading(rest.trim_start(), "+-.").0);
        let log_of = |whole: &str| whole.parse().ok().filter(|_| !whole.contains('.')).map(f64::log2);
        log_of(first).zip(log_of(second)).map(|(above, below)| above - below)
    };
    let expected =
        || format!("expected cents such as 701.955 or a ratio such as 3/2, but found `{}`", shortened(line));
    octaves.filter(|octaves| octaves.is_finite()).ok_or_else(expected)
}
