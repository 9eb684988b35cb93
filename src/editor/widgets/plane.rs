//! Points in the complex plane, with their trails. A polynomial's coefficients and roots can be dragged.

use egui::*;
use realfft::num_complex::Complex64;

use super::accessibility::named_area;
use super::plots::Plot;
use crate::editor::theme::colours;
use crate::instrument::monitor::Reading;

/// The outputs that [`show_polynomial`] reads, in the order in which it takes them.
pub const POLYNOMIAL_OUTPUTS: [&str; 4] = ["x", "y", "coefficients", "home_positions"];

struct Plane<'a> {
    plot: Plot<'a>,
    /// The distance from the origin to the plot's edge, in the plane's units.
    reach: f64,
}

/// The values when a drag began. A drag builds on these, since the engine's readings lag behind the edits.
#[derive(Clone)]
struct DragStart {
    points: Vec<Complex64>,
    coefficients: Vec<Complex64>,
    homes: Vec<Complex64>,
}

fn zipped(x: &[f32], y: &[f32]) -> Vec<Complex64> {
    x.iter().zip(y).map(|(&x, &y)| Complex64::new(x.into(), y.into())).collect()
}

fn paired(parts: &[f32]) -> Vec<Complex64> {
    parts.as_chunks().0.iter().map(|&[x, y]| Complex64::new(x.into(), y.into())).collect()
}

impl<'a> Plane<'a> {
    /// The range grows to hold the points, shrinks only once they are much closer in, and is fixed during a drag.
    fn new(ui: &Ui, id: Id, plot: Plot<'a>, title: &str, points: &[Complex64]) -> Self {
        let farthest = points.iter().map(|point| point.re.abs().max(point.im.abs())).fold(1e-3, f64::max);
        let known = ui.data(|data| data.get_temp::<f64>(id));
        let kept = known
            .filter(|reach| (reach / 4.0..*reach).contains(&farthest) || ui.ctx().dragged_id().is_some());
        let reach = kept.unwrap_or(1.5 * farthest);
        ui.data_mut(|data| data.insert_temp(id, reach));
        let (plane, Plot { painter, rect, zoom }, faint) =
            (Self { plot, reach }, plot, Stroke::new(1.0, colours().grid));
        painter.rect_filled(rect, 3.0 * zoom, colours().well);
        painter.hline(rect.x_range(), rect.center().y, faint);
        painter.vline(rect.center().x, rect.y_range(), faint);
        if reach > 1.0 {
            painter.circle_stroke(rect.center(), plane.scale() as f32, faint);
        }
        plot.label(rect.left_top() + Vec2::splat(4.0), Align2::LEFT_TOP, title, colours().dim_text);
        plane
    }

    fn scale(&self) -> f64 {
        f64::from(self.plot.rect.size().min_elem()) / 2.0 / self.reach
    }

    fn place(&self, point: Complex64) -> Pos2 {
        let offset = vec2((point.re * self.scale()) as f32, (-point.im * self.scale()) as f32);
        self.plot.rect.clamp(self.plot.rect.center() + offset)
    }

    fn paint(&self, points: &[Complex64], [x, y]: [&Reading; 2]) {
        let newest_first = x.earlier_elements.iter().rev().zip(y.earlier_elements.iter().rev());
        let past: Vec<_> = newest_first.map(|(x, y)| zipped(x, y)).collect();
        let set = colours();
        let inks = [set.signal, set.control, set.trigger, set.spectrum, set.error, set.warning];
        for (index, (&point, colour)) in points.iter().zip(inks.iter().cycle()).enumerate() {
            let trail = past
                .iter()
                .take_while(|earlier| earlier.len() == points.len())
                .map(|earlier| self.place(earlier[index]));
            self.plot.painter.add(Shape::line(
                trail.collect(),
                Stroke::new(1.3 * self.plot.zoom, colour.gamma_multiply(0.45)),
            ));
            self.plot.painter.circle_filled(self.place(point), 4.5 * self.plot.zoom, *colour);
        }
    }

    /// Returns the index of the dragged point, its offset, and the values when the drag began.
    fn drag(&self, ui: &Ui, name: &str, now: &DragStart) -> Option<(usize, Complex64, DragStart)> {
        let mut dragged = None;
        for (index, &point) in now.points.iter().enumerate() {
            let id = Id::new((name, index));
            let hit_rect =
                Rect::from_center_size(self.place(point), Vec2::splat((24.0 * self.plot.zoom).max(14.0)));
            let response = named_area(ui, hit_rect, id, Sense::drag(), || format!("{name} {index}"))
                .on_hover_cursor(CursorIcon::Grab);
            if response.drag_started() {
                ui.data_mut(|data| data.insert_temp(id, now.clone()));
            }
            if response.dragged() && response.drag_delta() != Vec2::ZERO {
                let offset =
                    ui.input(|input| Some(input.pointer.interact_pos()? - input.pointer.press_origin()?))?;
                let offset = Complex64::new(offset.x.into(), (-offset.y).into()) / self.scale();
                dragged = Some((index, offset, ui.data(|data| data.get_temp(id))?));
            }
        }
        dragged
    }
}

/// Returns the caption.
pub fn paint_points(ui: &Ui, plot: &Plot, node: &str, [x, y]: [&Reading; 2]) -> String {
    let points = zipped(&x.elements, &y.elements);
    let caption = format!("{} points", points.len());
    Plane::new(ui, Id::new(("points", node)), *plot, &caption, &points).paint(&points, [x, y]);
    caption
}

/// Returns the caption, and new homes for the coefficients if something is being dragged.
pub fn show_polynomial(
    ui: &Ui,
    plot: &Plot,
    node: &str,
    [x, y, coefficients, homes]: [&Reading; 4],
) -> (String, Option<Vec<f32>>) {
    let (roots, coefficients, homes) =
        (zipped(&x.elements, &y.elements), paired(&coefficients.elements), paired(&homes.elements));
    // A drag that misses a moving point must not move the node.
    ui.interact(plot.rect, Id::new(("planes", node)), Sense::drag());
    let (left, right) = plot.rect.split_left_right_at_fraction(0.5);
    let plane = |rect: Rect, title, points| {
        Plane::new(ui, Id::new((title, node)), Plot { rect: rect.shrink(2.0), ..*plot }, title, points)
    };
    let (left, right) = (plane(left, "coefficients", &coefficients), plane(right, "roots", &roots));
    for (index, (&coefficient, &home)) in coefficients.iter().zip(&homes).enumerate() {
        plot.painter
            .line_segment([left.place(home), left.place(coefficient)], Stroke::new(1.0, colours().outline));
        plot.painter.circle_filled(left.place(coefficient), 8.0 * plot.zoom.max(0.85), colours().field_fill);
        plot.text(left.place(coefficient), Align2::CENTER_CENTER, &index.to_string(), 12.0, colours().text);
    }
    right.paint(&roots, [x, y]);
    let caption = format!("{} roots", roots.len());
    if coefficients.len() != roots.len() + 1 || homes.len() != coefficients.len() {
        return (caption, None);
    }
    let start = DragStart { points: coefficients.clone(), coefficients, homes };
    let by_coefficient =
        left.drag(ui, &format!("{node} coefficient"), &start).map(|(index, offset, mut start)| {
            start.homes[index] += offset;
            start.homes
        });
    let by_root = right.drag(ui, &format!("{node} root"), &DragStart { points: roots, ..start }).map(
        |(index, offset, mut start)| {
            start.points[index] += offset;
            let wanted = with_roots(start.coefficients[0], &start.points);
            let terms = start.homes.iter().zip(wanted).zip(start.coefficients);
            terms.map(|((home, wanted), before)| home + wanted - before).collect()
        },
    );
    let parts = by_coefficient
        .or(by_root)
        .map(|homes| homes.iter().flat_map(|home| [home.re as f32, home.im as f32]).collect());
    (caption, parts.filter(|parts: &Vec<f32>| parts.iter().all(|part| part.is_finite())))
}

/// The coefficients of the polynomial that has these roots, the leading coefficient first.
fn with_roots(leading: Complex64, roots: &[Complex64]) -> Vec<Complex64> {
    let mut product = vec![leading];
    for root in roots {
        product.push(Complex64::ZERO);
        for index in (1..product.len()).rev() {
            product[index] = product[index] - root * product[index - 1];
        }
    }
    product
}
