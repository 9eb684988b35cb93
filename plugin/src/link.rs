//! What all the threads of one instance share. None of it locks.

use std::ffi::CString;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use clack_extensions::log::{HostLog, LogSeverity};
use clack_extensions::params::HostParams;
use clack_plugin::prelude::*;

use crate::parameters::Parameters;

pub struct Link {
    host: HostSharedHandle<'static>,
    pub parameters: Parameters,
    /// A bit for each key that the host holds.
    keys: [AtomicU64; 2],
    pub is_mpe: AtomicBool,
    /// What the host is to be told, on its main thread.
    pub needs_rescan: AtomicBool,
    pub has_new_values: AtomicBool,
    pub is_dirty: AtomicBool,
}

impl Link {
    pub fn new(host: HostSharedHandle) -> Self {
        #[allow(unsafe_code)]
        // SAFETY: the host outlives the instance, which stops every thread that has the link before it is destroyed.
        let host = unsafe { host.with_arbitrary_lifetime() };
        let (parameters, keys, is_mpe, needs_rescan, has_new_values, is_dirty) = Default::default();
        Self { host, parameters, keys, is_mpe, needs_rescan, has_new_values, is_dirty }
    }

    pub fn keys(&self) -> u128 {
        u128::from(self.keys[1].load(SeqCst)) << 64 | u128::from(self.keys[0].load(SeqCst))
    }

    pub fn set_keys(&self, keys: u128) {
        self.keys[0].store(keys as u64, SeqCst);
        self.keys[1].store((keys >> 64) as u64, SeqCst);
    }

    /// Sets one of the flags that the main thread acts on.
    pub fn raise(&self, flag: &AtomicBool) {
        if !flag.swap(true, SeqCst) {
            self.host.request_callback();
        }
    }

    pub fn request_flush(&self) {
        self.host.get_extension::<HostParams>().inspect(|params| params.request_flush(&self.host));
    }

    pub fn warn(&self, message: &str) {
        if let Some((log, message)) = self.host.get_extension::<HostLog>().zip(CString::new(message).ok()) {
            log.log(&self.host, LogSeverity::Warning, &message);
        }
    }
}
