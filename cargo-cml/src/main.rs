//! The `cargo cml` command.

fn main() {}
