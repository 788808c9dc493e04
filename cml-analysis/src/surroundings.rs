//! What is known of the code around a block. Knowing nothing is always sound.

use std::collections::BTreeMap;

/// The edition decides when temporaries, and so the guards in them, are dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    Rust2021,
    #[default]
    Rust2024,
}

/// What a name means in the scopes that enclose a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    /// Imported by `use`, with its whole path: `["std", "collections", "HashMap"]`.
    Import(Vec<String>),
    /// An item or macro of the user's, or a name with several meanings under `#[cfg]`.
    Defined,
}

#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub edition: Edition,
    /// The name under which the user depends on this library, if it is not `cml`.
    pub renamed: Option<String>,
    pub names: BTreeMap<String, Binding>,
}
