//! Dealing with the system's audio and MIDI libraries.

use std::time::Duration;

/// The name that other programs see.
pub const CLIENT_NAME: &str = "Reedbed";
/// How long to wait for a JACK client to close. Opening a client frees those of a dead server, and closing one of
/// them after that would crash.
pub const LONGEST_CLOSING: Duration = Duration::from_secs(10);

/// ALSA's library prints its own complaints about missing hardware; we report those in our own words.
pub fn quieten_libraries() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
    // cpal silences JACK's library too, but only after first using it.
    #[cfg(all(target_os = "linux", feature = "jack-midi"))]
    if jack::jack_sys::library().is_ok() {
        jack::set_logger(jack::LoggerType::None);
    }
}
