//! The real window under Xvfb, worked by xdotool. A second editor with no window is given the same events,
//! and tells where things are.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use egui::{Event, Key, PointerButton, pos2};
use graph_compiler::Patch;

use crate::jack::Jack;
use crate::support::editor_harness::{CTRL, EditorHarness};
use crate::support::*;
use crate::{Running, take_turn};

pub struct Window {
    pub reedbed: Running,
    display: String,
    server: Running,
}

fn xdotool(display: &str, arguments: &[&str]) -> bool {
    Command::new("xdotool").args(arguments).env("DISPLAY", display).finish().status.success()
}

/// Waits until the window has drawn what it was sent, which shows in its main thread going back to sleep.
/// One that plays a sound never rests, and is given long enough for several frames.
fn let_settle(process: u32) {
    let is_waiting = || {
        std::fs::read_to_string(format!("/proc/{process}/wchan")).is_ok_and(|place| place.contains("poll"))
    };
    let mut restful = 0;
    for _ in 0..120 {
        std::thread::sleep(Duration::from_millis(5));
        restful = if is_waiting() { restful + 1 } else { 0 };
        if restful == 5 {
            return;
        }
    }
}

impl Window {
    pub fn open(command: &mut Command) -> Self {
        // Otherwise the server resets whenever xdotool leaves, and drops a window that is connecting just then.
        let flags = "-noreset -displayfd 1 -screen 0 1440x880x24 -nolisten tcp -r";
        let mut server = Running::start(
            Command::new("Xvfb").args(flags.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null()),
        );
        let display =
            format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let reedbed = Running::start(command.env("DISPLAY", &display).env("WINIT_X11_SCALE_FACTOR", "1"));
        wait_until("the window opens", || {
            xdotool(&display, &["search", "--onlyvisible", "--name", "^Reedbed: ", "windowfocus"])
        });
        let_settle(reedbed.0.id());
        Self { reedbed, display, server }
    }

    pub fn harness(&self, patch: &Patch, sandbox: &Sandbox) -> EditorHarness {
        let (mut harness, display, process) =
            (EditorHarness::new(patch, &sandbox.path("twin")), self.display.clone(), self.reedbed.0.id());
        harness.mirror = Some(Box::new(move |event| {
            let arguments = match event {
                Event::PointerMoved(at) => vec!["mousemove".into(), at.x.to_string(), at.y.to_string()],
                Event::PointerButton { button, pressed, .. } => {
                    let number = if *button == PointerButton::Primary { "1" } else { "3" };
                    vec![if *pressed { "mousedown" } else { "mouseup" }.into(), number.into()]
                }
                Event::Key { key, pressed, modifiers, .. } => {
                    let name = if *key == Key::Enter { "Return".into() } else { key.name().to_lowercase() };
                    let held = [(modifiers.ctrl, "ctrl+"), (modifiers.shift, "shift+")]
                        .map(|(is_down, name)| if is_down { name } else { "" });
                    vec![if *pressed { "keydown" } else { "keyup" }.into(), held.concat() + name.as_str()]
                }
                Event::Text(text) => vec!["type".into(), "--".into(), text.clone()],
                other => panic!("{other:?} cannot be sent to a window"),
            };
            assert!(xdotool(&display, &arguments.iter().map(String::as_str).collect::<Vec<_>>()));
            let_settle(process);
            if matches!(event, Event::PointerButton { pressed: false, .. }) {
                // Or the next click would be a double one.
                std::thread::sleep(Duration::from_millis(300));
            }
        }));
        harness
    }

    pub fn press(&self, keys: &str) {
        xdotool(&self.display, &["key", keys]);
        let_settle(self.reedbed.0.id());
    }

    pub fn picture(&self, name: &str) {
        if let Some(folder) = std::env::var_os("SCREENSHOTS") {
            let file = Path::new(&folder).join(format!("{name}.png"));
            assert!(
                Command::new("import")
                    .args(["-window", "root"])
                    .arg(file)
                    .env("DISPLAY", &self.display)
                    .finish()
                    .status
                    .success()
            );
        }
    }
}

#[test]
fn ba_ba_is_built_from_nothing_saved_and_rendered() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let mut window = Window::open(&mut sandbox.command("--host alsa"));
    let mut harness =
        window.harness(reedbed::registry().patches().find(|(name, _)| *name == "ba-ba").unwrap().1, &sandbox);
    tutorial::build_ba_ba(&mut harness, |_, name| window.picture(name));
    // The twin must not save too.
    let mut mirror = harness.mirror.take().unwrap();
    let key =
        |key, modifiers, pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
    let enter = [true, false].map(|pressed| key(Key::Enter, Default::default(), pressed));
    [key(Key::S, CTRL, true), key(Key::S, CTRL, false), Event::Text("mine".into())]
        .iter()
        .chain(&enter)
        .for_each(&mut mirror);
    wait_until("it is saved", || sandbox.path("mine.ron").exists());
    assert_eq!(Patch::load(&sandbox.path("mine.ron")).unwrap().cables, harness.patch().cables);

    let sound = sandbox.render("mine.ron --note 100Hz:0:0.5 --probe physics_system.current_value=f1.csv");
    assert!(peak(&sound) > 0.05 && strongest_hz(between(&sound, 0.2, 0.5), 450..1000) == 700);
    assert!(sandbox.read("f1.csv").contains("0.0080000,198.5"));
    window.press("ctrl+q");
    assert_eq!(window.reedbed.exit_code(), Some(0));
}

#[test]
fn a_cable_dragged_while_a_key_is_held_changes_the_sound_without_a_click_and_is_saved() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let text = r#"Patch(format: 1, voices: 4, nodes: {"note": (kind: "NoteIn", at: (0, 0)), "tone": (kind: "Oscillator", at: (300, 0)),
        "other": (kind: "Oscillator", at: (300, 200), set: {"pitch": 330}), "amp": (kind: "Gain", at: (600, 0), set: {"gain": 0.25}),
        "out": (kind: "Output", at: (850, 0))},
        cables: [(from: "note.pitch", to: "tone.pitch"), (from: "tone.out", to: "amp.in"), (from: "amp.out", to: "out.left")])"#;
    sandbox.write("a.ron", text);
    let window = Window::open(jack.point(&mut sandbox.command("a.ron")));
    let (mut harness, output) =
        (window.harness(&Patch::parse(text).unwrap(), &sandbox), jack.output_of(&window.reedbed));
    harness.key(Key::H, true);
    harness.pull("output other.out", "input amp.in");
    window.picture("dragging");
    let mut recorder = jack.start_recording(&sandbox, &output, 4);
    wait_until("it records", || jack.listing(&["-c", &output]).contains("jackrec"));
    std::thread::sleep(Duration::from_millis(700));
    harness.let_go();
    recorder.exit_code();
    harness.key(Key::H, false);

    let heard = left_channel(&sandbox.path("heard.wav"));
    let heard = &heard[RATE / 10..];
    let levels = |stretch: &[f32]| [220.0, 330.0].map(|hz| (amplitude_at(stretch, hz) * 100.0).round());
    assert_eq!(
        [levels(&heard[..RATE / 4]), levels(&heard[heard.len() - RATE / 4..])],
        [[25.0, 0.0], [25.0, 25.0]]
    );
    let step = heard.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    assert!(step < 0.25 * std::f32::consts::TAU * 550.0 / 48_000.0 + 0.25 / 256.0, "a step of {step}");

    harness.point_at(pos2(500.0, 100.0));
    window.press("ctrl+s");
    wait_until("the cable is saved", || {
        sandbox.read("a.ron").contains(r#"(from: "other.out", to: "amp.in")"#)
    });
}

#[test]
fn work_survives_a_kill() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let text = r#"Patch(format: 1, nodes: {"lfo": (kind: "Lfo")})"#;
    sandbox.write("a.ron", text);
    let mut window = Window::open(&mut sandbox.command("a.ron --host alsa"));
    window.harness(&Patch::parse(text).unwrap(), &sandbox).set("lfo.rate", "7");
    let autosaves = sandbox.path(".local/share/reedbed/autosaves");
    wait_until("it is autosaved", || {
        std::fs::read_dir(&autosaves)
            .into_iter()
            .flatten()
            .flatten()
            .any(|entry| entry.path().extension().is_some_and(|end| end == "ron"))
    });
    window.reedbed.signal("KILL");
    window.reedbed.exit_code();

    let window = Window::open(&mut sandbox.command("--host alsa"));
    window.picture("recovery");
    window.press("Return");
    window.press("ctrl+s");
    wait_until("it is saved", || sandbox.read("a.ron").contains(r#""rate": 7"#));
}

#[test]
fn dead_keys_put_accents_on_letters() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let text = r#"Patch(format: 1, nodes: {"lfo": (kind: "Lfo")})"#;
    sandbox.write("a.ron", text);
    let window = Window::open(sandbox.command("a.ron --host alsa").env("LANG", "C.UTF-8"));
    window.harness(&Patch::parse(text).unwrap(), &sandbox).click("patch name");
    // The server gives xdotool's keyboard the layout only once that has been used.
    window.press("shift");
    assert!(Command::new("setxkbmap").args(["-display", &window.display, "fr"]).finish().status.success());
    ["f", "dead_circumflex", "e", "t", "e", "ctrl+s"].into_iter().for_each(|key| window.press(key));
    wait_until("it is saved", || sandbox.read("a.ron") != text);
    assert_eq!(Patch::load(&sandbox.path("a.ron")).unwrap().name, "fête");
}

/// A stopped X server holds the window's thread, as Wayland holds that of a minimised window.
#[test]
fn a_window_that_cannot_draw_still_finds_its_device() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let text = r#"Patch(format: 1, nodes: {"tone": (kind: "Oscillator"), "out": (kind: "Output")},
        cables: [(from: "tone.out", to: "out.left", weight: 0.5)])"#;
    sandbox.write("a.ron", text);
    let first = Jack::start(48_000);
    let window = Window::open(first.point(&mut sandbox.command("a.ron --host jack")));
    first.output_of(&window.reedbed);
    window.server.signal("STOP");
    drop(first);
    let jack = Jack::start(48_000);
    let output = jack.output_of(&window.reedbed);
    wait_until("the patch is heard", || {
        (amplitude_at(&jack.record(&sandbox, &output, 1), 220.0) - 0.5).abs() < 0.01
    });
    window.server.signal("CONT");
}
