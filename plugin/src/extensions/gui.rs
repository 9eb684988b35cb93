//! The window's life in the host. Sizes are in pixels, except on macOS.

use baseview::dpi::NativeSize;
use clack_extensions::gui::{
    self, AspectRatioStrategy, GuiApiType, GuiConfiguration, GuiResizeHints, GuiSize, HostGui, PluginGuiImpl,
};
use clack_plugin::prelude::*;

use crate::main_thread::MainThread;
use crate::window::EditorWindow;

impl MainThread<'_> {
    fn reopen(&self) -> Result<(), PluginError> {
        self.destroy();
        self.window.replace(Some(EditorWindow::open(&self.session, self.host_scale.get())?));
        Ok(())
    }

    fn with_window<T>(
        &self,
        action: impl FnOnce(&EditorWindow) -> Result<T, baseview::Error>,
    ) -> Result<T, PluginError> {
        Ok(action(self.window.borrow().as_ref().ok_or(PluginError::Message("there is no window"))?)?)
    }
}

fn for_host(size: NativeSize<u32>) -> GuiSize {
    GuiSize { width: size.width, height: size.height }
}

impl PluginGuiImpl for MainThread<'_> {
    fn is_api_supported(&self, configuration: GuiConfiguration) -> bool {
        !configuration.is_floating
            && Some(configuration.api_type) == GuiApiType::default_for_current_platform()
    }

    fn get_preferred_api(&self) -> Option<GuiConfiguration<'_>> {
        Some(GuiConfiguration { api_type: GuiApiType::default_for_current_platform()?, is_floating: false })
    }

    fn create(&self, configuration: GuiConfiguration) -> Result<(), PluginError> {
        if !self.is_api_supported(configuration) {
            return Err(PluginError::Message("the window can only be embedded, and not under Wayland"));
        }
        self.reopen()
    }

    fn destroy(&self) {
        self.window.take().into_iter().for_each(EditorWindow::close);
    }

    fn set_scale(&self, scale: f64) -> Result<(), PluginError> {
        if cfg!(target_os = "macos") {
            return Err(PluginError::Message("sizes are in points"));
        }
        if !(0.25..=8.0).contains(&scale) {
            return Err(PluginError::Message("the scale is not from 0.25 to 8"));
        }
        self.host_scale.set(Some(scale));
        self.with_window(|own| own.set_host_scale(scale))
    }

    fn get_size(&self) -> Option<GuiSize> {
        Some(for_host(self.window.borrow().as_ref()?.size()))
    }

    fn can_resize(&self) -> bool {
        true
    }

    fn get_resize_hints(&self) -> Option<GuiResizeHints> {
        let strategy = AspectRatioStrategy::Disregard;
        Some(GuiResizeHints { can_resize_horizontally: true, can_resize_vertically: true, strategy })
    }

    fn adjust_size(&self, size: GuiSize) -> Option<GuiSize> {
        Some(for_host(self.window.borrow().as_ref()?.fitted(NativeSize::new(size.width, size.height))))
    }

    fn set_size(&self, size: GuiSize) -> Result<(), PluginError> {
        self.with_window(|own| own.window.resize(own.fitted(NativeSize::new(size.width, size.height))))
    }

    fn set_parent(&self, parent: gui::Window) -> Result<(), PluginError> {
        #[allow(unsafe_code)]
        // SAFETY: CLAP has the host keep its window until it has destroyed ours.
        let handle = unsafe { parent.borrow_handle_unchecked() };
        let handle = handle.map_err(|_| PluginError::Message("the host's window is of another system"))?;
        let (known_size, attach) = (self.get_size(), || self.with_window(|own| own.set_parent(&handle)));
        // A VST3 host may destroy its window, and ours with it, and then give us another.
        attach().or_else(|_| self.reopen().and_then(|()| attach()))?;
        if let Some(size) = self.get_size().filter(|&size| Some(size) != known_size)
            && let Some(gui) = self.host.get_extension::<HostGui>()
        {
            // A host that refuses sets the size itself.
            _ = gui.request_resize(&self.host, size.width, size.height);
        }
        Ok(())
    }

    fn set_transient(&self, _: gui::Window) -> Result<(), PluginError> {
        Err(PluginError::Message("the window can only be embedded"))
    }

    fn show(&self) -> Result<(), PluginError> {
        self.with_window(EditorWindow::show)
    }

    fn hide(&self) -> Result<(), PluginError> {
        self.with_window(|own| own.window.hide())
    }
}
