//! What a client's line means.
//!
//! Invariant: nothing that is passed on to other clients holds a control character.

const NAME_BYTES: usize = 24;

pub enum Command {
    Say(String),
    Nick(String),
    Join(String),
    Quit,
    /// A line that was not understood, with the advice to give.
    Wrong(&'static str),
}

impl Command {
    /// A blank line is no command, and only keeps the connection alive.
    pub fn parse(line: &str) -> Option<Command> {
        let line = line.replace(char::is_control, " ");
        let line = line.trim();
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        Some(match word {
            "" => return None,
            "/nick" => named(rest.trim(), Command::Nick),
            "/join" => named(rest.trim(), Command::Join),
            "/quit" => Command::Quit,
            _ if word.starts_with('/') => {
                Command::Wrong("the commands are /nick NAME, /join ROOM and /quit")
            }
            _ => Command::Say(line.to_owned()),
        })
    }
}

/// Guests are called `guest-N`, which nobody can choose.
fn named(name: &str, command: fn(String) -> Command) -> Command {
    if (1..=NAME_BYTES).contains(&name.len()) && name.bytes().all(|b| b.is_ascii_alphanumeric()) {
        command(name.to_owned())
    } else {
        Command::Wrong("a name is 1 to 24 letters and digits")
    }
}
