//! The window, in a host's own under Xvfb, worked by xdotool. An editor with no window tells where things are.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use egui::{Key, Pos2, vec2};
use graph_compiler::Patch;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, EventMask, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::editor_harness::{EditorHarness, Place};
use crate::guest::{assert_no_thread_sleeps, open_files, status};
use crate::heap::release_free_memory;
use crate::host::Message::*;
use crate::host::*;
use crate::support::*;
use crate::time::transport;

const PATCH: &str = r#"(format: 1,
    nodes: {"tone": (kind: "Oscillator", at: (0, 0)), "amp": (kind: "Gain", at: (300, 0), set: {"gain": 0.5}), "out": (kind: "Output", at: (600, 0))},
    cables: [(from: "amp.out", to: "out.left")],
    panel: [(name: "level", to: "amp.gain", range: (0, 1)), (name: "pitch", to: "tone.pitch", range: (55, 880))])"#;
const CABLE: &str = r#"(from: "tone.out", to: "amp.in")"#;

struct Xvfb(Child);

impl Xvfb {
    fn start_for(test: &mut Command) -> Self {
        // Otherwise the server resets whenever its last client leaves.
        let flags = "-noreset -displayfd 1 -screen 0 1600x1000x24 -nolisten tcp".split(' ');
        let mut server = Self(
            Command::new("Xvfb").args(flags).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(),
        );
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        // With one arena, the resident size does not depend on which of them each new thread is given.
        test.env("DISPLAY", format!(":{number}")).env("MALLOC_ARENA_MAX", "1");
        server
    }
}

impl Drop for Xvfb {
    fn drop(&mut self) {
        // Unlike a kill, this lets it remove its socket.
        drop(Command::new("kill").arg(self.0.id().to_string()).status());
        drop(self.0.wait());
    }
}

/// A playing plugin, and the host's window for it.
struct Daw {
    stream: Stream,
    plugin: Plugin,
    x11: RustConnection,
    frame: u32,
    size: GuiSize,
}

impl Daw {
    fn new(mut plugin: Plugin) -> Self {
        let x11 = x11rb::connect(None).unwrap().0;
        let (frame, size) = (Self::new_frame(&x11), GuiSize { width: 0, height: 0 });
        Self { stream: plugin.start(48_000.0), plugin, x11, frame, size }
    }

    fn new_frame(x11: &RustConnection) -> u32 {
        let (frame, root) = (x11.generate_id().unwrap(), x11.setup().roots[0].root);
        x11.create_window(0, frame, root, 0, 0, 9, 9, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default())
            .unwrap();
        x11.map_window(frame).unwrap().check().unwrap();
        frame
    }

    fn open(&mut self, scale: f64, size: Option<[u32; 2]>) {
        let (gui, handle) = (self.plugin.extension::<PluginGui>(), self.plugin.0.plugin_handle());
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        gui.set_scale(&handle, scale).unwrap();
        let size =
            size.unwrap_or_else(|| gui.get_size(&handle).map(|size| [size.width, size.height]).unwrap());
        self.resize(size);
        // A host takes a moment to make its own window.
        self.play(3);
        self.attach();
    }

    fn attach(&mut self) {
        let (gui, handle) = (self.plugin.extension::<PluginGui>(), self.plugin.0.plugin_handle());
        // SAFETY: the frame lasts as long as the connection, which outlives the plugin.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(self.frame.into())) }.unwrap();
        gui.set_size(&handle, self.size).unwrap();
        // Ardour's frame intercepts the mapping of its child, and does it a moment later.
        let watch = |mask| ChangeWindowAttributesAux::new().event_mask(mask);
        self.x11
            .change_window_attributes(self.frame, &watch(EventMask::SUBSTRUCTURE_REDIRECT))
            .unwrap()
            .check()
            .unwrap();
        gui.show(&handle).unwrap();
        self.play(5);
        self.x11.change_window_attributes(self.frame, &watch(EventMask::NO_EVENT)).unwrap();
        self.x11.map_subwindows(self.frame).unwrap();
        self.until("the window is drawn", Self::is_drawn);
    }

    fn resize(&mut self, [width, height]: [u32; 2]) {
        let (gui, handle) = (self.plugin.extension::<PluginGui>(), self.plugin.0.plugin_handle());
        self.size = gui.adjust_size(&handle, GuiSize { width, height }).unwrap();
        gui.set_size(&handle, self.size).unwrap();
        self.resize_frame();
    }

    fn resize_frame(&self) {
        let size = ConfigureWindowAux::new().width(self.size.width).height(self.size.height);
        self.x11.configure_window(self.frame, &size).unwrap().check().unwrap();
    }

    fn close(&mut self) {
        self.plugin.extension::<PluginGui>().destroy(&self.plugin.0.plugin_handle());
        // Nothing else clears what the window drew.
        self.x11.unmap_window(self.frame).unwrap();
        self.x11.map_window(self.frame).unwrap().check().unwrap();
    }

    /// Whether there is text in the bottom right corner, where the editor shows its load.
    fn is_drawn(&mut self) -> bool {
        let [x, y] = [self.size.width - 100, self.size.height - 30].map(|pixels| pixels as i16);
        let corner = self
            .x11
            .get_image(ImageFormat::Z_PIXMAP, self.frame, x, y, 100, 25, !0)
            .unwrap()
            .reply()
            .unwrap();
        std::collections::HashSet::<&[u8]>::from_iter(corner.data.chunks(4)).len() > 20
    }

    /// Plays on meanwhile.
    #[track_caller]
    fn until(&mut self, what: &str, is_so: impl Fn(&mut Self) -> bool) {
        let began = Instant::now();
        while !is_so(self) {
            if began.elapsed() > Duration::from_secs(30) {
                self.picture("failure");
                panic!("never saw that {what}: {}", self.plugin.save());
            }
            self.play(1);
        }
    }

    fn play(&mut self, hundredths_of_s: usize) {
        for _ in 0..hundredths_of_s {
            self.stream.run(480, &[480], &[]);
            self.plugin.requests();
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn level(&mut self) -> f32 {
        peak(&self.stream.run(2400, &[480], &[])[2400..])
    }

    fn has(&mut self, text: &str) -> bool {
        self.plugin.save().contains(text)
    }

    fn xdotool(&mut self, arguments: &str) {
        assert!(Command::new("xdotool").args(arguments.split(' ')).status().unwrap().success());
        self.play(15);
        self.let_settle();
    }

    /// A slow machine may still be drawing. With no new sound to show, the window soon rests.
    fn let_settle(&self) {
        let ticks = || {
            let stat = std::fs::read_to_string("/proc/self/stat").unwrap();
            stat.rsplit(") ").next().unwrap().split(' ').skip(11).take(2).collect::<String>()
        };
        for _ in 0..15 {
            let before = ticks();
            std::thread::sleep(Duration::from_millis(100));
            if ticks() == before {
                break;
            }
        }
    }

    fn point_at(&mut self, place: Pos2) {
        self.xdotool(&format!("mousemove {} {}", place.x, place.y));
    }

    fn pull(&mut self, from: Pos2, to: Pos2) {
        self.point_at(from);
        self.xdotool("mousedown 1");
        [from.lerp(to, 0.5).round(), to].into_iter().for_each(|place| self.point_at(place));
    }

    fn picture(&mut self, name: &str) {
        if let Some(folder) = std::env::var_os("SCREENSHOTS") {
            self.play(50);
            let file = Path::new(&folder).join(format!("plugin-{name}.png"));
            assert!(
                Command::new("import")
                    .args(["-window", &self.frame.to_string()])
                    .arg(file)
                    .status()
                    .unwrap()
                    .success()
            );
        }
    }
}

#[test]
fn a_patch_is_played_and_edited_in_the_window_which_then_opens_a_hundred_times() {
    sandboxed_with(Xvfb::start_for, || {
        let mut twin = EditorHarness::as_opened(&Patch::parse(PATCH).unwrap(), Path::new("twin"));
        let host_threads = status("Threads:");
        let mut daw = Daw::new(Plugin::with_patch(INSTRUMENT, PATCH));
        daw.open(1.0, Some([1440, 880]));

        // A gesture lasts as long as the drag, and the host's late echo of it changes nothing.
        let knob = "Level".locate(&twin);
        daw.pull(knob, knob + vec2(0.0, 40.0));
        daw.until("the host has the gesture", |daw| daw.stream.sent.len() > 1);
        daw.stream.run(480, &[480], &[(daw.stream.frame, Value(0, 1.0))]);
        assert!(!daw.stream.sent.iter().any(|sent| sent.1 == End(0)));
        daw.xdotool("mouseup 1");
        daw.until("the gesture has ended", |daw| daw.stream.sent.last().unwrap().1 == End(0));
        let sent: Vec<_> = daw.stream.sent.drain(..).map(|sent| sent.1).collect();
        let [Begin(0), ref values @ .., Value(0, last), End(0)] = sent[..] else { panic!("{sent:?}") };
        assert!(values.iter().all(|value| matches!(*value, Value(0, share) if share >= last && share < 0.9)));
        daw.until("the project is dirty", |daw| daw.plugin.requests().dirtyings.load(SeqCst) == 1);
        assert!(daw.plugin.requests().flushes.load(SeqCst) >= 2);

        daw.xdotool("key F3");
        twin.tap(Key::F3);
        twin.wait(1.0);
        daw.pull("output tone.out".locate(&twin), "input amp.in".locate(&twin));
        daw.picture("patching");
        daw.xdotool("mouseup 1");
        daw.until("the cable is heard", |daw| daw.level() > 0.1 && daw.has(CABLE));

        // Typing, and the clipboard.
        daw.point_at(Pos2::new(500.0, 650.0));
        ["key space", "type Lfo", "key Return"].into_iter().for_each(|keys| daw.xdotool(keys));
        daw.until("there is an Lfo", |daw| daw.has(r#""lfo": (kind: "Lfo""#));
        ["key ctrl+c", "mousemove 200 650", "key ctrl+v"].into_iter().for_each(|keys| daw.xdotool(keys));
        daw.until("there is another", |daw| daw.plugin.save().matches(r#"kind: "Lfo""#).count() == 2);

        daw.stream.run(4800, &[480], &[(daw.stream.frame, Value(0, 1.0))]);
        assert_near(daw.level(), 1.0, 0.01);
        let (state, mut sizes_kib, mut counts) = (daw.plugin.save(), Vec::new(), None);
        for _ in 0..100 {
            daw.close();
            release_free_memory();
            sizes_kib.push(status("VmRSS:").trim_end_matches(" kB").parse::<i64>().unwrap());
            daw.open(1.0, None);
            counts.get_or_insert_with(|| (status("Threads:"), open_files().len()));
        }
        let [early_kib, late_kib] =
            [10, 80].map(|first| *sizes_kib[first..first + 20].to_vec().select_nth_unstable(10).1);
        eprintln!("resident after 10 and 80 reopenings: {early_kib} and {late_kib} KiB");
        assert!(late_kib - early_kib < 2048, "{sizes_kib:?}");
        let (threads, files) = counts.unwrap();
        crate::wait_until("there are no more threads", || status("Threads:") == threads);
        assert_eq!((open_files().len(), daw.size.width, daw.plugin.save()), (files, 1440, state));
        daw.picture("reopened");

        // Each edit is one step, and the automation is none.
        ["click 1", "key ctrl+z", "key ctrl+z"].into_iter().for_each(|keys| daw.xdotool(keys));
        daw.until("the Lfos are undone", |daw| !daw.has("Lfo"));
        assert_near(daw.level(), 1.0, 0.01);
        daw.xdotool("key ctrl+z");
        daw.until("the cable is undone", |daw| daw.level() == 0.0 && !daw.has(CABLE));
        assert_eq!((&*daw.plugin.text("Level"), &daw.stream.sent[..]), ("0.0 dB", &[][..]));
        daw.close();
        daw.plugin.stop(daw.stream);
        drop(daw.plugin);
        assert_no_thread_sleeps(&host_threads);
        crate::wait_until("its threads have ended", || status("Threads:") == host_threads);
    });
}

#[test]
fn the_window_takes_any_size_and_scale_and_the_hosts_midi_is_learnt() {
    sandboxed_with(Xvfb::start_for, || {
        let mut effect = Daw::new(Plugin::new(EFFECT));
        effect.stream.input =
            |frame| [(frame as f32 * 0.05).sin() * if frame % 12_000 < 2000 { 0.5 } else { 0.0 }; 4];
        effect.stream.transport = Box::new(|frame| Some(transport(frame as f64 / 32_000.0, 90.0, true)));
        effect.open(1.25, None);
        assert_eq!((effect.size.width, effect.size.height), (1475, 950));
        effect.picture("effect");
        effect.resize([1, 1]);
        assert_eq!((effect.size.width, effect.size.height), (900, 600));
        effect.until("it is laid out again", Daw::is_drawn);
        assert!(!effect.plugin.load(b"(format: 9)"));
        effect.picture("refused");
        ["mousemove 450 45 click 1", "key Next"].into_iter().for_each(|keys| effect.xdotool(keys));
        effect.until("an edit takes its place", |daw| daw.has("Ducked Echo"));
        let notice = effect.plugin.log().pop().unwrap();
        let kept = notice.split_once("kept as ").unwrap().1.trim_end_matches('.');
        assert_eq!(std::fs::read(kept).unwrap(), b"(format: 9)");
        effect.close();
        drop(effect);

        let mut daw = Daw::new(Plugin::new(INSTRUMENT));
        daw.open(2.0, Some([1600, 1000]));
        daw.stream.run(480, &[480], &[(daw.stream.frame, On([0, 57, -1], 1.0))]);
        daw.picture("large");
        // As a VST3 host may, without closing the editor first.
        // It is hidden first, so that no frame is under way.
        daw.plugin.extension::<PluginGui>().hide(&daw.plugin.0.plugin_handle()).unwrap();
        daw.let_settle();
        daw.x11.destroy_window(daw.frame).unwrap();
        daw.frame = Daw::new_frame(&daw.x11);
        daw.resize_frame();
        daw.attach();
        daw.close();
        assert!(daw.has("window: Some((800.0, 500.0))"));

        // A project that is loaded while the window is open.
        let mut twin = EditorHarness::as_opened(&Patch::parse(PATCH).unwrap(), Path::new("twin"));
        daw.open(1.0, Some([1440, 880]));
        assert!(daw.plugin.load(Plugin::with_patch(INSTRUMENT, PATCH).save().as_bytes()));
        daw.point_at("Pitch".locate(&twin));
        daw.xdotool("click 3");
        twin.right_click("Pitch");
        daw.point_at("Learn a MIDI control".locate(&twin));
        daw.xdotool("click 1");
        daw.until("the controller is learnt", |daw| {
            daw.stream.run(
                480,
                &[480],
                &[(daw.stream.frame, Midi([0xb0, 71, (daw.stream.frame / 960 % 100) as u8]))],
            );
            daw.has("cc: 71")
        });

        // The host's working folder is no place for a patch.
        std::fs::create_dir("patches").unwrap();
        ["key ctrl+s", "type kept", "key Return"].into_iter().for_each(|keys| daw.xdotool(keys));
        daw.until("it is saved in the library", |_| Path::new("patches/kept.ron").exists());
        daw.close();
    });
}
