//! Writes the generated files of the packages anew.

use std::path::Path;

fn main() -> std::io::Result<()> {
    for (path, text) in biomark_bindings::generate::files() {
        std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path), text)?;
    }
    Ok(())
}
