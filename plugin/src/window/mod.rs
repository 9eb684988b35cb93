//! Joins egui to baseview.

mod handler;
mod input;
mod painter;

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use baseview::dpi::{LogicalSize, NativeSize};
use baseview::gl::GlConfig;
use baseview::{Window, WindowSettings};
use egui::Context;
use handler::{Handler, Shown, Stage, contained};
use input::Input;
use reedbed::worker::lock;

use crate::session::Session;

const USUAL_POINTS: (f64, f64) = (1180.0, 760.0);

thread_local! {
    /// The last window that was closed, hidden, for the next editor of any instance. On X11, baseview never frees a
    /// window's keymap, which would cost 90 KB at each opening.
    static SPARE: RefCell<Option<EditorWindow>> = const { RefCell::new(None) };
}

pub struct EditorWindow {
    pub window: Window,
    stage: Arc<Mutex<Stage>>,
    /// On X11, baseview misses the answer to a redraw that is asked for before the window is mapped, and then never draws.
    has_drawn: Arc<AtomicBool>,
}

impl EditorWindow {
    /// A hidden window with no parent, which shows the session's editor.
    pub fn open(session: &Arc<Mutex<Session>>, host_scale: Option<f64>) -> Result<Self, baseview::Error> {
        let this = SPARE.take().filter(|spare| spare.window.is_open()).map_or_else(Self::create, Ok)?;
        let points = lock(session).window_points.unwrap_or(USUAL_POINTS);
        lock(&this.stage).host_scale = host_scale;
        this.window.resize(this.fitted_points(points))?;
        let (context, waker) = (Context::default(), this.window.waker());
        let has_drawn = Arc::clone(&this.has_drawn);
        context.set_request_repaint_callback(move |request| {
            if has_drawn.load(Ordering::SeqCst) {
                waker.request_redraw_after(request.delay);
            }
        });
        lock(session).open_editor(&context);
        lock(&this.stage).shown =
            Some(Shown { session: Arc::clone(session), context, input: Input::default() });
        Ok(this)
    }

    fn create() -> Result<Self, baseview::Error> {
        let gl =
            GlConfig { srgb: false, alpha_bits: 0, depth_bits: 0, stencil_bits: 0, ..GlConfig::default() };
        let settings = WindowSettings::new().with_title("Reedbed").wait_for_parent().with_resizable(true);
        let (stage, has_drawn) = <(Arc<Mutex<Stage>>, Arc<AtomicBool>)>::default();
        let shared = (Arc::clone(&stage), Arc::clone(&has_drawn));
        let window = Window::create(settings.with_gl_config(gl), move |window| {
            contained(|| Handler::new(window, shared.0, shared.1))
        })?;
        Ok(Self { window, stage, has_drawn })
    }

    /// Does something that may change the scale, or the size, and leaves the editor with the room that it had.
    fn keeping_points(
        &self,
        change: impl FnOnce() -> Result<(), baseview::Error>,
    ) -> Result<(), baseview::Error> {
        let points = self.points(self.size());
        change()?;
        self.window.resize(self.fitted_points(points))
    }

    pub fn set_host_scale(&self, scale: f64) -> Result<(), baseview::Error> {
        self.keeping_points(|| {
            lock(&self.stage).host_scale = Some(scale);
            Ok(())
        })
    }

    /// On Windows this makes the window, at baseview's own size and the system's scale.
    pub fn set_parent(&self, parent: impl Into<baseview::ParentWindowHandle>) -> Result<(), baseview::Error> {
        self.keeping_points(|| self.window.set_parent(parent))
    }

    pub fn show(&self) -> Result<(), baseview::Error> {
        self.window.show()?;
        // On X11 the host may map the window later, and that brings the first frame.
        if !cfg!(target_os = "linux") {
            self.window.waker().request_redraw();
        }
        Ok(())
    }

    pub fn close(self) {
        let shown = lock(&self.stage).shown.take();
        shown.inspect(|shown| lock(&shown.session).close_editor());
        #[cfg(target_os = "linux")]
        if self.leave_parent().is_some() {
            SPARE.set(Some(self));
        }
    }

    /// The host is about to destroy its window, and any child of it.
    #[cfg(target_os = "linux")]
    fn leave_parent(&self) -> Option<()> {
        use x11rb::connection::Connection;
        let (server, screen) = x11rb::connect(None).ok()?;
        let root =
            clack_extensions::gui::Window::from_x11_handle(server.setup().roots.get(screen)?.root.into());
        #[allow(unsafe_code)]
        // SAFETY: the root window lasts as long as the server.
        let root = unsafe { root.borrow_handle_unchecked() }.ok()?;
        self.window.hide().and_then(|()| self.window.set_parent(&root)).ok()
    }

    /// Ends the spare window's thread.
    pub fn drop_spare() {
        drop(SPARE.try_with(RefCell::take));
    }

    pub fn size(&self) -> NativeSize<u32> {
        self.window.size().into()
    }

    /// The nearest size that the editor can have.
    pub fn fitted(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        self.fitted_points(self.points(size))
    }

    fn points(&self, size: NativeSize<u32>) -> (f64, f64) {
        size.cast::<f64>().to_logical(lock(&self.stage).scale()).into()
    }

    fn fitted_points(&self, (width, height): (f64, f64)) -> NativeSize<u32> {
        // In this order, a NaN gives the least.
        let points = LogicalSize::new(720f64.max(width).min(8000.0), 480f64.max(height).min(8000.0));
        NativeSize::from_size(points.into(), lock(&self.stage).scale())
    }
}

/// On X11, baseview joins a window's thread only if that has stopped already. It must not outlive the library.
#[cfg(target_os = "linux")]
impl Drop for EditorWindow {
    fn drop(&mut self) {
        use std::time::{Duration, Instant};
        const LONGEST_WAIT: Duration = Duration::from_secs(10);
        lock(&self.stage).is_ending = true;
        let began = Instant::now();
        while self.window.is_open() && began.elapsed() < LONGEST_WAIT {
            self.window.waker().request_poll();
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
