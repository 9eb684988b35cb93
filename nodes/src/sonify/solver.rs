//! All the roots of a polynomial, by the Ehrlich–Aberth iteration. It starts from the last roots, and each keeps its
//! place in the list.

use std::f64::consts::TAU;

use graph_compiler::node::resident;

use super::points::Point;

/// The most iterations in one call. Roots that have not converged continue at the next call.
const MOST_SWEEPS: usize = 40;
const CLOSE_ENOUGH: f64 = 1e-12;
/// A leading coefficient is at least this share of the largest, which keeps every root finite.
const LEAST_LEADING: f64 = 1e-9;

#[derive(Default)]
pub struct Solver {
    roots: Vec<Point>,
    before: Vec<Point>,
    /// Each coefficient with its magnitude, the leading one first, scaled so that the largest is 1.
    coefficients: Vec<(Point, f64)>,
    scale: f64,
    is_settled: Vec<bool>,
}

impl Solver {
    pub const BYTES_PER_ROOT: usize = 64;

    pub fn with_room(degree: usize) -> Self {
        let [roots, before] = [(); 2].map(|()| resident::with_capacity(degree));
        Self {
            roots,
            before,
            coefficients: resident::with_capacity(degree + 1),
            scale: 1.0,
            is_settled: resident::with_capacity(degree),
        }
    }

    pub fn clear(&mut self) {
        self.roots.clear();
    }

    pub fn roots(&self) -> &[Point] {
        &self.roots
    }

    /// There are at least two coefficients, the leading one first.
    pub fn solve(&mut self, coefficients: &[Point]) {
        let degree = coefficients.len() - 1;
        let has_changed = self.set_coefficients(coefficients);
        let is_warm = self.roots.len() == degree;
        if is_warm && !has_changed && self.is_settled.iter().all(|is_settled| *is_settled) {
            return;
        }
        if !is_warm {
            let radius = (self.coefficients[degree].1 / self.coefficients[0].1)
                .powf(1.0 / degree as f64)
                .clamp(0.1, 10.0);
            self.roots.clear();
            self.roots.extend(
                (0..degree).map(|index| Point::from_polar(radius, TAU * index as f64 / degree as f64 + 0.37)),
            );
        }
        self.before.clone_from(&self.roots);
        if has_changed {
            // Nudges the roots, since the iteration cannot separate roots that coincide or all lie on a line of
            // symmetry.
            for (index, root) in self.roots.iter_mut().enumerate() {
                *root += Point::from_polar(1e-5 * root.l1_norm().max(1e-3), 2.4 * index as f64 + 1.0);
            }
        }
        self.is_settled.clear();
        self.is_settled.resize(degree, false);
        for _ in 0..MOST_SWEEPS {
            for index in 0..degree {
                self.is_settled[index] = self.is_settled[index] || self.improve(index);
            }
        }
        if is_warm {
            self.restore_order();
        }
    }

    /// Returns whether the coefficients have changed.
    fn set_coefficients(&mut self, coefficients: &[Point]) -> bool {
        let scale = coefficients
            .iter()
            .fold(1e-30, |largest, coefficient| coefficient.norm_sqr().sqrt().max(largest));
        let mut has_changed = self.coefficients.len() != coefficients.len();
        self.scale = scale;
        self.coefficients.resize(coefficients.len(), Default::default());
        for (index, (own, given)) in self.coefficients.iter_mut().zip(coefficients).enumerate() {
            let size = (given / scale).norm_sqr().sqrt();
            let new = if index == 0 && size < LEAST_LEADING {
                (LEAST_LEADING.into(), LEAST_LEADING)
            } else {
                (given / scale, size)
            };
            has_changed |= std::mem::replace(own, new) != new;
        }
        has_changed
    }

    /// One Aberth step. Returns whether the root has converged.
    fn improve(&mut self, index: usize) -> bool {
        let root = self.roots[index];
        let Some(slope) = self.logarithmic_slope(root) else { return true };
        let others = self.roots.iter().filter(|&&other| other != root).map(|other| (root - other).inv());
        let step = (slope - others.sum::<Point>()).inv();
        if (root - step).l1_norm() < 1e12 {
            self.roots[index] -= step;
        }
        step.l1_norm() < CLOSE_ENOUGH * root.l1_norm().max(1.0)
    }

    /// p′/p, or `None` where p is within its rounding error of 0. Outside the unit circle it uses the reversed
    /// polynomial, whose powers cannot overflow.
    fn logarithmic_slope(&self, at: Point) -> Option<Point> {
        fn horner<'a>(coefficients: impl Iterator<Item = &'a (Point, f64)>, at: Point) -> Option<Point> {
            let (mut value, mut slope, mut bound, size) =
                (Point::ZERO, Point::ZERO, 0.0, at.norm_sqr().sqrt());
            for (coefficient, own_size) in coefficients {
                (value, slope, bound) =
                    (value * at + coefficient, slope * at + value, bound * size + own_size);
            }
            (value.l1_norm() > (2.0 * f64::EPSILON * bound).max(1e-150)).then(|| slope / value)
        }
        if at.norm_sqr() <= 1.0 {
            return horner(self.coefficients.iter(), at);
        }
        let inverse = at.inv();
        horner(self.coefficients.iter().rev(), inverse)
            .map(|slope| inverse * (self.roots.len() as f64 - inverse * slope))
    }

    /// Swaps any two roots if that brings them nearer to their previous positions.
    fn restore_order(&mut self) {
        for _ in 0..3 {
            for first in 0..self.roots.len() {
                for second in first + 1..self.roots.len() {
                    let (apart, before) =
                        (self.roots[first] - self.roots[second], self.before[first] - self.before[second]);
                    if (apart * before.conj()).re < 0.0 {
                        self.roots.swap(first, second);
                    }
                }
            }
        }
    }

    /// How far a root moves for a change in the coefficients of these powers: Σ |z|^m / |p′(z)|.
    pub fn sensitivity(&self, index: usize, powers: impl Iterator<Item = usize>) -> f64 {
        let root = self.roots[index];
        let others = self.roots.iter().enumerate().filter(|&(other, _)| other != index);
        let slope = others.fold(self.scale * self.coefficients[0].1, |product, (_, other)| {
            product * (root - other).norm_sqr().sqrt()
        });
        let sensitivity = powers.map(|power| root.norm_sqr().sqrt().powi(power as i32)).sum::<f64>() / slope;
        if slope >= 1e-30 && sensitivity.is_finite() { sensitivity.min(1e9) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_roots(roots: &[Point]) -> Vec<Point> {
        roots.iter().fold(vec![Point::new(0.3, -0.2)], |product, root| {
            (0..=product.len())
                .map(|k| {
                    product.get(k).unwrap_or(&Point::ZERO)
                        - root * k.checked_sub(1).map_or(Point::ZERO, |k| product[k])
                })
                .collect()
        })
    }

    fn worst_miss(found: &[Point], wanted: &[Point]) -> f64 {
        wanted
            .iter()
            .map(|root| found.iter().map(|other| (root - other).norm()).fold(f64::MAX, f64::min))
            .fold(0.0, f64::max)
    }

    #[test]
    fn finds_known_roots_from_cold() {
        let mut rng = fastrand::Rng::with_seed(1);
        let whole: Vec<_> = (1..=8).map(|root| Point::from(f64::from(root))).collect();
        let rings = (2..=30).map(|degree| {
            let root = |index: u8| {
                Point::from_polar(
                    0.8 + 0.5 * rng.f64(),
                    TAU * (f64::from(index) + 0.5 * rng.f64()) / f64::from(degree),
                )
            };
            (0..degree).map(root).collect()
        });
        for roots in
            rings.chain([whole, vec![Point::I, -Point::I], vec![1e-4.into(), Point::ZERO, 1e4.into()]])
        {
            let mut solver = Solver::default();
            solver.solve(&with_roots(&roots));
            assert!(worst_miss(solver.roots(), &roots) < 1e-9, "{roots:?}");
        }
    }

    #[test]
    fn survives_repeated_roots_and_a_vanishing_leading_coefficient_and_recovers() {
        for degree in [2, 5, 30] {
            let unity: Vec<_> =
                (0..degree).map(|index| Point::from_polar(1.0, TAU * index as f64 / degree as f64)).collect();
            let mut lowered = with_roots(&unity[1..]);
            lowered.insert(0, Point::ZERO);
            for awkward in [
                with_roots(&vec![Point::ONE; degree]),
                with_roots(&vec![Point::ZERO; degree]),
                vec![Point::ZERO; degree + 1],
                lowered.clone(),
            ] {
                let mut solver = Solver::default();
                solver.solve(&with_roots(&unity));
                (0..9).for_each(|_| solver.solve(&awkward));
                assert!((0..degree).all(|index| solver.roots()[index].norm() < 1e12
                    && solver.sensitivity(index, 0..degree).is_finite()));
                assert!(awkward != lowered || worst_miss(solver.roots(), &unity[1..]) < 1e-7);
                (0..9).for_each(|_| solver.solve(&with_roots(&unity)));
                assert!(worst_miss(solver.roots(), &unity) < 1e-9, "{degree}: {awkward:?}");
            }
        }
    }

    /// The roots of z² − (t + iε) turn a right angle as t passes 0, each to its own side.
    #[test]
    fn roots_keep_their_places_through_a_near_miss() {
        for miss in [1e-2, 1e-4, 1e-6, -1e-6] {
            let (mut solver, mut side) = (Solver::default(), None);
            for step in -50..50 {
                let square = Point::new((f64::from(step) + 0.3) / 50.0, miss);
                solver.solve(&[Point::ONE, Point::ZERO, -square]);
                let ratio = solver.roots()[0] / square.sqrt();
                assert!((ratio - *side.get_or_insert(ratio)).norm() < 1e-6, "{miss} at {step}");
            }
        }
    }
}
