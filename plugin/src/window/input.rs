//! Turns baseview's events into egui's.

use std::time::Instant;

use baseview::dpi::PhysicalPosition;
use baseview::{
    DropData, DropEffect, EventStatus, MouseButton, MouseEvent, ScrollDelta, WindowEvent, WindowSize,
};
use egui::{
    DroppedFile, Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, RawInput, Rect, ViewportId,
    pos2, vec2,
};
use keyboard_types::{Code, KeyState, KeyboardEvent, NamedKey};

pub struct Input {
    raw: RawInput,
    pointer: Pos2,
    epoch: Instant,
    pub wants_paste: bool,
}

impl Default for Input {
    fn default() -> Self {
        Self { raw: RawInput::default(), pointer: Pos2::ZERO, epoch: Instant::now(), wants_paste: false }
    }
}

impl Input {
    /// The input for the next frame.
    pub fn take(&mut self, size: WindowSize, zoom: f32, max_texture_side: usize) -> RawInput {
        let mut raw = self.raw.take();
        let points = vec2(size.logical.width as f32, size.logical.height as f32) / zoom;
        raw.screen_rect = Some(Rect::from_min_size(Pos2::ZERO, points));
        raw.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point =
            Some(size.scale_factor as f32);
        (raw.time, raw.max_texture_side) = (Some(self.epoch.elapsed().as_secs_f64()), Some(max_texture_side));
        raw
    }

    pub fn paste(&mut self, text: Option<String>) {
        self.raw.events.extend(text.map(Event::Paste));
    }

    pub fn add(&mut self, event: baseview::Event, pixels_per_point: f32) -> EventStatus {
        match event {
            baseview::Event::Mouse(event) => return self.add_mouse(event, pixels_per_point),
            baseview::Event::Keyboard(event) => self.add_key(&event),
            baseview::Event::Window(event @ (WindowEvent::Focused | WindowEvent::Unfocused)) => {
                (self.raw.focused, self.raw.modifiers) =
                    (matches!(event, WindowEvent::Focused), Modifiers::NONE);
                self.raw.events.push(Event::WindowFocused(self.raw.focused));
            }
            _ => return EventStatus::Ignored,
        }
        EventStatus::Captured
    }

    fn add_mouse(&mut self, event: MouseEvent, pixels_per_point: f32) -> EventStatus {
        let mut move_to = |pixels: PhysicalPosition<f64>, held| {
            self.pointer = pos2(pixels.x as f32, pixels.y as f32) / pixels_per_point;
            self.raw.modifiers = modifiers(held);
            self.raw.events.push(Event::PointerMoved(self.pointer));
        };
        match event {
            MouseEvent::CursorMoved { position, modifiers } => move_to(position, modifiers),
            MouseEvent::DragEntered { position, modifiers, .. }
            | MouseEvent::DragMoved { position, modifiers, .. } => {
                move_to(position, modifiers);
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            MouseEvent::DragDropped { position, modifiers, data: DropData::Files(paths) } => {
                move_to(position, modifiers);
                let dropped = |path| DroppedFile { path: Some(path), ..DroppedFile::default() };
                self.raw.dropped_files.extend(paths.into_iter().map(dropped));
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            MouseEvent::ButtonPressed { button, modifiers: held }
            | MouseEvent::ButtonReleased { button, modifiers: held } => {
                let button = match button {
                    MouseButton::Left => PointerButton::Primary,
                    MouseButton::Right => PointerButton::Secondary,
                    MouseButton::Middle => PointerButton::Middle,
                    _ => return EventStatus::Ignored,
                };
                let (pressed, modifiers) =
                    (matches!(event, MouseEvent::ButtonPressed { .. }), modifiers(held));
                self.raw.modifiers = modifiers;
                self.raw.events.push(Event::PointerButton { pos: self.pointer, button, pressed, modifiers });
            }
            MouseEvent::WheelScrolled { delta, modifiers: held } => {
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                self.raw.events.push(Event::MouseWheel { unit, delta, modifiers: modifiers(held) });
            }
            MouseEvent::CursorLeft => self.raw.events.push(Event::PointerGone),
            _ => return EventStatus::Ignored,
        }
        EventStatus::Captured
    }

    fn add_key(&mut self, event: &KeyboardEvent) {
        use keyboard_types::{
            Key::{Character, Named},
            Modifiers as Held,
        };
        let (pressed, mut held) = (event.state == KeyState::Down, event.modifiers);
        // X11 gives the modifiers as they were before the key.
        match event.key {
            Named(NamedKey::Shift) => held.set(Held::SHIFT, pressed),
            Named(NamedKey::Control) => held.set(Held::CONTROL, pressed),
            Named(NamedKey::Alt) => held.set(Held::ALT, pressed),
            _ => {}
        }
        let (modifiers, physical_key) = (modifiers(held), key_at(event.code));
        self.raw.modifiers = modifiers;
        let events = &mut self.raw.events;
        match Key::from_name(&event.key.to_string()).or(physical_key) {
            Some(Key::C) if pressed && modifiers.command => events.push(Event::Copy),
            Some(Key::X) if pressed && modifiers.command => events.push(Event::Cut),
            Some(Key::V) if pressed && modifiers.command => self.wants_paste = true,
            Some(key) => {
                // X11 repeats a key by releasing it and pressing it at once, which would strike its note again.
                events.pop_if(|last| {
                    pressed && matches!(*last, Event::Key { key: own, pressed: false, .. } if own == key)
                });
                events.push(Event::Key { key, physical_key, pressed, repeat: false, modifiers });
            }
            None => {}
        }
        // Windows reports AltGr as Ctrl and Alt.
        if let Character(text) = &event.key
            && pressed
            && (!modifiers.command && !modifiers.ctrl || modifiers.ctrl && modifiers.alt)
            && !text.contains(char::is_control)
        {
            events.push(Event::Text(text.clone()));
        }
    }
}

fn key_at(code: Code) -> Option<Key> {
    match code {
        Code::BracketLeft => Some(Key::OpenBracket),
        Code::BracketRight => Some(Key::CloseBracket),
        _ => Key::from_name(code.to_string().trim_start_matches("Key")),
    }
}

fn modifiers(held: keyboard_types::Modifiers) -> Modifiers {
    let mac_cmd = cfg!(target_os = "macos") && held.meta();
    let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
    Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command }
}
