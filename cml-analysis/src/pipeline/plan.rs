//! What became of a `#[pipeline]` loop, as plain data for the command to show.

/// The decision on one loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// The line of the `#[pipeline]` attribute.
    pub line: usize,
    /// The loop's last line.
    pub last_line: usize,
    /// Two or more stages in the order that rounds pass through them, or none.
    pub stages: Vec<Stage>,
    /// Why the loop runs as written. Present exactly when there are no stages.
    pub obstacle: Option<String>,
    /// What the split assumes about types, a clause each. The compiler checks these, and if one is
    /// false the loop runs as written, with a warning.
    pub conditions: Vec<String>,
}

/// A part of the loop that may get a thread of its own. The first stays on the caller's thread.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    /// The first line of each of its statements, ascending.
    pub lines: Vec<usize>,
    /// The variables from outside the loop that it may change.
    pub state: Vec<String>,
    /// The variables that it hands to the next stage.
    pub sends: Vec<String>,
    /// The lines of the branches, inner loops and exits whose decisions go to the next stage.
    pub decisions: Vec<usize>,
}
