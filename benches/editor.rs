//! The time to lay out and tessellate one frame of a 1,001-node patch that is playing. The graphics card's
//! share is not counted. `PATCH=file.ron` measures another patch.

mod workloads;

use divan::Bencher;
use egui::{Context, Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, pos2, vec2};
use graph_compiler::Patch;
use reedbed::editor::{Editor, NoDevices};
use reedbed::instrument::document::Element;
use reedbed::preferences::Folders;

const ZOOMS: [f32; 10] = [0.03, 0.08, 0.15, 0.23, 0.25, 0.4, 0.59, 0.61, 1.0, 2.0];
const MIDDLE: Pos2 = pos2(800.0, 480.0);

fn main() {
    divan::main();
}

struct Window {
    editor: Editor,
    context: Context,
    _folder: tempfile::TempDir,
}

impl Window {
    fn at(zoom: f32) -> Self {
        let patch = std::env::var_os("PATCH")
            .map_or_else(|| workloads::modular(250), |path| Patch::load(path.as_ref()).unwrap());
        let (context, folder) = (Context::default(), tempfile::tempdir().unwrap());
        let editor = Editor::new(
            &context,
            reedbed::registry(),
            &patch,
            Folders::under(folder.path()),
            Box::<NoDevices>::default(),
        );
        let mut window = Self { editor, context, _folder: folder };
        let home = Event::Key {
            key: Key::Home,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: Modifiers::NONE,
        };
        // All the way out, which is a known zoom, and then in.
        for event in [home, Event::PointerMoved(MIDDLE), Event::Zoom(1e-3), Event::Zoom(zoom / ZOOMS[0])] {
            window.frame(event);
        }
        window
    }

    fn frame(&mut self, event: Event) -> usize {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0)));
        // The frames are far enough apart that no two clicks are a double one.
        let input = RawInput { screen_rect, events: vec![event], predicted_dt: 0.35, ..Default::default() };
        let output = self.context.run(input, |context| self.editor.frame(context));
        self.context.tessellate(output.shapes, output.pixels_per_point).len()
    }
}

#[divan::bench(args = ZOOMS, sample_count = 200, sample_size = 1)]
fn pan(bencher: Bencher, zoom: f32) {
    let mut window = Window::at(zoom);
    window.frame(Event::PointerButton {
        pos: MIDDLE,
        button: PointerButton::Middle,
        pressed: true,
        modifiers: Modifiers::NONE,
    });
    let mut circle = (0..).map(|step: u16| MIDDLE + 200.0 * egui::Vec2::angled(f32::from(step) / 20.0));
    bencher.bench_local(|| window.frame(Event::PointerMoved(circle.next().unwrap())));
}

#[divan::bench(args = ZOOMS, sample_count = 200, sample_size = 1)]
fn zoom(bencher: Bencher, zoom: f32) {
    let mut window = Window::at(zoom);
    let mut factors = [1.01f32; 10].into_iter().chain([1.0 / 1.01; 10]).cycle();
    bencher.bench_local(|| window.frame(Event::Zoom(factors.next().unwrap())));
}

/// Each frame moves a node, so all is laid out again.
#[divan::bench(args = [0.15, 0.6], sample_count = 200, sample_size = 1)]
fn drag(bencher: Bencher, zoom: f32) {
    let mut window = Window::at(zoom);
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    let grip = (0..100u8).map(|step| MIDDLE + vec2(7.0, 3.0) * f32::from(step)).find(|&at| {
        [Event::PointerMoved(at), button(at, true), button(at, false)]
            .into_iter()
            .for_each(|event| _ = window.frame(event));
        matches!(window.editor.selection().first(), Some(Element::Node(_)))
    });
    let grip = grip.expect("a node is in view");
    window.frame(Event::PointerMoved(grip));
    window.frame(button(grip, true));
    let mut circle = (0..).map(|step: u16| grip + 50.0 * egui::Vec2::angled(f32::from(step) / 3.0));
    bencher.bench_local(|| window.frame(Event::PointerMoved(circle.next().unwrap())));
    assert!(window.editor.document().has_unsaved_changes(), "the node has moved");
}
