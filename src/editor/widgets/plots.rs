//! Pictures of what a port carries.

use std::collections::VecDeque;

use egui::*;
use graph_compiler::node::Unit;
use graph_compiler::{EventKind, PortType};

use super::number;
use crate::editor::theme::{self, colours};
use crate::editor::tokens::text;
use crate::instrument::monitor::{EVENT_TRAIL_S, Level, Reading, TRACE_POINTS};

const AUDIBLE_HZ: (f32, f32) = (20.0, 20_000.0);
const SCOPE_FRAMES: usize = 1024;
const METER_FLOOR_DB: f32 = -60.0;

#[derive(Clone, Copy)]
pub struct Plot<'a> {
    pub painter: &'a Painter,
    pub rect: Rect,
    pub zoom: f32,
}

fn decibels(level: f32) -> f32 {
    20.0 * level.max(1e-9).log10()
}

impl Plot<'_> {
    /// Draws the picture that suits `port_type`, and gives its caption.
    pub fn reading(&self, port_type: PortType, unit: Unit, reading: &Reading) -> String {
        let painter = &self.painter.with_clip_rect(self.rect);
        let plot = Plot { painter, rect: self.rect.shrink(4.0 * self.zoom), ..*self };
        self.painter.rect_filled(self.rect, 3.0 * self.zoom, colours().well);
        let caption = match port_type {
            PortType::Signal => plot.scope(&reading.samples),
            PortType::Control => plot.trace(&reading.trace, reading.value, unit),
            PortType::Spectrum => plot.spectrum(&reading.points, reading.is_field),
            PortType::Trigger => plot.events(reading),
        };
        plot.caption(Align2::RIGHT_TOP, &caption, colours().text);
        caption
    }

    /// Divides the plot into `count` smaller ones, in rows of three.
    pub fn grid(&self, count: usize) -> impl Iterator<Item = Self> {
        const COLUMNS: usize = 3;
        let (whole, gap) = (*self, 2.0 * self.zoom);
        let size = whole.rect.expand(gap).size() / vec2(COLUMNS as f32, count.div_ceil(COLUMNS) as f32);
        (0..count).map(move |index| {
            let place = vec2((index % COLUMNS) as f32, (index / COLUMNS) as f32);
            Self {
                rect: Rect::from_min_size(whole.rect.expand(gap).min + place * size, size).shrink(gap),
                ..whole
            }
        })
    }

    /// Draws the long history of a Control under a title, and gives its caption.
    pub fn history(&self, title: &str, unit: Unit, reading: &Reading) -> String {
        self.painter.rect_filled(self.rect, 3.0 * self.zoom, colours().well);
        let inner = self.rect.shrink(4.0 * self.zoom);
        let plot = Plot { rect: inner.with_min_y(inner.top() + (18.0 * self.zoom).max(13.0)), ..*self };
        let value = plot.trace(&reading.history, reading.value, unit);
        self.label(inner.left_top(), Align2::LEFT_TOP, title, colours().text);
        self.label(inner.right_top(), Align2::RIGHT_TOP, &value, colours().text);
        format!("{title} {value}")
    }

    /// `size` is the font's at a zoom of 1. Text cannot shrink with the picture, so it is left out where it has no room.
    pub fn text(&self, at: Pos2, corner: Align2, text: &str, size: f32, colour: Color32) -> Rect {
        self.backed_text(at, corner, text, size, [colour, Color32::TRANSPARENT])
    }

    fn backed_text(
        &self,
        at: Pos2,
        corner: Align2,
        text: &str,
        size: f32,
        [ink, ground]: [Color32; 2],
    ) -> Rect {
        /// No picture is made of more shapes than this.
        const RECENT_SHAPES: usize = 300;
        let line = self.painter.layout_no_wrap(text.into(), theme::font(size * self.zoom), ink);
        let rect = corner.anchor_size(at, line.size());
        let is_covered = self.painter.ctx().graphics(|graphics| {
            let shapes = graphics.get(self.painter.layer_id()).map(|list| list.all_entries()).into_iter();
            let mut recent = shapes.flat_map(|shapes| {
                let older = shapes.len().saturating_sub(RECENT_SHAPES);
                shapes.skip(older)
            });
            recent.any(|drawn| {
                let is_own = drawn.clip_rect.intersects(rect);
                matches!(&drawn.shape, Shape::Text(other) if is_own && other.visual_bounding_rect().intersects(rect.expand2(vec2(2.0, -1.5))))
            })
        });
        if !is_covered && self.painter.clip_rect().expand(2.0).contains_rect(rect) {
            self.painter.rect_filled(rect.expand2(vec2(1.0, 0.0)), 2.0, ground);
            self.painter.galley(rect.min, line, ink);
        }
        rect
    }

    pub fn label(&self, at: Pos2, corner: Align2, text: &str, colour: Color32) {
        self.backed_text(at, corner, text, text::BODY, [colour, colours().well]);
    }

    /// Fills `share` of the plot's width.
    pub fn bar(&self, share: f32, colour: Color32) {
        self.painter.rect_filled(self.rect, 2.0, colours().grid);
        let filled = self.rect.with_max_x(lerp(self.rect.x_range(), share.clamp(0.0, 1.0)));
        self.painter.rect_filled(filled, 2.0, colour);
    }

    fn caption(&self, corner: Align2, text: &str, colour: Color32) {
        self.backed_text(
            corner.pos_in_rect(&self.rect),
            corner,
            text,
            text::SMALLEST,
            [colour, colours().well],
        );
    }

    fn scope(&self, samples: &VecDeque<f32>) -> String {
        self.painter.hline(self.rect.x_range(), self.rect.center().y, Stroke::new(1.0, colours().grid));
        // Starting at the highest sample of a stretch holds a periodic wave still.
        let latest_start = samples.len().saturating_sub(SCOPE_FRAMES);
        let start = (latest_start.saturating_sub(SCOPE_FRAMES)..latest_start)
            .max_by(|&a, &b| samples[a].total_cmp(&samples[b]));
        let shown: Vec<_> = samples.iter().copied().skip(start.unwrap_or(0)).take(SCOPE_FRAMES).collect();
        let peak = shown.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
        let full_scale = peak.clamp(1e-3, 1e30).log2().ceil().exp2();
        let column_frames = if self.rect.width() > 400.0 { 1 } else { 4 };
        let columns = shown.chunks(column_frames).map(|chunk| {
            chunk.iter().fold((f32::MAX, f32::MIN), |(low, high), &x| (low.min(x), high.max(x)))
        });
        self.band(columns, SCOPE_FRAMES / column_frames, (-full_scale, full_scale), colours().signal);
        if peak > 0.0 {
            format!("peak {}", number::display(number::rounded(peak, 2), Unit::None))
        } else {
            "silent".into()
        }
    }

    fn trace(&self, trace: &VecDeque<(f32, f32)>, value: f32, unit: Unit) -> String {
        let (low, high) = trace.iter().fold((value, value), |(a, b), &(low, high)| (a.min(low), b.max(high)));
        let margin = ((high - low) * 0.1).max(high.abs() * 1e-3).max(1e-9);
        let range = ((low - margin).max(f32::MIN), (high + margin).min(f32::MAX));
        self.band(trace.iter().copied(), TRACE_POINTS, range, colours().control);
        if low < high {
            self.caption(Align2::LEFT_TOP, &number::display(high, unit), colours().dim_text);
            self.caption(Align2::LEFT_BOTTOM, &number::display(low, unit), colours().dim_text);
        }
        number::display(value, unit)
    }

    /// A line through the lowest and highest value of each column, ending at the right edge.
    fn band(
        &self,
        columns: impl ExactSizeIterator<Item = (f32, f32)>,
        full_count: usize,
        (low, high): (f32, f32),
        colour: Color32,
    ) {
        let first = full_count.saturating_sub(columns.len());
        let y_of = |value: f32| {
            remap_clamp(
                f64::from(value),
                low.into()..=high.into(),
                self.rect.bottom().into()..=self.rect.top().into(),
            ) as f32
        };
        let (mut mesh, mut previous) = (Mesh::default(), None::<Rangef>);
        let width = self.rect.width() / full_count as f32;
        for (index, (lowest, highest)) in columns.enumerate() {
            let own = Rangef::new(y_of(highest), y_of(lowest));
            let joined = previous
                .replace(own)
                .map_or(own, |last| Rangef::new(own.min.min(last.max), own.max.max(last.min)));
            let x = self.rect.left() + (first + index) as f32 * width;
            mesh.add_colored_rect(Rect::from_x_y_ranges(x..=x + width.max(1.2), joined.expand(0.6)), colour);
        }
        self.painter.add(mesh);
    }

    fn x_of_hz(&self, hz: f32) -> f32 {
        remap(hz.max(1.0).ln(), AUDIBLE_HZ.0.ln()..=AUDIBLE_HZ.1.ln(), self.rect.x_range())
    }

    fn spectrum(&self, points: &[(f32, f32)], is_field: bool) -> String {
        for (hz, label) in [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")] {
            self.painter.vline(self.x_of_hz(hz), self.rect.y_range(), Stroke::new(1.0, colours().grid));
            let at = pos2(self.x_of_hz(hz), self.rect.bottom());
            self.text(at, Align2::CENTER_BOTTOM, label, text::SMALLEST, colours().dim_text);
        }
        let heights = self.rect.bottom() - 13.0 * self.zoom.max(1.0)..=self.rect.top();
        let (low, high) = points
            .iter()
            .fold((0f32, 1e-9f32), |(low, high), &(_, amplitude)| (low.min(amplitude), high.max(amplitude)));
        if is_field {
            let line = points
                .iter()
                .map(|&(hz, value)| pos2(self.x_of_hz(hz), remap(value, low..=high, heights.clone())));
            self.painter.add(Shape::line(line.collect(), Stroke::new(1.3, colours().spectrum)));
            return format!("up to {}", number::display(high, Unit::None));
        }
        let mut mesh = Mesh::default();
        for &(hz, amplitude) in points {
            let level_db = decibels(amplitude.abs() / high.max(-low));
            let top = remap_clamp(level_db, METER_FLOOR_DB..=0.0, heights.clone());
            let xs = Rangef::point(self.x_of_hz(hz)).expand(0.6);
            mesh.add_colored_rect(Rect::from_x_y_ranges(xs, top..=*heights.start()), colours().spectrum);
        }
        self.painter.add(mesh);
        format!("{} partials", points.len())
    }

    /// Time runs to the left and pitch upwards. A new event flashes.
    fn events(&self, reading: &Reading) -> String {
        for (time, event) in &reading.events {
            let age_s = time.elapsed().as_secs_f32();
            let x = lerp(self.rect.right() - 6.0..=self.rect.left(), age_s / EVENT_TRAIL_S);
            let y = remap_clamp(event.hz.max(1.0).log2(), 5.0..=12.0, self.rect.bottom()..=self.rect.top());
            let at = pos2(x, y);
            let radius =
                (2.0 + 2.0 * event.velocity.min(1.0) + 6.0 * (1.0 - age_s * 6.0).max(0.0)) * self.zoom;
            match event.kind {
                EventKind::On | EventKind::Impulse => {
                    self.painter.circle_filled(at, radius, colours().trigger)
                }
                EventKind::Update => self.painter.circle_filled(at, self.zoom, colours().trigger),
                EventKind::Off => {
                    self.painter.circle_stroke(at, 2.5 * self.zoom, Stroke::new(1.0, colours().trigger))
                }
            };
        }
        let latest = reading
            .events
            .back()
            .map(|(_, event)| format!("{:?} {}", event.kind, number::display(event.hz, Unit::Hz)));
        latest.unwrap_or_else(|| "nothing lately".into())
    }

    /// The bar is the average level, and the line and the figure are the peak.
    pub fn meter(&self, level: &Level) -> String {
        // The figure has its own room, beside the bar.
        let bar = self
            .rect
            .with_min_x((self.rect.left() + 54.0 * self.zoom.max(1.0)).min(self.rect.center().x + 10.0));
        let x_of = |level: f32| remap_clamp(decibels(level), METER_FLOOR_DB..=3.0, bar.x_range());
        let colour = if level.peak > 1.0 {
            colours().error
        } else if level.peak > 0.7 {
            colours().warning
        } else {
            colours().trigger
        };
        self.painter.rect_filled(self.rect, 2.0, colours().well);
        self.painter.rect_filled(bar.with_max_x(x_of(level.rms())), 2.0, colour.gamma_multiply(0.6));
        self.painter.vline(x_of(1.0), self.rect.y_range(), Stroke::new(1.0, colours().dim_text));
        if level.peak > 0.0 {
            self.painter.vline(x_of(level.peak), self.rect.y_range(), Stroke::new(2.0, colour));
        }
        let (at, caption) =
            (self.rect.left_center() + vec2(4.0, 0.0), number::display(level.peak, Unit::Gain));
        let room = self.rect.with_min_x(at.x).with_max_x(bar.left());
        theme::paint_within(
            self.painter,
            room,
            Align2::LEFT_CENTER,
            &caption,
            text::SMALLEST * self.zoom,
            colours().text,
        );
        caption
    }
}
