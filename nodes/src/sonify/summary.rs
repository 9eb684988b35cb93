//! Statistics of a list of numbers.

/// Interpolates linearly between the sorted values, of which there must be at least one.
pub fn percentiles<const N: usize>(
    values: impl Iterator<Item = f64>,
    shares: [f64; N],
    sorted: &mut Vec<f64>,
) -> [f64; N] {
    sorted.clear();
    sorted.extend(values);
    sorted.sort_unstable_by(f64::total_cmp);
    shares.map(|share| {
        let place = share * (sorted.len() - 1) as f64;
        sorted[place as usize] + (sorted[place.ceil() as usize] - sorted[place as usize]) * place.fract()
    })
}

/// All 0 if there are no values.
#[derive(Default)]
pub struct Summary {
    pub sum: f64,
    pub mean: f64,
    pub min: f64,
    pub max: f64,
    pub sigma: f64,
}

impl Summary {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let (mut count, mut sum, mut squares, mut min, mut max) = (0.0, 0.0, 0.0, f64::MAX, f64::MIN);
        for value in values {
            (count, sum, squares, min, max) =
                (count + 1.0, sum + value, squares + value * value, min.min(value), max.max(value));
        }
        let mean = sum / count;
        if count == 0.0 {
            Self::default()
        } else {
            Self { sum, mean, min, max, sigma: (squares / count - mean * mean).max(0.0).sqrt() }
        }
    }
}
