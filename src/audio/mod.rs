//! Sound in and out: devices and WAV files.

mod capture;
mod chimes;
pub mod devices;
mod limiter;
mod player;
mod session;
mod status;
mod streams;
pub mod telemetry;
pub mod wav;

pub use chimes::Chime;
pub use devices::{DeviceChoice, quieten_libraries};
pub use session::Session;
pub use status::Status;
