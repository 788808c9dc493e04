//! The checker's work is bounded, and past its limits it says why.

use super::checked;
use cml_analysis::deadlock::Verdict;

/// The budget, and the little that ending a search takes.
const MOST_STEPS: usize = 660_000;

#[test]
fn past_a_limit_the_verdict_is_unknown_with_the_reason() {
    let counters = "let m = mutex(1u64); for n in 2..9 { spawn(move || for _ in 0..5 { let mut x = lock(m); *x = *x * n % 1009; if *x == 0 { lock(m); } }); }";
    let cases = [
        ("let ch = channel::<u8>(); elsewhere(ch);", "a handle is passed to `elsewhere`"),
        (
            "let ch = channel::<u8>(); elsewhere(|| recv(ch));",
            "code that synchronises is passed to `elsewhere`",
        ),
        ("recv(from_outside);", "a channel or a lock comes from outside the block"),
        (
            "let ch = channel::<u8>(); ch",
            "a handle is passed to the code around the block, as its result",
        ),
        (
            "pub fn next() -> impl Event { recv_evt(channel::<u8>()) }",
            "an event is passed to the caller of `next`, as its result",
        ),
        ("from_outside.recv();", "`recv` may wait for a channel or a lock from outside the block"),
        ("let ch = buffered(size); send(ch, 1);", "a channel's capacity is not known"),
        (
            "let ch = channel::<u8>(); let ends = ch.clone().split(); drop(ch);",
            "a channel is split while another handle to it remains",
        ),
        (
            "let ch = channel::<u8>(); loop { spawn(move || recv(ch)); }",
            "more than 128 threads can be alive at once",
        ),
        (
            "for _ in 0..count { join(spawn(|| ())); }",
            "it is not known how many threads a loop spawns",
        ),
        (
            "struct Node(Option<Box<Node>>, Lock); let mut list = None; loop { list = Some(Box::new(Node(list, reentrant_lock()))); }",
            "a structure that holds handles grows too large",
        ),
        (
            "fn deeper(m: Mutex<u8>) { let _held = lock(m); deeper(mutex(0)) } deeper(mutex(0));",
            "recursion goes deeper than `unroll = 32`",
        ),
        (
            "macro_rules! hide { () => {} } let ch = channel::<u8>(); hide!();",
            "a macro or a `#[cfg]` hides some of the block's code",
        ),
        (
            "let (tx, rx) = channel::<u8>().split(); let t = spawn(move || tx.send(1)); let all = rx.count(); join(t);",
            "a `Receiver`'s method may be a `Stream`'s, which gives a future",
        ),
        (
            "struct Slow; impl Default for Slow { fn default() -> Self { recv(channel()) } } None::<Slow>.unwrap_or_default();",
            "it is not known which `default` is called",
        ),
        (counters, "it has more states than the checker's budget allows"),
    ];
    for (block, reason) in cases {
        let (_, _, report) = checked(block);
        assert_eq!(
            (report.verdict, report.reason.map(|reason| reason.text)),
            (Verdict::Unknown, Some(reason.into())),
            "{block}"
        );
        assert!(report.steps <= MOST_STEPS, "{block}: {} steps", report.steps);
    }
}

#[test]
fn data_that_grows_without_bound_is_forgotten() {
    let cases = [
        "enum List { Nil, Cons(Box<List>) } let mut list = List::Nil; loop { list = List::Cons(Box::new(list)); lock(m); }",
        "struct Tree(Option<Box<(Tree, Tree)>>); let mut t = Tree(None); loop { t = Tree(Some(Box::new((t.clone(), t)))); lock(m); }",
        "let mut log = Vec::new(); for n in 0.. { log.push(n); lock(m); }",
        "let big = [[0u8; 4096]; 4096]; for n in 0..u64::MAX { *lock(m) += big[0][0]; }",
    ];
    for block in cases {
        let (_, _, report) = checked(&format!("let m = mutex(0); {block}"));
        assert_eq!(report.verdict, Verdict::Free, "{block}: {:?}", report.reason);
    }
}

fn philosophers(seats: usize, forks: &str) -> String {
    format!(
        "let forks: Vec<_> = (0..{seats}).map(|_| mutex(())).collect();
        let diners: Vec<_> = (0..{seats}).map(|left| {{
            let right = (left + 1) % {seats};
            let [first, second] = [{forks}].map(|fork| forks[fork].clone());
            spawn(move || for _ in 0..1000 {{ let _first = lock(first); let _second = lock(second); }})
        }}).collect();
        for diner in diners {{ join(diner); }}"
    )
}

#[test]
fn the_cycle_is_found_at_every_size_of_table() {
    for seats in 2..=12 {
        let (_, _, report) = checked(&philosophers(seats, "left, right"));
        assert_eq!(
            (report.verdict, report.trace.map(|trace| trace.waits.len())),
            (Verdict::Deadlock, Some(seats))
        );
    }
}

#[test]
fn ordered_forks_are_proved_at_every_size_of_table() {
    for seats in 2..=12 {
        let (_, _, report) = checked(&philosophers(seats, "left.min(right), left.max(right)"));
        assert_eq!(report.verdict, Verdict::Free, "{seats} seats: {:?}", report.reason);
    }
}

#[test]
fn a_long_block_costs_steps_in_proportion() {
    let steps = |parts: usize| {
        let part = "{ let (ch, m) = (channel(), mutex(0)); let t = spawn(move || send(ch, *lock(m))); let n = recv(ch); *lock(m) += n; join(t); }";
        let (_, _, report) = checked(&part.repeat(parts));
        assert_eq!(report.verdict, Verdict::Free);
        report.steps
    };
    assert!(steps(400) < 6 * steps(100));
}
