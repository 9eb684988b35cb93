//! A small host, on clack's. On Linux, it fails any call to `process` that allocates or frees.

use std::cell::Cell;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CStr, CString};
use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use clack_extensions::log::{HostLog, HostLogImpl, LogSeverity};
use clack_extensions::params::*;
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_host::events::event_types::*;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

pub const INSTRUMENT: &CStr = c"reedbed.instrument";
pub const EFFECT: &CStr = c"reedbed.effect";
pub const LATENCY: usize = 64;

thread_local!(pub static HEAP_CALLS: Cell<usize> = const { Cell::new(0) });

/// What the plugin has asked for and told.
#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    pub flushes: AtomicUsize,
    pub rescans: AtomicUsize,
    pub dirtyings: AtomicUsize,
    pub log: Mutex<Vec<String>>,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        panic!("nothing needs a restart");
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, SeqCst);
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        self.flushes.fetch_add(1, SeqCst);
    }
}

impl HostLogImpl for Requests {
    fn log(&self, _: LogSeverity, message: &str) {
        self.log.lock().unwrap().push(message.into());
    }
}

pub struct OnMainThread<'a>(&'a Requests);

impl<'a> MainThreadHandler<'a> for OnMainThread<'a> {}

impl HostParamsImplMainThread for OnMainThread<'_> {
    fn rescan(&self, flags: ParamRescanFlags) {
        self.0.rescans.fetch_add((!flags.requires_restart()).into(), SeqCst);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostStateImpl for OnMainThread<'_> {
    fn mark_dirty(&self) {
        self.0.dirtyings.fetch_add(1, SeqCst);
    }
}

pub struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = OnMainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostLog>().register::<HostParams>().register::<HostState>();
    }
}

pub fn library() -> PluginEntry {
    let path =
        std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}reedbed_plugin{DLL_SUFFIX}"));
    // SAFETY: it is the library that was built for these tests.
    unsafe { PluginEntry::load(path) }.unwrap()
}

pub struct Plugin(pub PluginInstance<Handlers>);

impl Plugin {
    pub fn new(id: &CStr) -> Self {
        let info = HostInfo::new("Test", "Reedbed", "", "1").unwrap();
        Self(
            PluginInstance::new(
                |_| Requests::default(),
                |shared| OnMainThread(shared),
                &library(),
                id,
                &info,
            )
            .unwrap(),
        )
    }

    pub fn with_patch(id: &CStr, patch: &str) -> Self {
        let mut plugin = Self::new(id);
        assert!(plugin.load(format!("Patch{}", patch.trim_start_matches("Patch")).as_bytes()));
        assert_eq!(plugin.log(), [""; 0]);
        plugin
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.0.plugin_shared_handle().get_extension().unwrap()
    }

    /// Also answers a request for a callback.
    pub fn requests(&mut self) -> &Requests {
        if self.0.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
            self.0.call_on_main_thread_callback();
        }
        self.0.access_shared_handler(|requests| requests)
    }

    pub fn log(&mut self) -> Vec<String> {
        std::mem::take(&mut self.requests().log.lock().unwrap())
    }

    pub fn load(&mut self, mut state: &[u8]) -> bool {
        self.extension::<PluginState>().load(&self.0.plugin_handle(), &mut state).is_ok()
    }

    pub fn save(&mut self) -> String {
        let mut state = Vec::new();
        self.extension::<PluginState>().save(&self.0.plugin_handle(), &mut state).unwrap();
        String::from_utf8(state).unwrap()
    }

    pub fn names(&mut self) -> Vec<String> {
        let (params, handle) = (self.extension::<PluginParams>(), self.0.plugin_handle());
        let name = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&handle, index, &mut buffer).unwrap();
            assert_eq!(info.id.get(), index);
            String::from_utf8(info.name.into()).unwrap()
        };
        (0..params.count(&handle)).map(name).collect()
    }

    pub fn id(&mut self, name: &str) -> ClapId {
        ClapId::new(self.names().iter().position(|own| own == name).expect(name) as u32)
    }

    pub fn text_at(&mut self, id: ClapId, share: f64) -> String {
        let (params, mut buffer) = (self.extension::<PluginParams>(), [0; 64]);
        String::from_utf8(
            params.value_to_text(&self.0.plugin_handle(), id, share, &mut buffer).unwrap().into(),
        )
        .unwrap()
    }

    pub fn share_of(&mut self, id: ClapId, text: &str) -> Option<f64> {
        self.extension::<PluginParams>().text_to_value(
            &self.0.plugin_handle(),
            id,
            &CString::new(text).unwrap(),
        )
    }

    pub fn text(&mut self, name: &str) -> String {
        let id = self.id(name);
        let share = self.extension::<PluginParams>().get_value(&self.0.plugin_handle(), id).unwrap();
        self.text_at(id, share)
    }

    /// For a plugin that is not active.
    pub fn set(&mut self, name: &str, text: &str) {
        let id = self.id(name);
        let event = ParamValueEvent::new(0, id, Pckn::match_all(), self.share_of(id, text).unwrap());
        let (params, mut handle) =
            (self.extension::<PluginParams>(), self.0.inactive_plugin_handle().unwrap());
        params.flush(&mut handle, &InputEvents::from_buffer(&[event]), &mut OutputEvents::void());
    }

    pub fn start(&mut self, sample_rate: f64) -> Stream {
        let configuration =
            PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count: 4096 };
        let before = HEAP_CALLS.get();
        let processor = self.0.activate(|_, _| (), configuration).unwrap();
        assert!(
            HEAP_CALLS.get() > before + 20 || !cfg!(target_os = "linux"),
            "the plugin's own allocations are counted"
        );
        Stream {
            processor: processor.start_processing().unwrap(),
            frame: 0,
            sent: Vec::new(),
            input: |_| [0.0; 4],
            transport: Box::new(|_| None),
        }
    }

    pub fn stop(&mut self, stream: Stream) {
        self.0.deactivate(stream.processor.stop_processing());
    }

    /// The interleaved sound from a fresh start at 48 kHz, without the latency.
    pub fn render(&mut self, frames: usize, sizes: &[usize], events: &[(usize, Message)]) -> Vec<f32> {
        let mut stream = self.start(48_000.0);
        let sound = stream.run(frames + LATENCY, sizes, events).split_off(2 * LATENCY);
        self.stop(stream);
        sound
    }
}

/// An event, in either direction. A note has a channel, a key and an id, of which any may be −1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    Midi([u8; 3]),
    On([i16; 3], f64),
    Off([i16; 3]),
    Express([i16; 3], NoteExpressionType, f64),
    Value(u32, f64),
    Begin(u32),
    End(u32),
}

impl Message {
    fn push(self, time: u32, buffer: &mut EventBuffer) {
        let note = |[channel, key, id]: [i16; 3]| Pckn::from_raw(0, channel, key, id.into());
        match self {
            Self::Midi(bytes) => buffer.push(&MidiEvent::new(time, 0, bytes)),
            Self::On(which, velocity) => buffer.push(&NoteOnEvent::new(time, note(which), velocity)),
            Self::Off(which) => buffer.push(&NoteOffEvent::new(time, note(which), 0.5)),
            Self::Express(which, kind, value) => {
                buffer.push(&NoteExpressionEvent::new(time, note(which), kind, value))
            }
            Self::Value(id, share) => {
                buffer.push(&ParamValueEvent::new(time, ClapId::new(id), Pckn::match_all(), share))
            }
            Self::Begin(_) | Self::End(_) => panic!("only plugins send gestures"),
        }
    }

    fn of(event: &UnknownEvent) -> Self {
        use clack_host::events::spaces::CoreEventSpace::*;
        let note = |note: Pckn| [note.raw_channel(), note.raw_key(), note.raw_note_id() as i16];
        match event.as_core_event().unwrap() {
            Midi(event) => Self::Midi(event.data()),
            NoteOn(event) => Self::On(note(event.pckn()), event.velocity()),
            NoteOff(event) => Self::Off(note(event.pckn())),
            ParamValue(event) => Self::Value(event.param_id().unwrap().get(), event.value()),
            ParamGestureBegin(event) => Self::Begin(event.param_id().unwrap().get()),
            ParamGestureEnd(event) => Self::End(event.param_id().unwrap().get()),
            other => panic!("{other:?}"),
        }
    }
}

/// An active plugin. All frames are counted from its start.
pub struct Stream {
    pub processor: StartedPluginAudioProcessor<Handlers>,
    pub frame: usize,
    /// What the plugin has sent.
    pub sent: Vec<(usize, Message)>,
    /// The input and the side chain.
    pub input: fn(usize) -> [f32; 4],
    pub transport: Box<dyn Fn(usize) -> Option<TransportEvent> + Send>,
}

impl Stream {
    /// Takes the buffer `sizes` in turn, and gives interleaved sound.
    pub fn run(&mut self, frames: usize, sizes: &[usize], events: &[(usize, Message)]) -> Vec<f32> {
        let (mut sound, end) = (Vec::new(), self.frame + frames);
        let (mut arriving, mut leaving) = (EventBuffer::new(), EventBuffer::with_capacity(1 << 12));
        let (mut input_ports, mut output_ports) =
            (AudioPorts::with_capacity(4, 2), AudioPorts::with_capacity(2, 1));
        let mut events = events
            .iter()
            .skip_while({
                let first = self.frame;
                move |(frame, _)| *frame < first
            })
            .peekable();
        for &size in sizes.iter().cycle() {
            let span = self.frame..end.min(self.frame + size);
            while let Some((frame, message)) = events.next_if(|(frame, _)| *frame < span.end) {
                message.push((frame - span.start) as u32, &mut arriving);
            }
            let mut inputs = [[0, 1], [2, 3]].map(|port| {
                port.map(|channel| Vec::from_iter(span.clone().map(|frame| (self.input)(frame)[channel])))
            });
            let mut outputs = [(); 2].map(|()| vec![f32::NAN; span.len()]);
            let input = input_ports.with_input_buffers(inputs.iter_mut().map(|port| AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_input_only(port.iter_mut().map(InputChannel::variable)),
            }));
            let channels = AudioPortBufferType::f32_output_only(outputs.iter_mut().map(Vec::as_mut_slice));
            let mut output = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
            let (transport, heap_calls) = ((self.transport)(span.start), HEAP_CALLS.get());
            (self.processor)
                .process(
                    &input,
                    &mut output,
                    &arriving.as_input(),
                    &mut leaving.as_output(),
                    None,
                    transport.as_ref(),
                )
                .unwrap();
            assert_eq!(HEAP_CALLS.get(), heap_calls, "at frame {}", span.start);
            assert!(
                leaving
                    .iter()
                    .map(|event| event.header().time())
                    .chain([span.len().max(1) as u32 - 1])
                    .is_sorted()
            );
            self.sent.extend(
                leaving.iter().map(|event| (span.start + event.header().time() as usize, Message::of(event))),
            );
            sound.extend(outputs[0].iter().zip(&outputs[1]).flat_map(|(&left, &right)| [left, right]));
            arriving.clear();
            leaving.clear();
            self.frame = span.end;
            if self.frame == end {
                break;
            }
        }
        sound
    }
}
