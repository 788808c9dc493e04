//! The command from end to end: files in, streams and an exit code out.

mod explain;
mod failures;
mod finding;
mod graph;
mod labelled;
mod report;

use serde_json::Value;
use std::fs;
use std::process::Command;
use tempfile::TempDir;

const SERVER: &str = "\
cml::cml! {
    pub struct Server(Chan<Chan<u32>>);
    pub fn start() -> Server {
        let requests = channel::<Chan<u32>>();
        spawn(move || loop {
            send(recv(requests), 1);
        });
        Server(requests)
    }
    pub fn call(server: &Server) -> u32 {
        let reply = channel();
        send(server.0, reply);
        recv(reply)
    }
}
";

const OPPOSITE_LOCKS: &str = "\
#[cml::block]
fn main() {
    let left = mutex(0);
    let right = mutex(0);
    spawn(move || {
        let _first = lock(left);
        let _second = lock(right);
    });
    let _first = lock(right);
    let _second = lock(left);
}
";

const PIPELINE: &str = "\
#[cml::block]
fn total(mut seed: u64, mut sum: u64) -> u64 {
    #[pipeline]
    for _ in 0..100 {
        seed = shuffle(seed);
        let value = seed;
        sum = mix(sum, value);
    }
    sum
}
";

const UNPROVED: &str = "\
#[cml::block]
fn main() {
    let jobs = OneToOne::channel();
    spawn(move || send(jobs, 1));
    spawn(move || send(jobs, 2));
    recv(jobs);
}
";

/// A folder of files that the command runs in.
struct Folder(TempDir);

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, content) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        Self(folder)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-cml"));
        command.arg("cml").args(arguments).current_dir(&self.0);
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }
}

/// Runs the command beside one file, `a.rs`.
fn run_on(source: &str, arguments: &[&str]) -> Run {
    Folder::with(&[("a.rs", source)]).run(arguments)
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().expect("the command ends by itself"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    fn json(&self) -> Value {
        self.stdout.parse().unwrap()
    }

    /// One field of each block of a JSON report.
    fn each(&self, field: &str) -> Value {
        self.json()["blocks"].as_array().unwrap().iter().map(|block| block[field].clone()).collect()
    }
}
