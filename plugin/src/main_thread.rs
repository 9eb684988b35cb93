//! One instance, as the host's main thread has it.

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use clack_extensions::params::{HostParams, ParamRescanFlags};
use clack_extensions::state::HostState;
use clack_plugin::prelude::*;
use reedbed::editor::Editor;
use reedbed::worker::{Worker, lock};

use crate::link::Link;
use crate::session::Session;
use crate::variant::Variant;
use crate::window::EditorWindow;

/// The worker is dropped first, so that the session ends here.
pub struct MainThread<'a> {
    pub window: RefCell<Option<EditorWindow>>,
    pub host_scale: Cell<Option<f64>>,
    _upkeep: Worker,
    pub session: Arc<Mutex<Session>>,
    pub link: Arc<Link>,
    pub inputs: &'static [&'static str],
    pub host: HostMainThreadHandle<'a>,
}

impl<'a> MainThread<'a> {
    pub fn new(host: HostMainThreadHandle<'a>, variant: Variant) -> Self {
        let link = Arc::new(Link::new(host.shared()));
        let session = Arc::new(Mutex::new(Session::new(variant, Arc::clone(&link))));
        let (kept, mut has_waited) = (Arc::clone(&session), false);
        // It waits first, so that a host that only scans compiles nothing.
        let upkeep = Worker::repeat(move || {
            if std::mem::replace(&mut has_waited, true) {
                lock(&kept).keep_up();
            }
            Some(Editor::UPKEEP_INTERVAL)
        });
        let upkeep = upkeep.with_stop_timeout(Duration::MAX);
        let inputs = variant.inputs(&host.name().unwrap_or_default().to_string_lossy());
        Self {
            window: RefCell::default(),
            host_scale: Cell::default(),
            _upkeep: upkeep,
            session,
            link,
            inputs,
            host,
        }
    }

    /// Never call the host while holding this, since it may call back.
    pub fn session(&self) -> MutexGuard<'_, Session> {
        lock(&self.session)
    }
}

impl Drop for MainThread<'_> {
    fn drop(&mut self) {
        self.window.take().into_iter().for_each(EditorWindow::close);
        EditorWindow::drop_spare();
    }
}

impl<'a> PluginMainThread<'a, ()> for MainThread<'a> {
    fn on_main_thread(&self) {
        let needs_rescan = self.link.needs_rescan.swap(false, SeqCst);
        if (self.link.has_new_values.swap(false, SeqCst) || needs_rescan)
            && let Some(params) = self.host.get_extension::<HostParams>()
        {
            let mut flags = ParamRescanFlags::VALUES;
            flags.set(ParamRescanFlags::INFO | ParamRescanFlags::TEXT, needs_rescan);
            params.rescan(&self.host, flags);
        }
        if self.link.is_dirty.swap(false, SeqCst)
            && let Some(state) = self.host.get_extension::<HostState>()
        {
            state.mark_dirty(&self.host);
        }
    }
}
