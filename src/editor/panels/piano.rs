//! Playing without a controller: the computer's keys, and a keyboard on the screen.

use egui::*;

use crate::editor::key_labels;
use crate::editor::theme::{colours, paint_text};
use crate::editor::tokens::text;
use crate::editor::widgets::named_area;
use crate::instrument::midi::LiveInput;
use crate::pitch::key_name;

/// By position, so that they form a piano on any layout.
const ROW: [Key; 17] = {
    use Key::*;
    [A, W, S, E, D, F, T, G, Y, H, U, J, K, O, L, P, Semicolon]
};
const TYPED_VELOCITY: u8 = 104;
const WHITE_KEYS: [u8; 7] = [0, 2, 4, 5, 7, 9, 11];
const MIN_OCTAVE_WIDTH: f32 = 125.0;
const NOTE_ON: u8 = 0x90;

pub struct Piano {
    /// The note of the A key.
    lowest: u8,
    /// Each held note, and the key that holds it, or `None` if the pointer does.
    held: Vec<(Option<Key>, u8)>,
}

impl Default for Piano {
    fn default() -> Self {
        Self { lowest: 48, held: Vec::new() }
    }
}

impl Piano {
    pub fn take_keys(&mut self, context: &Context, midi: &LiveInput, is_typing: bool) {
        let events = context.input(|input| input.events.clone());
        if !is_typing {
            key_labels::learn(context, &events);
        }
        for event in events {
            match event {
                Event::Key { key, physical_key, pressed, repeat: false, modifiers } => match physical_key
                    .unwrap_or(key)
                {
                    key if !pressed => self.release(midi, |holder| holder == Some(key)),
                    _ if is_typing || modifiers.command || modifiers.alt => {}
                    Key::Z => self.lowest = self.lowest.saturating_sub(12).max(12),
                    Key::X => self.lowest = (self.lowest + 12).min(84),
                    key => {
                        if let Some((_, note)) = ROW.iter().zip(self.lowest..).find(|(own, _)| **own == key) {
                            self.press(midi, Some(key), note, TYPED_VELOCITY);
                        }
                    }
                },
                // The releases will go to another window.
                Event::WindowFocused(false) => self.release(midi, |_| true),
                _ => {}
            }
        }
    }

    fn press(&mut self, midi: &LiveInput, holder: Option<Key>, note: u8, velocity: u8) {
        if !self.held.contains(&(holder, note)) {
            self.release(midi, |own| own == holder);
            self.held.push((holder, note));
            send(midi, note, velocity);
        }
    }

    fn release(&mut self, midi: &LiveInput, is_meant: impl Fn(Option<Key>) -> bool) {
        self.held.extract_if(.., |(holder, _)| is_meant(*holder)).for_each(|(_, note)| send(midi, note, 0));
    }

    /// Pressing nearer the front of a key plays louder.
    pub fn show(&mut self, ui: &Ui, rect: Rect, midi: &LiveInput) {
        let response = named_area(ui, rect, Id::new("piano"), Sense::drag(), || "piano".into());
        let octaves = ((rect.width() / MIN_OCTAVE_WIDTH) as u8).clamp(2, 4);
        let (white_count, first) = (7 * octaves + 1, self.lowest - if octaves > 2 { 12 } else { 0 });
        let width = rect.width() / f32::from(white_count);
        let whites = (0..white_count).map(|index| {
            let note = first + index / 7 * 12 + WHITE_KEYS[usize::from(index % 7)];
            let corner = rect.min + vec2(width * f32::from(index), 0.0);
            (note, Rect::from_min_size(corner, vec2(width, rect.height())), false)
        });
        let mut all: Vec<_> = whites.collect();
        let blacks = all.windows(2).filter(|pair| pair[1].0 - pair[0].0 == 2).map(|pair| {
            let corner = pair[0].1.right_top() - vec2(width * 0.32, 0.0);
            (pair[0].0 + 1, Rect::from_min_size(corner, vec2(width * 0.64, rect.height() * 0.6)), true)
        });
        all.extend(blacks.collect::<Vec<_>>());

        let pointer = response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on());
        match pointer.and_then(|at| Some((at, all.iter().rfind(|(_, key, _)| key.contains(at))?))) {
            Some((at, &(note, key, _))) => {
                self.press(midi, None, note, remap(at.y, key.y_range(), 50.0..=127.0) as u8)
            }
            None => self.release(midi, |holder| holder.is_none()),
        }
        let held = midi.held_keys();
        all.into_iter().for_each(|(note, key, is_black)| {
            self.paint_key(ui.painter(), note, key, is_black, held.contains(&note))
        });
        response.on_hover_text(key_labels::fill_in(
            ui.ctx(),
            "The keys {A} to {L} play too. {Z} and {X} change octave.",
        ));
    }

    fn paint_key(&self, painter: &Painter, note: u8, key: Rect, is_black: bool, is_held: bool) {
        let (fill, ink) = match (is_held, is_black) {
            (true, _) => (colours().trigger, colours().well),
            (false, _) => (colours().keys[usize::from(is_black)], colours().keys[usize::from(!is_black)]),
        };
        let rounding = Rounding { sw: 2.0, se: 2.0, ..Rounding::ZERO };
        painter.rect(key.shrink2(vec2(0.5, 0.0)), rounding, fill, (0.5, colours().outline));
        let letter = note
            .checked_sub(self.lowest)
            .and_then(|step| ROW.get(usize::from(step)))
            .map(|&key| key_labels::label(painter.ctx(), key));
        let lines = [note.is_multiple_of(12).then(|| key_name(note)), letter];
        let heights = if is_black { [0.0, 3.0] } else { [2.0, 15.0] };
        for (line, height) in
            lines.into_iter().zip(heights).filter_map(|(line, height)| Some((line?, height)))
        {
            let at = key.center_bottom() - vec2(0.0, height);
            paint_text(painter, at, Align2::CENTER_BOTTOM, &line, text::SMALLEST, ink);
        }
    }
}

fn send(midi: &LiveInput, note: u8, velocity: u8) {
    midi.receive(LiveInput::COMPUTER, &[NOTE_ON, note, velocity]);
}
