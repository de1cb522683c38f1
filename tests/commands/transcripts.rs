//! Each `console` block of the manual prints what it says, in an empty folder.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

#[test]
fn transcripts_are_true() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let programs = Path::new(env!("CARGO_BIN_EXE_acgym")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), env::var("PATH").unwrap());
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in docs.filter(|page| page.is_file()).chain([root.join("README.md")]) {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        let blocks = text.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
        for exchange in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let mut shell = Command::new("sh");
            shell.args(["-c", command]).env("PATH", &path).current_dir(folder.path());
            let output = shell.output().unwrap();
            // Standard error has timings, and so is shown only when it has an error.
            let shown = if output.status.success() { output.stdout } else { output.stderr };
            assert_eq!(
                String::from_utf8(shown).unwrap().trim_end(),
                expected.trim_end(),
                "{page:?}"
            );
            count += 1;
        }
    }
    assert!(count > 2);
}
