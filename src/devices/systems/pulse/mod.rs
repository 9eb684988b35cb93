//! PulseAudio, and PipeWire, which speaks the same protocol.
//!
//! Each stream has a connection of its own, which closes with it. cpal's client never closes an idle connection,
//! waits for ever on a suspended source, ignores underflows, and takes locks on the audio thread.

mod transfer;

use std::ffi::{CStr, CString};
use std::io::{BufReader, Read};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering;
use std::time::Duration;

use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{
    self, AuthParams, AuthReply, ChannelMap, Command, CommandReply, CreatePlaybackStreamReply,
    CreateRecordStreamReply, GetSinkInfo, GetSourceInfo, PlaybackStreamParams, Prop, Props, ProtocolError,
    RecordStreamParams, SampleFormat, SampleSpec, SetClientNameReply, SinkInfo, SinkInfoList, SourceInfo,
    SourceInfoList,
};
use transfer::{Transfer, frame_bytes};

use super::stream::{Direction, Listing, Prepare, Request, Result, Stream, choose};
use super::stream_thread::StreamThread;
use crate::devices::libraries::CLIENT_NAME;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);

struct Connection {
    socket: BufReader<UnixStream>,
    version: u16,
}

struct Device {
    id: CString,
    description: Option<CString>,
    sample_rate_hz: u32,
    channel_map: ChannelMap,
}

/// Makes a [`Device`] of a sink's or a source's information, which share these fields but no trait.
macro_rules! device {
    () => {
        |info| Device {
            id: info.name,
            description: info.description,
            sample_rate_hz: info.sample_spec.sample_rate,
            channel_map: info.channel_map,
        }
    };
}

impl Device {
    fn describe(&self) -> Listing {
        let text = |text: &CStr| text.to_string_lossy().into_owned();
        Listing { id: text(&self.id), name: text(self.description.as_ref().unwrap_or(&self.id)) }
    }
}

pub(super) fn list(direction: Direction) -> Result<Vec<Listing>> {
    Ok(Connection::open()?.devices(direction)?.iter().map(Device::describe).collect())
}

pub(super) fn open(request: &Request, prepare: Prepare) -> Result<Stream> {
    let mut connection = Connection::open()?;
    let device = connection.find(request)?.ok_or_else(|| request.not_found())?;
    let sample_spec = SampleSpec {
        format: SampleFormat::Float32Le,
        channels: device.channel_map.num_channels(),
        sample_rate: request.sample_rate_hz.unwrap_or(device.sample_rate_hz),
    };
    let mut endpoint = prepare(sample_spec.sample_rate)?;
    let mut transfer = connection.create_stream(request, &device, sample_spec)?;
    let status = endpoint.status();
    status.buffer_frames.store(transfer.buffer_frames, Ordering::Relaxed);

    // From here on a silent server shows in the status, and only a shutdown ends the wait.
    let socket = connection.socket.get_ref().try_clone().map_err(|cause| cause.to_string())?;
    socket.set_read_timeout(None).map_err(|cause| cause.to_string())?;
    let thread = StreamThread::spawn(
        status,
        move || transfer.serve(&mut connection.socket, connection.version, &mut endpoint),
        move || drop(socket.shutdown(Shutdown::Both)),
    );
    Ok(Stream { device_name: device.describe().name, _running: Box::new(thread) })
}

fn properties(entries: &[(Prop, &str)]) -> Props {
    let mut properties = Props::new();
    for &(key, value) in entries {
        properties.set(key, CString::new(value).unwrap_or_default());
    }
    properties
}

/// Has the kernel attach our credentials to each message. The server admits its own user without a cookie, but
/// asks for credentials only after accepting us, and so may miss those of our first message.
#[expect(unsafe_code)]
fn send_credentials(socket: &UnixStream) {
    let (on, size): (libc::c_int, _) = (1, size_of::<libc::c_int>() as libc::socklen_t);
    // SAFETY: the socket is open, and the pointer is to a value of the size given.
    unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_PASSCRED,
            (&raw const on).cast(),
            size,
        )
    };
}

impl Connection {
    fn open() -> Result<Self> {
        let socket = pulseaudio::socket_path_from_env()
            .and_then(|path| UnixStream::connect(path).ok())
            .ok_or("not running")?;
        send_credentials(&socket);
        socket.set_read_timeout(Some(ANSWER_TIMEOUT)).map_err(|cause| cause.to_string())?;
        let mut connection = Self { socket: BufReader::new(socket), version: protocol::MAX_VERSION };
        let cookie = pulseaudio::cookie_path_from_env().and_then(|path| std::fs::read(path).ok());
        let welcome: AuthReply = connection.ask(Command::Auth(AuthParams {
            version: connection.version,
            supports_shm: false,
            supports_memfd: false,
            // The server refuses any other length, even from a user who needs no cookie.
            cookie: cookie.unwrap_or_else(|| vec![0; 256]),
        }))?;
        connection.version = connection.version.min(welcome.version);
        let _: SetClientNameReply = connection.ask(Command::SetClientName(properties(&[
            (Prop::ApplicationName, CLIENT_NAME),
            (Prop::ApplicationProcessId, &std::process::id().to_string()),
        ])))?;
        Ok(connection)
    }

    fn ask<T: CommandReply>(&mut self, command: Command) -> Result<T> {
        let mut exchange = || {
            protocol::write_command_message(self.socket.get_mut(), 0, &command, self.version)?;
            // A whole message is read, so that fields which we do not know cannot be taken for the next message.
            let descriptor = protocol::read_descriptor(&mut self.socket)?;
            let mut message = Vec::new();
            protocol::write_descriptor(&mut message, &descriptor)?;
            (&mut self.socket).take(descriptor.length.into()).read_to_end(&mut message)?;
            protocol::read_reply_message(&mut message.as_slice(), self.version)
        };
        match exchange() {
            Ok((_, reply)) => Ok(reply),
            Err(ProtocolError::Io(_)) => Err("the server does not answer".into()),
            Err(cause) => Err(cause.to_string()),
        }
    }

    fn devices(&mut self, direction: Direction) -> Result<Vec<Device>> {
        Ok(match direction {
            Direction::Input => {
                self.ask::<SourceInfoList>(Command::GetSourceInfoList)?.into_iter().map(device!()).collect()
            }
            Direction::Output => {
                self.ask::<SinkInfoList>(Command::GetSinkInfoList)?.into_iter().map(device!()).collect()
            }
        })
    }

    fn find(&mut self, request: &Request) -> Result<Option<Device>> {
        Ok(match (&request.device, request.direction) {
            (Some(wanted), direction) => choose(self.devices(direction)?, Device::describe, wanted),
            (None, Direction::Input) => {
                let default = GetSourceInfo { index: None, name: Some(protocol::DEFAULT_SOURCE.into()) };
                self.ask::<SourceInfo>(Command::GetSourceInfo(default)).ok().map(device!())
            }
            (None, Direction::Output) => {
                let default = GetSinkInfo { index: None, name: Some(protocol::DEFAULT_SINK.into()) };
                self.ask::<SinkInfo>(Command::GetSinkInfo(default)).ok().map(device!())
            }
        })
    }

    fn create_stream(
        &mut self,
        request: &Request,
        device: &Device,
        sample_spec: SampleSpec,
    ) -> Result<Transfer> {
        let buffer_bytes = request.buffer_frames * frame_bytes(sample_spec) as u32;
        // A stream on the default device follows the default. One on a named device must not be moved if that is lost.
        let name = request.device.as_ref().map(|_| device.id.clone());
        let flags = StreamFlags { adjust_latency: true, no_move: name.is_some(), ..Default::default() };
        let (channel_map, props) = (device.channel_map, properties(&[(Prop::MediaName, CLIENT_NAME)]));
        let (is_suspended, transfer) = match request.direction {
            Direction::Output => {
                let buffer_attr = BufferAttr {
                    target_length: 2 * buffer_bytes,
                    minimum_request_length: buffer_bytes,
                    ..Default::default()
                };
                let stream: CreatePlaybackStreamReply =
                    self.ask(Command::CreatePlaybackStream(PlaybackStreamParams {
                        sink_name: name,
                        sample_spec,
                        channel_map,
                        buffer_attr,
                        props,
                        flags,
                        ..Default::default()
                    }))?;
                (stream.suspended, Transfer::playback(&stream, sample_spec, self.version))
            }
            Direction::Input => {
                let stream: CreateRecordStreamReply =
                    self.ask(Command::CreateRecordStream(RecordStreamParams {
                        source_name: name,
                        sample_spec,
                        channel_map,
                        buffer_attr: BufferAttr { fragment_size: buffer_bytes, ..Default::default() },
                        props,
                        flags,
                        ..Default::default()
                    }))?;
                (
                    stream.suspended,
                    Transfer::new(stream.channel, sample_spec, stream.buffer_attr.fragment_size),
                )
            }
        };
        if is_suspended { Err(format!("{} is suspended", device.describe().name)) } else { Ok(transfer) }
    }
}
