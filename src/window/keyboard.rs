//! What is printed on the computer's keys.

use egui::{Context, Key};

use crate::editor::key_labels;

/// Asks the X server, or XWayland, so that the labels are right before any key is pressed.
pub fn read_labels(context: &Context) -> Option<()> {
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
            u8::try_from(keysym)
                .into_iter()
                .for_each(|typed| key_labels::set(context, position, typed.into()));
        }
    }
    context.request_repaint();
    Some(())
}
