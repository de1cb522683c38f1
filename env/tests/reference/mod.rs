//! Finds the reference data, which lies beside the checkout in `../shared/data`.

use std::path::{Path, PathBuf};

/// The path of a reference file. Without it a test says that it is skipped, or fails under `CI`.
pub fn file(name: &str) -> Option<PathBuf> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut candidates = package.ancestors().take(3).map(|dir| dir.join("shared/data").join(name));
    let found = candidates.find(|path| path.exists());
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "../shared/data/{name} is missing");
        // Past the test harness's capture, so that the skip is seen.
        let note = format!("skipped: ../shared/data/{name} is absent\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    found
}
