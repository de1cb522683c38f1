//! The configs that a program has built in, so that they can be named without a file.

use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

/// The folder that they seem to be in.
const FOLDER: &str = "<shipped>";

static FILES: OnceLock<&[(&str, &str)]> = OnceLock::new();

/// From now on, a name such as `drt_cpu` or `rewards/moves` stands for one of `files` wherever a
/// config is wanted. Each has its path below `configs/`, and its text.
///
/// They are not built into this crate, or editing one would compile it again.
pub fn ship(files: &'static [(&str, &str)]) {
    FILES.get_or_init(|| files);
}

/// The config that `name` means in `folder`. A name that ends in `.toml` is never taken for a
/// shipped one, which may differ from the user's copy.
pub(super) fn locate(folder: &Path, name: &Path) -> PathBuf {
    let file = folder.join(name);
    if file.starts_with(FOLDER) {
        let mut straight = PathBuf::new();
        for part in file.components() {
            match part {
                Component::ParentDir => _ = straight.pop(),
                part => straight.push(part),
            }
        }
        return straight;
    }
    let shipped = Path::new(FOLDER).join(name).with_added_extension("toml");
    if !file.is_file() && text(&shipped).is_some() { shipped } else { file }
}

/// The text of what [`locate`] gave, if that is shipped.
pub(super) fn text(file: &Path) -> Option<&'static str> {
    let name = file.strip_prefix(FOLDER).ok()?;
    FILES.get()?.iter().find(|(path, _)| Path::new(path) == name).map(|&(_, text)| text)
}
