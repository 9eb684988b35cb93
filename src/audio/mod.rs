//! Sound in and out: devices and files.

mod capture;
mod chimes;
pub mod devices;
pub mod file;
mod limiter;
mod player;
mod session;
mod status;
mod streams;
pub mod telemetry;

pub use chimes::Chime;
pub use devices::{DeviceChoice, quieten_libraries};
pub use session::Session;
pub use status::Status;
