//! A seeded generator of blocks that rustc accepts and that always come to rest.

mod control;
mod events;
mod implicit;
mod library;
mod server;
mod tangle;
mod tape;
mod threads;
mod types;
mod uses;
mod values;
mod writer;

pub use tape::Tape;

use std::fmt::{self, Display, Formatter};
use writer::Writer;

/// What writes a kind of program, and whether that is a library.
type Kind = (fn(&mut Writer), bool);

/// A block to check.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// A block of items. If there is one, it is what is analysed, and `statements` is its client.
    pub library: Option<String>,
    pub statements: String,
}

impl Sample {
    /// What the analyses are given.
    pub fn analysed(&self) -> &str {
        self.library.as_ref().unwrap_or(&self.statements)
    }

    /// What the machine runs: the whole, with the one outside macro as a call.
    pub fn runnable(&self) -> String {
        self.whole().replace("again!(", "again(|| ")
    }

    /// It starts with the analysed text, so positions agree.
    pub fn whole(&self) -> String {
        format!("{}{}", self.library.as_deref().unwrap_or(""), self.statements)
    }
}

/// With line numbers, which is how findings name places.
impl Display for Sample {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let client = self.library.as_ref().map(|library| library.lines().count());
        for (index, line) in self.whole().lines().enumerate() {
            if client == Some(index) {
                writeln!(out, "      // A client, outside the block:")?;
            }
            writeln!(out, "{:4}  {line}", index + 1)?;
        }
        Ok(())
    }
}

/// Writes the program that a tape describes, and leaves on the tape the choices it made.
pub fn generate(tape: &mut Tape) -> Sample {
    let mut writer = Writer::new(std::mem::take(tape));
    let kinds: [(usize, Kind); 5] = [
        (64, (flow, false)),
        (4, (Writer::server_library, true)),
        (10, (Writer::library, true)),
        (19, (Writer::tangle, false)),
        (3, (Writer::tangled_library, true)),
    ];
    let (write, is_library) = writer.tape.choose(&kinds);
    writer.fuel = 14 - writer.tape.below(13);
    write(&mut writer);
    *tape = writer.tape;
    // The last statement makes it a block of statements, whatever comes before.
    let (items, statements) = (indented(&writer.items), indented(&(writer.text + "note(0);")));
    match is_library {
        true => Sample { library: Some(items), statements },
        false => Sample { library: None, statements: items + &statements },
    }
}

/// A few channels, each followed through the forms of the language.
fn flow(writer: &mut Writer) {
    for _ in 0..=writer.tape.weighted(&[3, 2]) {
        writer.piece(|writer| {
            let ty = writer.simple_type();
            let focus = writer.introduce(&ty);
            writer.about(focus);
            writer.maybe_about(15, focus);
        });
    }
}

fn indented(text: &str) -> String {
    let (mut result, mut depth) = (String::new(), 0);
    for line in text.lines().filter(|line| !line.is_empty()) {
        let indent = "    ".repeat(depth - usize::from(line.starts_with('}')));
        result += &format!("{indent}{line}\n");
        depth = depth + line.matches('{').count() - line.matches('}').count();
    }
    result
}
