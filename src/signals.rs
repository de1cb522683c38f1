//! Turns Ctrl-C, and the signals of a closed terminal or a scheduler, into a request to stop.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Signals {
    caught: Arc<AtomicUsize>,
    at_once: Arc<AtomicBool>,
    /// Whether Ctrl-C ends the process at once. Schedulers repeat SIGTERM, so that one does not.
    pressed: Arc<AtomicBool>,
}

impl Signals {
    /// A second Ctrl-C ends the process at once.
    pub fn catch() -> io::Result<Self> {
        let signals = Self::catch_patiently()?;
        flag::register(SIGINT, Arc::clone(&signals.pressed))?;
        Ok(signals)
    }

    /// None does before [`lose_patience`](Self::lose_patience), since `timeout` sends two together.
    pub fn catch_patiently() -> io::Result<Self> {
        let (caught, at_once, pressed) = (Arc::default(), Arc::default(), Arc::default());
        for signal in [SIGINT, SIGTERM].into_iter().chain(other_stops()) {
            flag::register_conditional_default(signal, Arc::clone(&at_once))?;
            flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        flag::register_conditional_default(SIGINT, Arc::clone(&pressed))?;
        // With a handler, a file past `ulimit -f` is an error that we can report.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(Self { caught, at_once, pressed })
    }

    /// Lets the next Ctrl-C end the process at once.
    pub fn lose_patience(&self) {
        self.pressed.store(true, Ordering::Relaxed);
    }

    /// Whether a signal ends the process, as it would if it were not caught.
    pub fn end_at_once(&self, at_once: bool) {
        self.at_once.store(at_once, Ordering::Relaxed);
    }

    /// The number of the latest signal.
    pub fn caught(&self) -> Option<u8> {
        Some(self.caught.load(Ordering::Relaxed) as u8).filter(|&signal| signal != 0)
    }
}

/// The other signals that would end the process, less any that it was told to ignore, as by `nohup`.
#[cfg(unix)]
fn other_stops() -> impl Iterator<Item = c_int> {
    use signal_hook::consts::{SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU};
    #[allow(unsafe_code, reason = "no safe interface reads how a signal is handled")]
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    let is_ignored = |signal| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    };
    [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().filter(move |&signal| !is_ignored(signal))
}

#[cfg(not(unix))]
fn other_stops() -> impl Iterator<Item = c_int> {
    std::iter::empty()
}
