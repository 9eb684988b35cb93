//! What the system's audio and MIDI libraries are told.

/// What other programs see us as.
pub const CLIENT_NAME: &str = "Reedbed";

/// ALSA's library prints its own complaints about missing hardware; we report those in our own words.
pub fn quieten_libraries() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
    // cpal sees to JACK's library, but only once it has used it.
    #[cfg(all(target_os = "linux", feature = "jack-midi"))]
    if jack::jack_sys::library().is_ok() {
        jack::set_logger(jack::LoggerType::None);
    }
}
