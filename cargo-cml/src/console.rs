//! The two output streams and the exit code. Results go to stdout and complaints to stderr.
//!
//! Writing never panics, and a reader that goes away does not change the exit code.

use annotate_snippets::{Group, Level, Renderer};
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// The exit codes. The worst one that arises is the one given.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    WouldNotCompile = 1,
    BadInput = 2,
}

#[derive(Default)]
pub struct Console {
    status: Status,
    stdout_failed: bool,
}

impl Console {
    /// Prints text whose colours are kept only for a terminal.
    pub fn print_styled(&mut self, text: &str) {
        self.write(anstream::stdout(), text);
    }

    /// Prints data or code, byte for byte.
    pub fn print(&mut self, text: &str) {
        self.write(io::stdout(), text);
    }

    fn write(&mut self, mut out: impl Write, text: &str) {
        if self.stdout_failed {
            return;
        }
        if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            self.stdout_failed = true;
            if error.kind() != ErrorKind::BrokenPipe {
                self.refuse(&format!("cannot write the output: {error}"), None);
            }
        }
    }

    pub fn complain(&mut self, status: Status, message: Group<'_>) {
        self.status = self.status.max(status);
        // If stderr is gone too, the exit code is all that is left.
        let _ = writeln!(anstream::stderr(), "{}\n", Renderer::styled().render(&[message]));
    }

    /// Reports a wrong call or a file that cannot be read.
    pub fn refuse(&mut self, message: &str, help: Option<&str>) {
        let help = help.map(|help| Level::HELP.message(printable(help)));
        self.complain(Status::BadInput, Level::ERROR.primary_title(message).elements(help));
    }

    pub fn note(&mut self, message: &str) {
        self.complain(Status::Success, Group::with_title(Level::NOTE.primary_title(message)));
    }

    pub fn has_refused(&self) -> bool {
        self.status == Status::BadInput
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(self.status as u8)
    }
}

/// The text on one line, with whatever could steer a terminal or reorder the line spelled out.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// `1, 2 and 3`.
pub fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.as_slice() {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `line 1`, or `lines 1 and 2`.
pub fn lines(numbers: &[usize]) -> String {
    format!("line{} {}", if numbers.len() == 1 { "" } else { "s" }, listed(numbers))
}
