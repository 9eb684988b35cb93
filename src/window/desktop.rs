//! What macOS and Windows expect of a program with a window.

/// On macOS, the usual menu's Cmd+Q ends the program with no question about unsaved work. Without that menu, the editor
/// gets the key.
pub fn configure(_builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    #[cfg(target_os = "macos")]
    winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(_builder, false);
}

/// Windows gives a command a console when it is double-clicked. One that a shell shares is kept, for any errors.
pub fn leave_own_console() {
    #[cfg(windows)]
    #[allow(unsafe_code)]
    // SAFETY: the list has room for the count that is given. Rust's standard streams do without a console.
    unsafe {
        use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};
        if GetConsoleProcessList([0; 2].as_mut_ptr(), 2) == 1 {
            FreeConsole();
        }
    }
}
