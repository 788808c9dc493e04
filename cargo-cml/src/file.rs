//! Reads a source file as rustc does: UTF-8, with no byte-order mark, shebang or carriage returns.

use crate::console::printable;
use proc_macro2::{Span, TokenStream};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_MEBIBYTES: u64 = 32;

pub struct File {
    pub path: PathBuf,
    /// The path, fit to be shown.
    pub name: String,
    pub text: String,
    pub tokens: TokenStream,
}

/// Why a file was not read.
pub struct Unreadable {
    pub path: PathBuf,
    pub cause: String,
}

impl Unreadable {
    pub fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }

    pub fn at(path: &Path, span: Span, cause: impl ToString) -> Self {
        let (line, column) = (span.start().line, span.start().column + 1);
        Self::new(path, format!("{} at line {line}, column {column}", cause.to_string()))
    }
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Unreadable> {
        let text = read_text(path).map_err(|cause| Unreadable::new(path, cause))?;
        let mut text = text.strip_prefix('\u{feff}').unwrap_or(&text).replace("\r\n", "\n");
        let mut tokens = text.parse::<TokenStream>();
        if text.starts_with("#!") && !tokens.as_ref().is_ok_and(starts_with_attribute) {
            text.replace_range(..text.find('\n').unwrap_or(text.len()), "");
            tokens = text.parse();
        }
        let tokens = tokens.map_err(|error| {
            let rest = text.get(error.span().byte_range().start..).unwrap_or_default();
            Unreadable::at(path, error.span(), lexing_fault(rest))
        })?;
        Ok(Self { path: path.to_owned(), name: name_of(path), text, tokens })
    }
}

pub fn name_of(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

fn read_text(path: &Path) -> Result<String, String> {
    if path.is_dir() {
        return Err("it is a folder, and this command takes one file".into());
    }
    let limit = MAX_MEBIBYTES << 20;
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.to_string())? as u64 > limit {
        return Err(format!("it is larger than the limit of {MAX_MEBIBYTES} MiB"));
    }
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, 0, _, ..] | [_, 0, _, 0, ..] = *bytes {
        return Err("it is in UTF-16; save it as UTF-8, as rustc requires".into());
    }
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = valid.split(|&byte| byte == b'\n').count();
        format!("line {line} is not UTF-8; save the file as UTF-8, as rustc requires")
    })
}

/// Tells `#![attribute]` from a shebang.
fn starts_with_attribute(tokens: &TokenStream) -> bool {
    use proc_macro2::{Delimiter::Bracket, TokenTree::Group};
    matches!(tokens.clone().into_iter().nth(2), Some(Group(group)) if group.delimiter() == Bracket)
}

/// The lexer gives only a place, so the text there names the fault.
fn lexing_fault(rest: &str) -> String {
    match rest.chars().next() {
        Some(c @ ('(' | '[' | '{')) => format!("unclosed `{c}`"),
        Some(c @ (')' | ']' | '}')) => format!("unmatched `{c}`"),
        Some('/') if rest.starts_with("//") => {
            "carriage return with no line feed in a comment".into()
        }
        Some('/') => "unclosed or malformed comment".into(),
        Some(c) if c.is_ascii_alphanumeric() || matches!(c, '"' | '\'') => {
            "unclosed or malformed literal".into()
        }
        Some(c) => format!("stray character {c:?}"),
        None => "unexpected end".into(),
    }
}
