//! A scratch package that depends on this checkout. Its programs are the modules of one binary,
//! since linking each would take minutes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

pub struct Package {
    name: &'static str,
    pub folder: PathBuf,
}

impl Package {
    pub fn new(name: &'static str) -> Self {
        let package = Package { name, folder: Path::new(SCRATCH).join(name) };
        fs::create_dir_all(package.folder.join("src")).unwrap();
        fs::copy(Path::new(ROOT).join("Cargo.lock"), package.folder.join("Cargo.lock")).unwrap();
        let manifest = format!(
            "[package]\nname = '{name}'\nedition = '2024'\n[workspace]\n\
             [profile.dev]\ndebug = false\nincremental = false\n\
             [dependencies]\nconcurrent-ml = {{ path = {ROOT:?} }}\nfutures = '0.3'\n"
        );
        package.write("Cargo.toml", &manifest);
        package
    }

    /// Leaves a file that is already right alone, so that cargo need not build again.
    pub fn write(&self, file: &str, text: &str) {
        let path = self.folder.join(file);
        if fs::read_to_string(&path).ok().as_deref() != Some(text) {
            fs::write(path, text).unwrap();
        }
    }

    /// Gives the binary, and the compiler's warnings, one to a line.
    pub fn build(&self) -> (PathBuf, String) {
        // One target for all the packages, so that their dependencies are built once.
        let target = Path::new(SCRATCH).join("packages-target");
        let build = Command::new(env!("CARGO"))
            .args(["build", "--quiet", "--offline", "--message-format=short", "--target-dir"])
            .arg(&target)
            .current_dir(&self.folder)
            .output()
            .unwrap();
        let messages = String::from_utf8_lossy(&build.stderr).into_owned();
        assert!(build.status.success(), "in {}:\n{messages}", self.folder.display());
        (target.join("debug").join(self.name), messages)
    }
}
