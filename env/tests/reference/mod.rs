//! Finds the reference data, which lies beside the checkout in `../shared/data`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, thread};

/// The path of a reference file. Without it a test says that it is skipped, in a line that
/// `scripts/test.sh` repeats at its end, or fails if `ACGYM_REQUIRE_DATA` is set.
pub fn file(name: &str) -> Option<PathBuf> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut candidates = package.ancestors().take(3).map(|dir| dir.join("shared/data").join(name));
    let found = candidates.find(|path| path.exists());
    if found.is_none() {
        assert!(env::var_os("ACGYM_REQUIRE_DATA").is_none(), "../shared/data/{name} is missing");
        let test = thread::current().name().unwrap_or("a test").to_owned();
        // Past the test harness's capture, so that the skip is seen.
        let note = format!("skipped: {test}, which needs ../shared/data/{name}\n");
        io::stderr().write_all(note.as_bytes()).unwrap();
    }
    found
}
