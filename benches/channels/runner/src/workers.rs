//! Builds the contenders' programs and takes samples from them.
//!
//! Each sample is a fresh process, so no contender inherits another's heap, threads or tuning.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, io, thread};

use anyhow::{Context, Result, bail, ensure};

use crate::contenders::{GENERAL, INFERRED, Setup};
use crate::rows::{Measure, Row};

/// How long past its time a sample may run before it counts as hung.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Sample {
    pub figure: f64,
    pub cpu_ns_per_operation: f64,
}

/// The benchmark's folder.
pub fn home() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in a folder")
}

/// The folder of this program, where the workers are put too.
pub fn built() -> Result<PathBuf> {
    Ok(env::current_exe()?.with_file_name(""))
}

/// The first line that a program prints, if it is installed and succeeds.
pub fn first_line(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).current_dir(home()).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    output.status.success().then(|| text.lines().next().unwrap_or_default().to_owned())
}

/// Brings a contender's program up to date. Gives false if its compiler is not installed.
pub fn build(contender: &str) -> Result<bool> {
    let output = built()?.join(program_name(contender));
    let mut command;
    match contender {
        "go" => {
            command = Command::new("go");
            command
                .current_dir(home().join("go"))
                .args(["build", "-buildvcs=false", "-o"])
                .arg(output);
        }
        "sml" => {
            // ml-build leaves its cache beside the sources, so it gets a copy of them.
            let copy = built()?.join("sml-sources");
            fs::create_dir_all(&copy)?;
            for file in ["main.sml", "sources.cm"] {
                fs::copy(home().join("sml").join(file), copy.join(file))?;
            }
            command = Command::new("ml-build");
            command.current_dir(copy).args(["sources.cm", "Main.main"]).arg(output);
            command.stdout(Stdio::null());
        }
        _ => {
            command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            command.current_dir(home()).args(["build", "--release", "--target-dir"]);
            command.arg(built()?.join("..")).args(["--package", program_name(contender)]);
        }
    }
    match command.status() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(status) if status.success() => Ok(true),
        failure => bail!("{command:?} failed: {failure:?}"),
    }
}

pub fn program_name(contender: &str) -> &'static str {
    match contender {
        INFERRED | GENERAL => "ours",
        "go" => "go-worker",
        "sml" => "sml-worker",
        _ => "peers",
    }
}

/// Whether an earlier [`build`] left the contender's program. SML/NJ adds a suffix to its name.
pub fn is_built(contender: &str) -> Result<bool> {
    let stem = Some(program_name(contender).as_ref());
    Ok(fs::read_dir(built()?)?.flatten().any(|file| file.path().file_stem() == stem))
}

pub fn command(row: &Row, setup: &Setup, duration: Duration) -> Result<Command> {
    let program = built()?.join(program_name(&setup.contender)).display().to_string();
    let mut words = Vec::new();
    if row.one_core {
        words.extend(["taskset".to_owned(), "-c".to_owned(), an_allowed_core()?]);
    }
    match setup.contender.as_str() {
        "sml" => words.extend(["sml".to_owned(), format!("@SMLload={program}")]),
        _ => words.push(program),
    }
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command.args([row.workload, &setup.contender, &setup.style, row.measure.argument()]);
    let millis = duration.as_millis() as usize;
    let numbers =
        [row.workers, row.senders, row.receivers, setup.capacity, row.message_bytes, millis];
    command.args(numbers.map(|number| number.to_string()));
    Ok(command)
}

fn an_allowed_core() -> Result<String> {
    let status = fs::read_to_string("/proc/self/status").context("pinning needs Linux")?;
    let list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    let list = list.context("the kernel does not list the allowed cores")?;
    Ok(list.trim().chars().take_while(char::is_ascii_digit).collect())
}

/// Gives `None` if the contender does not offer the row.
pub fn sample(row: &Row, setup: &Setup, duration: Duration) -> Result<Option<Sample>> {
    let mut command = command(row, setup, duration)?;
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let stdout = child.stdout.take().expect("it was piped");
    let (printed, output) = mpsc::channel();
    thread::spawn(move || printed.send(io::read_to_string(stdout)));
    let patience = if row.measure == Measure::Memory { 6 * PATIENCE } else { PATIENCE };
    let Ok(output) = output.recv_timeout(duration + patience) else {
        child.kill()?;
        child.wait()?;
        bail!("hung: {command:?}");
    };
    let status = child.wait()?;
    ensure!(status.success(), "{status}: {command:?}");
    let numbers: Vec<f64> = output?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let (operations, cpu, figure) = match numbers[..] {
        [] => return Ok(None),
        [operations, wall, cpu] => (operations, cpu, wall / operations),
        [operations, _, cpu, figure] => (operations, cpu, figure),
        _ => bail!("unreadable sample {numbers:?}: {command:?}"),
    };
    ensure!(operations > 0.0, "no operation finished: {command:?}");
    Ok(Some(Sample { figure, cpu_ns_per_operation: cpu / operations }))
}
