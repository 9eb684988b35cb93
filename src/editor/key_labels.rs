//! What is printed on the keys that play notes. They are chosen by position, so that depends on the layout.

use eframe::egui::{Context, Event, Id, Key};

/// `position` is the key that an American keyboard has there.
pub fn label(context: &Context, position: Key) -> String {
    let known = context.data(|data| data.get_temp::<char>(Id::new(position)));
    known.map_or_else(|| position.symbol_or_name().into(), String::from)
}

/// Puts the labels in place of `{A}`, `{L}`, `{Z}` and `{X}`.
pub fn fill_in(context: &Context, text: &str) -> String {
    let fill = |text: String, key: Key| text.replace(&format!("{{{}}}", key.name()), &label(context, key));
    [Key::A, Key::L, Key::Z, Key::X].into_iter().fold(text.into(), fill)
}

/// Keyboards for other scripts have the Latin letters on them too, so those labels stay.
fn set(context: &Context, position: Key, typed: char) {
    const LAST_LATIN: char = '\u{24f}';
    if ('!'..=LAST_LATIN).contains(&typed) {
        let capital = typed.to_uppercase().next().filter(|_| typed != 'ß').unwrap_or(typed);
        context.data_mut(|data| data.insert_temp(Id::new(position), capital));
    }
}

/// Learns from the keys pressed in this frame, which works on any system and follows a change of layout.
pub fn learn(context: &Context, events: &[Event]) {
    for pair in events.windows(2) {
        if let [Event::Key { physical_key: Some(position), pressed: true, modifiers, .. }, Event::Text(text)] =
            pair
            && let Ok(typed) = text.parse()
            && modifiers.is_none()
        {
            set(context, *position, typed);
        }
    }
}

/// Asks the X server, or XWayland, so that the labels are right before any key is pressed.
#[cfg(target_os = "linux")]
pub fn ask_system(context: &Context) -> Option<()> {
    use Key::*;
    use x11rb::protocol::xproto::ConnectionExt;

    /// Each row of letters, with the code of its first key.
    const ROWS: [(u8, &[Key]); 3] =
        [(24, &[Q, W, E, R, T, Y, U, I, O, P]), (38, &[A, S, D, F, G, H, J, K, L, Semicolon]), (52, &[Z, X])];
    let (server, _) = x11rb::connect(None).ok()?;
    for (first_code, row) in ROWS {
        let mapping = server.get_keyboard_mapping(first_code, row.len() as u8).ok()?.reply().ok()?;
        let unshifted = mapping.keysyms.iter().step_by(mapping.keysyms_per_keycode.max(1).into());
        for (&position, &keysym) in row.iter().zip(unshifted) {
            // The first 256 keysyms are Latin-1.
            u8::try_from(keysym).into_iter().for_each(|typed| set(context, position, typed.into()));
        }
    }
    context.request_repaint();
    Some(())
}
