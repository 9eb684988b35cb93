//! Runs the editor in a window. On X11 this has a thread of its own.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use baseview::{
    Event, EventStatus, HandlerError, MouseCursor, MouseEvent, WindowContext, WindowHandler, WindowSize,
};
use egui::{Context, CursorIcon, ViewportCommand, ViewportId};
use reedbed::worker::lock;

use super::input::Input;
use super::painter::Painter;
use crate::session::Session;

/// Some systems call the window from the host's own loop, which a panic must not enter.
pub fn contained<T>(action: impl FnOnce() -> Result<T, HandlerError>) -> Result<T, HandlerError> {
    catch_unwind(AssertUnwindSafe(action))
        .unwrap_or_else(|_| Err(HandlerError::from_boxed("the editor failed".into())))
}

/// Between the window and the host's main thread.
#[derive(Default)]
pub struct Stage {
    pub shown: Option<Shown>,
    pub host_scale: Option<f64>,
    /// On Windows it is unknown until the window has a parent.
    system_scale: Option<f64>,
    pub is_ending: bool,
}

impl Stage {
    /// Pixels per point.
    pub fn scale(&self) -> f64 {
        self.host_scale.or(self.system_scale).unwrap_or(1.0)
    }
}

pub struct Shown {
    pub session: Arc<Mutex<Session>>,
    pub context: Context,
    pub input: Input,
}

pub struct Handler {
    window: WindowContext,
    stage: Arc<Mutex<Stage>>,
    painter: RefCell<Painter>,
    has_drawn: Arc<AtomicBool>,
}

impl Handler {
    pub fn new(
        window: WindowContext,
        stage: Arc<Mutex<Stage>>,
        has_drawn: Arc<AtomicBool>,
    ) -> Result<Self, HandlerError> {
        lock(&stage).system_scale = Some(window.scale_factor());
        Ok(Self { painter: Painter::new(&window)?.into(), window, stage, has_drawn })
    }

    fn redraw(&self) {
        if self.has_drawn.load(SeqCst) {
            self.window.request_redraw();
        }
    }

    fn frame(&self) -> Result<(), HandlerError> {
        self.has_drawn.store(true, SeqCst);
        let (mut painter, mut stage) = (self.painter.borrow_mut(), lock(&self.stage));
        let size = WindowSize::from_physical(self.window.size().physical, stage.scale());
        let Some(shown) = &mut stage.shown else { return Ok(()) };
        let input = shown.input.take(size, shown.context.zoom_factor(), painter.max_texture_side());
        let Some(mut output) = lock(&shown.session).frame(input) else { return Ok(()) };
        if !output.platform_output.copied_text.is_empty() {
            lock(&shown.session).clipboard.copy(std::mem::take(&mut output.platform_output.copied_text));
        }
        if let Some(viewport) = output.viewport_output.get(&ViewportId::ROOT) {
            if viewport.commands.contains(&ViewportCommand::RequestPaste) {
                shown.paste();
            }
            if viewport.repaint_delay < Duration::MAX {
                self.window.request_redraw_after(viewport.repaint_delay);
            }
        }
        let context = shown.context.clone();
        drop(stage);
        _ = self.window.set_mouse_cursor(cursor(output.platform_output.cursor_icon));
        painter.paint(&context, size, output)
    }
}

impl Shown {
    fn paste(&mut self) {
        self.input.paste(lock(&self.session).clipboard.paste());
        self.context.request_repaint();
    }
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        contained(|| self.frame())
    }

    fn poll(&self) {
        if lock(&self.stage).is_ending {
            self.window.request_close();
        }
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        let mut stage = lock(&self.stage);
        stage.system_scale = Some(size.scale_factor);
        if let Some(shown) = &stage.shown {
            lock(&shown.session).window_points = Some(size.physical.to_logical::<f64>(stage.scale()).into());
        }
        self.redraw();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let handle = || {
            // A host gives the keys to its own window until asked.
            if matches!(event, Event::Mouse(MouseEvent::ButtonPressed { .. })) {
                _ = self.window.focus();
            }
            let mut stage = lock(&self.stage);
            let scale = stage.scale() as f32;
            let Some(shown) = &mut stage.shown else { return Ok(EventStatus::Ignored) };
            let status = shown.input.add(event, scale * shown.context.zoom_factor());
            if std::mem::take(&mut shown.input.wants_paste) {
                shown.paste();
            }
            self.redraw();
            Ok(status)
        };
        contained(handle).unwrap_or(EventStatus::Ignored)
    }
}

fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::None => MouseCursor::Hidden,
        CursorIcon::PointingHand | CursorIcon::Grab => MouseCursor::Hand,
        CursorIcon::Grabbing => MouseCursor::HandGrabbing,
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::Crosshair => MouseCursor::Crosshair,
        CursorIcon::Move | CursorIcon::AllScroll => MouseCursor::Move,
        CursorIcon::NotAllowed | CursorIcon::NoDrop => MouseCursor::NotAllowed,
        CursorIcon::ResizeHorizontal | CursorIcon::ResizeEast | CursorIcon::ResizeWest => {
            MouseCursor::EwResize
        }
        CursorIcon::ResizeVertical | CursorIcon::ResizeNorth | CursorIcon::ResizeSouth => {
            MouseCursor::NsResize
        }
        CursorIcon::ResizeNwSe | CursorIcon::ResizeSouthEast => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}
