//! Lists the files of `stdlib/`, so that the binary carries them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn scripts(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            scripts(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "sb") {
            found.push(path);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=stdlib");
    let mut paths = Vec::new();
    scripts(Path::new("stdlib"), &mut paths)?;
    paths.sort();
    let mut table = String::from("[\n");
    for path in paths {
        let path = path.to_string_lossy().replace('\\', "/");
        table += &format!(
            "({path:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n"
        );
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("stdlib.rs"), table + "]")
}
