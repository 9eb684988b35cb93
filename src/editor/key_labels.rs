//! The labels of the keys that play notes. The keys are chosen by position, so their labels depend on the layout.

use egui::{Context, Event, Id, Key};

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

/// Ignores letters that are not Latin, since keyboards for other scripts have the Latin letters on them too.
pub fn set(context: &Context, position: Key, typed: char) {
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

/// `text` with the modifier keys called as on this system.
pub fn for_system(context: &Context, text: &str) -> String {
    match context.os() {
        egui::os::OperatingSystem::Mac => text.replace("Ctrl", "Cmd").replace("Alt", "Option"),
        _ => text.into(),
    }
}
