//! `report`: each channel's topology, and each block's deadlock verdict and pipelines.

mod json;
pub mod text;

use crate::console::Console;
use crate::paths;
use crate::session::{self, Analysed};
use std::path::PathBuf;

pub fn run(paths: &[PathBuf], as_json: bool, console: &mut Console) {
    let inputs = match paths {
        [] => match paths::current_package() {
            Some(package) => paths::inputs(&[package]),
            None => {
                let help = "run it in a package, or name files or folders: `cargo cml report src`";
                return console.refuse("no Cargo.toml is in this folder or above it", Some(help));
            }
        },
        _ => paths::inputs(paths),
    };
    let mut document = json::Document::default();
    let (mut files, mut blocks) = (0, 0);
    for input in inputs {
        match input.and_then(|input| Analysed::read(&input)) {
            Ok(analysed) => {
                if as_json {
                    document.add(&analysed);
                } else {
                    for (index, block) in analysed.blocks.iter().enumerate() {
                        let gap = if blocks + index == 0 { "" } else { "\n" };
                        console
                            .print_styled(&format!("{gap}{}", text::block(&analysed.file, block)));
                    }
                }
                analysed.complain(console, |_| true);
                (files, blocks) = (files + 1, blocks + analysed.blocks.len());
            }
            Err(unreadable) => {
                document.add_unreadable(&unreadable);
                session::refuse(&unreadable, console);
            }
        }
        // Spans keep every file's text alive until then.
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    if as_json {
        console.print(&document.to_string());
    } else if blocks == 0 && !console.has_refused() {
        let plural = if files == 1 { "" } else { "s" };
        console.note(&format!("found no `cml!` block in the {files} file{plural} read"));
    }
}
