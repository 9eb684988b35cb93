//! On Windows, the host asks about the window before the system has made it.

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};

use crate::host::*;
use crate::support::*;

#[test]
fn a_window_with_no_parent_has_its_size_at_the_hosts_scale() {
    sandboxed(|| {
        let mut plugin = Plugin::new(INSTRUMENT);
        let (gui, handle) = (plugin.extension::<PluginGui>(), plugin.0.plugin_handle());
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false }).unwrap();
        assert_eq!(gui.get_size(&handle), Some(GuiSize { width: 1180, height: 760 }));
        gui.set_scale(&handle, 1.5).unwrap();
        assert_eq!(gui.get_size(&handle), Some(GuiSize { width: 1770, height: 1140 }));
        let least = gui.adjust_size(&handle, GuiSize { width: 1, height: 1 });
        assert_eq!(least, Some(GuiSize { width: 1080, height: 720 }));
        gui.destroy(&handle);
    });
}
