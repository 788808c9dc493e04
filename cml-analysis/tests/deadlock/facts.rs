//! Asks the checker about an expression that is true in Rust, after some statements.

use super::checked;
use cml_analysis::deadlock::Verdict;

/// The verdicts on waiting for ever if the expression is true, and if it is false.
fn verdicts(before: &str, fact: &str) -> [Verdict; 2] {
    ["holds", "!holds"].map(|condition| {
        let wait = format!("if {condition} {{ recv(channel::<u8>()); }}");
        checked(&format!("{before} let holds = {fact}; {wait}")).2.verdict
    })
}

pub fn assert_exact(before: &str, fact: &str) {
    assert_eq!(verdicts(before, fact), [Verdict::Deadlock, Verdict::Free], "{before} {fact}");
}

pub fn assert_never_wrong(before: &str, fact: &str) {
    let [if_true, if_false] = verdicts(before, fact);
    assert!(if_true != Verdict::Free && if_false != Verdict::Deadlock, "{before} {fact}");
}
