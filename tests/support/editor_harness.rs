//! Works the editor through its input events, and finds things by the names that screen readers are given.

use std::path::Path;
use std::time::Duration;

use egui::*;
use graph_compiler::{Patch, Registry};
use reedbed::devices::DeviceManager;
use reedbed::editor::{Editor, Host, NoDevices};
use reedbed::instrument::Instrument;
use reedbed::preferences::{Folders, Preferences};

pub const WINDOW: Vec2 = vec2(1440.0, 880.0);
pub const CTRL: Modifiers = Modifiers::CTRL.plus(Modifiers::COMMAND);
pub const CTRL_SHIFT: Modifiers = CTRL.plus(Modifiers::SHIFT);

pub struct Widget {
    pub id: accesskit::NodeId,
    pub name: String,
    pub value: String,
    pub rect: Rect,
}

/// Is given every event too, so that a real window can be kept in step.
pub type Mirror = Box<dyn FnMut(&Event)>;

pub struct EditorHarness {
    pub editor: Editor,
    pub context: Context,
    pub widgets: Vec<Widget>,
    pub window: Vec2,
    /// What the last frame drew.
    pub shapes: Vec<epaint::ClippedShape>,
    pub(super) textures: Vec<(TextureId, epaint::ImageDelta)>,
    pub modifiers: Modifiers,
    pub clipboard: String,
    pub window_commands: Vec<ViewportCommand>,
    pub repaint_delay: Duration,
    pub mirror: Option<Mirror>,
    /// The interface sounds so far.
    pub chimes: Vec<String>,
    waits_for_files: bool,
    is_focused: bool,
    pointer: Pos2,
    time: f64,
}

/// A host that opens no device but the patch's OSC sockets.
#[derive(Default)]
struct OscOnly(NoDevices, DeviceManager);

impl Host for OscOnly {
    fn connect(&mut self, instrument: &mut Instrument, preferences: &Preferences) {
        self.0.connect(instrument, preferences);
    }

    fn poll(&mut self, instrument: &mut Instrument) -> Vec<String> {
        self.1.poll(instrument)
    }
}

/// A place on the screen, or the name of something there.
pub trait Place {
    fn locate(&self, harness: &EditorHarness) -> Pos2;
}

impl Place for Pos2 {
    fn locate(&self, _: &EditorHarness) -> Pos2 {
        *self
    }
}

impl Place for &str {
    /// A node is taken by its title bar.
    fn locate(&self, harness: &EditorHarness) -> Pos2 {
        let rect = harness.widget(self).rect;
        (if self.starts_with("node ") && *self != "node name" {
            rect.center_top() + vec2(0.0, 6.0)
        } else {
            rect.center()
        })
        .round()
    }
}

impl EditorHarness {
    /// Shows the canvas. The editor keeps its own files in `folder`.
    pub fn new(patch: &Patch, folder: &Path) -> Self {
        let mut harness = Self::as_opened(patch, folder);
        if !patch.panel.is_empty() {
            harness.tap(Key::F3);
        }
        harness
    }

    /// Shows the panel, if the patch has one.
    pub fn as_opened(patch: &Patch, folder: &Path) -> Self {
        Self::start(reedbed::registry(), patch, folder, true)
    }

    /// Its frames do not wait for the files that the patch names.
    pub fn with_slow_files(registry: Registry, patch: &Patch, folder: &Path) -> Self {
        Self::start(registry, patch, folder, false)
    }

    fn start(registry: Registry, patch: &Patch, folder: &Path, waits_for_files: bool) -> Self {
        let context = Context::default();
        context.enable_accesskit();
        let editor =
            Editor::new(&context, registry, patch, Folders::under(folder), Box::<OscOnly>::default());
        let (widgets, modifiers, clipboard, window_commands, repaint_delay, mirror, pointer, time) =
            Default::default();
        let mut harness = Self {
            editor,
            context,
            widgets,
            window: WINDOW,
            shapes: Vec::new(),
            textures: Vec::new(),
            modifiers,
            clipboard,
            window_commands,
            repaint_delay,
            mirror,
            chimes: Vec::new(),
            waits_for_files,
            is_focused: true,
            pointer,
            time,
        };
        // In a window, this comes before the first frame.
        harness.editor.keep_up(&harness.context);
        harness.wait(0.1);
        harness
    }

    fn run(&mut self, mut input: RawInput) {
        // Frames here take no real time, so the loader would fall behind them.
        let files = self.editor.document().registry().files();
        super::wait_until("the files are read", || !(self.waits_for_files && files.is_loading()));
        self.time += 1.0 / 60.0;
        input.screen_rect = Some(Rect::from_min_size(Pos2::ZERO, self.window / self.context.zoom_factor()));
        (input.time, input.modifiers) = (Some(self.time), self.modifiers);
        input.focused = self.is_focused;
        self.editor.prepare_input(&self.context, &mut input);
        let mut output = self.context.run(input, |context| self.editor.frame(context));
        self.chimes.extend(self.editor.chime().map(|chime| format!("{chime:?}")));
        self.shapes = output.shapes;
        for (id, delta) in output.textures_delta.set {
            self.textures.retain(|(known, _)| *known != id || !delta.is_whole());
            self.textures.push((id, delta));
        }
        let nodes = output.platform_output.accesskit_update.unwrap().nodes;
        let widgets = nodes.iter().filter_map(|&(id, ref node)| {
            let bounds = node.bounds()?;
            let rect = Rect::from_x_y_ranges(
                bounds.x0 as f32..=bounds.x1 as f32,
                bounds.y0 as f32..=bounds.y1 as f32,
            );
            Some(Widget {
                id,
                name: node.name()?.into(),
                value: node.value().unwrap_or_default().into(),
                rect,
            })
        });
        self.widgets = widgets.collect();
        if !output.platform_output.copied_text.is_empty() {
            self.clipboard = output.platform_output.copied_text;
        }
        let viewport = output.viewport_output.remove(&ViewportId::ROOT).unwrap();
        self.repaint_delay = viewport.repaint_delay;
        self.window_commands.extend(viewport.commands);
    }

    pub fn send(&mut self, event: Event) {
        self.mirror.iter_mut().for_each(|mirror| mirror(&event));
        self.frame(vec![event]);
        self.frame(Vec::new());
    }

    /// One frame, with all these events.
    pub fn frame(&mut self, events: Vec<Event>) {
        self.run(RawInput { events, ..Default::default() });
    }

    pub fn drop_file(&mut self, path: &Path, place: impl Place) {
        self.point_at(place);
        let dropped_files = vec![egui::DroppedFile { path: Some(path.into()), ..Default::default() }];
        self.run(RawInput { dropped_files, ..Default::default() });
        self.wait(0.1);
    }

    /// Also fits the patch to it.
    pub fn resize(&mut self, window: Vec2) {
        self.window = window;
        self.wait(0.1);
        self.tap(Key::Home);
    }

    pub fn focus_window(&mut self, is_focused: bool) {
        self.is_focused = is_focused;
        self.send(Event::WindowFocused(is_focused));
    }

    /// Lets the editor's own clock run on.
    pub fn wait(&mut self, seconds: f64) {
        for _ in 0..4 {
            self.time += seconds / 4.0;
            self.run(RawInput::default());
        }
    }

    /// Runs frames until the engine or the disk has caught up.
    #[track_caller]
    pub fn until(&mut self, what: &str, is_so: impl Fn(&Self) -> bool) {
        super::wait_until(what, || {
            self.wait(0.0);
            is_so(self)
        });
    }

    pub fn close_window(&mut self) {
        let mut input = RawInput::default();
        input.viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        self.run(input);
        self.wait(0.1);
    }

    #[track_caller]
    pub fn widget(&self, name: &str) -> &Widget {
        let names = || self.widgets.iter().map(|widget| &widget.name).collect::<Vec<_>>();
        self.widgets
            .iter()
            .find(|widget| widget.name == name)
            .unwrap_or_else(|| panic!("no {name:?} among {:?}", names()))
    }

    pub fn sees(&self, text: &str) -> bool {
        self.widgets.iter().any(|widget| widget.name.contains(text))
    }

    pub fn reads(&self, name: &str, value: &str) -> bool {
        self.widgets.iter().any(|widget| widget.name == name && widget.value == value)
    }

    pub fn shows(&self, name: &str, part: &str) -> bool {
        self.widgets.iter().any(|widget| widget.name == name && widget.value.contains(part))
    }

    pub fn text(&self) -> &str {
        self.editor.document().text()
    }

    pub fn patch(&self) -> &Patch {
        self.editor.document().scope().patch
    }

    /// Each as `from>to`.
    pub fn cables(&self) -> Vec<String> {
        self.patch().cables.iter().map(|cable| format!("{}>{}", cable.from, cable.to)).collect()
    }

    /// A point on the cable between two ports.
    pub fn cable(&self, from: &str, to: &str) -> Pos2 {
        (&*format!("output {from}")).locate(self).lerp((&*format!("input {to}")).locate(self), 0.5).round()
    }

    pub fn point_at(&mut self, place: impl Place) {
        self.pointer = place.locate(self);
        self.send(Event::PointerMoved(self.pointer));
    }

    pub fn button(&mut self, button: PointerButton, pressed: bool) {
        self.send(Event::PointerButton { pos: self.pointer, button, pressed, modifiers: self.modifiers });
    }

    fn clicks(&mut self, place: impl Place, button: PointerButton, count: usize) {
        self.point_at(place);
        [true, false].repeat(count).into_iter().for_each(|pressed| self.button(button, pressed));
        self.wait(0.7);
    }

    pub fn click(&mut self, place: impl Place) {
        self.clicks(place, PointerButton::Primary, 1);
    }

    pub fn double_click(&mut self, place: impl Place) {
        self.clicks(place, PointerButton::Primary, 2);
    }

    pub fn right_click(&mut self, place: impl Place) {
        self.clicks(place, PointerButton::Secondary, 1);
    }

    /// Drags without letting go.
    pub fn pull(&mut self, from: impl Place, to: impl Place) {
        let (from, to) = (from.locate(self), to.locate(self));
        self.point_at(from);
        self.button(PointerButton::Primary, true);
        [0.5, 1.0].into_iter().for_each(|along| self.point_at(from.lerp(to, along).round()));
    }

    pub fn let_go(&mut self) {
        self.button(PointerButton::Primary, false);
        self.wait(0.1);
    }

    pub fn drag(&mut self, from: impl Place, to: impl Place) {
        self.pull(from, to);
        self.let_go();
    }

    pub fn drag_by(&mut self, from: impl Place, distance: Vec2) {
        let from = from.locate(self);
        self.drag(from, from + distance);
    }

    pub fn key(&mut self, key: Key, pressed: bool) {
        self.send(Event::Key {
            key,
            physical_key: Some(key),
            pressed,
            repeat: false,
            modifiers: self.modifiers,
        });
    }

    pub fn holding(&mut self, modifiers: Modifiers, act: impl FnOnce(&mut Self)) {
        self.modifiers = modifiers;
        act(self);
        self.modifiers = Modifiers::NONE;
    }

    pub fn shortcut(&mut self, modifiers: Modifiers, key: Key) {
        self.holding(modifiers, |harness| {
            [true, false].into_iter().for_each(|pressed| harness.key(key, pressed))
        });
        self.wait(0.1);
    }

    pub fn tap(&mut self, key: Key) {
        self.shortcut(Modifiers::NONE, key);
    }

    pub fn enter(&mut self, text: &str) {
        self.send(Event::Text(text.into()));
        self.tap(Key::Enter);
    }

    pub fn set(&mut self, knob: &str, text: &str) {
        self.right_click(knob);
        self.click("Type a value");
        self.enter(text);
    }

    pub fn save_as(&mut self, path: &Path) {
        self.shortcut(CTRL_SHIFT, Key::S);
        self.enter(path.to_str().unwrap());
    }

    pub fn open(&mut self, path: &Path) {
        self.shortcut(CTRL, Key::O);
        self.enter(path.to_str().unwrap());
    }
}
