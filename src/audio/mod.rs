//! Sound in and out: devices and files.

mod capture;
mod chimes;
pub mod devices;
pub mod file;
pub mod hosts;
mod input;
mod limiter;
mod player;
mod priority;
mod session;
mod status;
pub mod telemetry;

pub use chimes::Chime;
pub use devices::DeviceChoice;
pub use hosts::quieten_libraries;
pub use session::Session;
pub use status::Status;

/// Fails the test if `work` allocates or frees. The library's own check only counts.
#[cfg(test)]
fn without_allocating<T>(work: impl FnOnce() -> T) -> T {
    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    let before = violation_count();
    let result = assert_no_alloc(work);
    assert_eq!(violation_count(), before, "the audio thread allocated or freed");
    result
}
