//! The packages' functions follow the options of the analyses.

use std::path::Path;

#[test]
fn no_generated_file_is_stale() {
    for (path, text) in biomark_bindings::generate::files() {
        let stored = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap();
        assert!(stored.lines().eq(text.lines()), "{path} is stale: cargo run -p biomark-bindings --example generate");
    }
}
