//! Fingerprints the sources, so that no cache is answered with the results of other code.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

/// Adds a file, or all that a folder holds, in an order that is the same on every system.
fn add(path: &Path, hasher: &mut DefaultHasher) -> std::io::Result<()> {
    if path.is_file() {
        return std::fs::read(path).map(|bytes| hasher.write(&bytes));
    }
    let mut paths = path.read_dir()?.map(|child| Ok(child?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| add(path, hasher))
}

fn main() -> std::io::Result<()> {
    let mut hasher = DefaultHasher::new();
    add(Path::new("src"), &mut hasher)?;
    println!("cargo::rerun-if-changed=src\ncargo::rustc-env=SOURCES={:x}", hasher.finish());
    Ok(())
}
