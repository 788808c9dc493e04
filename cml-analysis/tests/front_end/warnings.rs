//! Code that compiles, and is probably not what its writer meant.

use crate::analyse;

#[test]
fn a_thread_that_only_makes_a_future_is_warned_about() {
    for (body, warnings) in [("|| async {}", 1), ("async || {}", 1), ("async {}", 0), ("|| {}", 0)]
    {
        let found = analyse(&format!("spawn({body});")).diagnostics;
        assert_eq!(
            found.iter().filter(|warning| warning.message.contains("never runs")).count(),
            warnings,
            "{body}"
        );
    }
}

#[test]
fn an_end_that_would_block_a_task_is_warned_about() {
    for (creation, call, warnings) in [
        ("channel()", "rx.recv()", 1),
        ("channel()", "rx.recv().await", 0),
        ("channel()", "rx.try_recv()", 0),
        ("channel()", "spawn(move || rx.recv())", 0),
        ("buffered(1)", "tx.send(1)", 1),
        ("mailbox()", "tx.send(1)", 0),
    ] {
        let block = format!("let (tx, rx) = {creation}.split(); spawn(async move {{ {call}; }});");
        let found = analyse(&block).diagnostics;
        let about_blocking =
            found.iter().filter(|warning| warning.message.contains("blocks the task"));
        assert_eq!(about_blocking.count(), warnings, "{block}");
    }
}

#[test]
fn a_future_that_is_kept_under_a_name_needs_no_await_on_the_spot() {
    for keep in
        ["let (a, b) = (recv(c), recv(c));", "let Pair { a, b } = Pair { a: recv(c), b: recv(c) };"]
    {
        let block =
            format!("#![cml(deadlock = \"allow\")] let c = channel(); {keep} both(a, b).await");
        assert!(analyse(&block).diagnostics.is_empty(), "{keep}");
    }
}

#[test]
fn a_warning_does_not_switch_the_deadlock_check_off() {
    let block = "#![cml(deadlock = \"deny\")] spawn(|| async {}); recv(channel::<u8>());";
    assert!(analyse(block).diagnostics.iter().any(|found| found.is_error()));
}
