//! The system's clipboard. On X11 a copy lasts only as long as this does, so it outlives the window.

#[derive(Default)]
pub struct Clipboard(Option<arboard::Clipboard>);

impl Clipboard {
    pub fn copy(&mut self, text: String) {
        self.open().map(|clipboard| clipboard.set_text(text));
    }

    pub fn paste(&mut self) -> Option<String> {
        Some(self.open()?.get_text().ok()?.replace("\r\n", "\n"))
    }

    fn open(&mut self) -> Option<&mut arboard::Clipboard> {
        self.0 = self.0.take().or_else(|| arboard::Clipboard::new().ok());
        self.0.as_mut()
    }
}
