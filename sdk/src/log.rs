//! Messages for the node's operator. The host drops what exceeds its limit on log volume.

use std::sync::Once;

pub use crate::bindings::log::Level;

/// Sends `message` to the host's log, or natively to standard error.
pub fn write(level: Level, message: &str) {
    if cfg!(target_arch = "wasm32") {
        crate::bindings::log::write(level, message);
    } else {
        eprintln!("{level:?}: {message}");
    }
}

/// Makes a panic tell the host its message and place. Every export calls this first.
pub(crate) fn report_panics() {
    static HOOK: Once = Once::new();
    if cfg!(target_arch = "wasm32") {
        HOOK.call_once(|| {
            std::panic::set_hook(Box::new(|panic| {
                let message = panic.payload_as_str().unwrap_or("no message");
                let place = panic.location().map(ToString::to_string).unwrap_or_default();
                write(Level::Panic, &format!("{message}, at {place}"));
            }));
        });
    }
}
