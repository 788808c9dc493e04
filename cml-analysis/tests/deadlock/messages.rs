//! What users are told: the policy, the schedule and the behaviours.

use super::checked;
use cml_analysis::Level;
use cml_analysis::deadlock::behaviours;
use expect_test::expect;

fn text(block: &str) -> String {
    let (program, options, report) = checked(block);
    report.diagnostics(&program, &options).iter().map(|diagnostic| diagnostic.text()).collect()
}

#[test]
fn each_policy_reports_what_it_promises() {
    let (warning, error) = (Some(Level::Warning), Some(Level::Error));
    let cases = [
        ("let m = mutex(0); lock(m);", None, None),
        ("let m = mutex(0); let _held = lock(m); lock(m);", warning, error),
        ("let m = mutex(0); let _held = lock(m); if unknown { lock(m); }", warning, error),
        ("let ch = channel::<u8>(); recv(ch);", warning, error),
        ("let ch = channel::<u8>(); if unknown { recv(ch); }", None, error),
        ("recv(unknown);", None, error),
    ];
    for (block, warned, denied) in cases {
        for (policy, expected) in [("allow", None), ("warn", warned), ("deny", denied)] {
            let (program, options, report) =
                checked(&format!("#![cml(deadlock = {policy:?})] {block}"));
            let levels: Vec<Level> = report
                .diagnostics(&program, &options)
                .iter()
                .map(|diagnostic| diagnostic.level)
                .collect();
            assert_eq!(levels, Vec::from_iter(expected), "{policy}: {block}");
        }
    }
}

#[test]
fn a_forgotten_sender_is_pointed_out() {
    let block = "let (done, results) = channel().split();
        let theirs = done.clone();
        spawn(move || theirs.send(1));
        for result in results {}";
    expect![[r#"
        deadlock: the block's thread can wait here for ever
        note: line 3: thread 1 sends on `done` to the block's thread (line 4)
        note: line 4: the block's thread waits to receive from `results`, and holds the other end itself
        help: drop the other end before waiting, or write `deadlock = "allow"`"#]].assert_eq(&text(block));
}

#[test]
fn a_guess_is_named_with_its_line() {
    let block = "let state = mutex(0);
        let _held = lock(state);
        if is_stale() {
            *lock(state) = 0;
        }";
    expect![[r#"
        possible deadlock: a thread takes a mutex that it holds already
        note: line 2: the block's thread locks `state`
        note: line 4: the block's thread waits to lock `state`, which it holds itself
        note: line 4: it rests on a guess about a condition
        help: drop the first guard before this (a temporary one lives to the end of its statement), or write `deadlock = "allow"`"#]].assert_eq(&text(block));
}

#[test]
fn a_librarys_callers_are_numbered() {
    let block = "pub struct Pair { a: Mutex<u8>, b: Mutex<u8> }
        pub fn pair() -> Pair { Pair { a: mutex(0), b: mutex(0) } }
        pub fn sum(pair: &Pair) -> u8 { *lock(pair.a) + *lock(pair.b) }
        pub fn difference(pair: &Pair) -> u8 { *lock(pair.b) - *lock(pair.a) }";
    expect![[r#"
        deadlock: 2 threads can wait for each other's locks
        note: line 2: the first caller calls `pair`
        note: line 4: caller 2 calls `difference`
        note: line 4: caller 2 locks `b`
        note: line 3: caller 3 calls `sum`
        note: line 3: caller 3 locks `a`
        note: line 4: caller 2 waits to lock `a`, which caller 3 holds
        note: line 3: caller 3 waits to lock `b`, which caller 2 holds
        help: take the locks in one order everywhere, or write `deadlock = "allow"`"#]]
    .assert_eq(&text(block));
}

#[test]
fn a_step_that_repeats_is_shown_once() {
    let block = "let ch = channel();
        spawn(move || for n in 0..50 { send(ch, n); });
        for _ in 0..=50 { recv(ch); }";
    expect![[r#"
        deadlock: the block's thread can wait here for ever
        note: line 2: thread 1 sends on `ch` to the block's thread (line 3), 50 times
        note: line 2: thread 1 finishes
        note: line 3: the block's thread waits to receive from `ch`, which no other thread holds
        help: see that a partner comes on every path, or write `deadlock = "allow"`"#]]
    .assert_eq(&text(block));
}

#[test]
fn behaviours_keep_only_the_synchronisation() {
    let block = "fn serve(requests: Chan<u32>, stop: Chan<()>, total: Mutex<u32>) {
            loop {
                select! { n = recv_evt(requests) => *lock(total) += n * n, _ = recv_evt(stop) => return }
            }
        }
        let (requests, stop, total) = (channel(), channel(), mutex(0));
        let server = spawn(move || serve(requests, stop, total));
        for n in 0..3 { println!(\"{n}\"); }
        send(stop, ());
        join(server);";
    let (program, ..) = checked(block);
    let printed: Vec<String> = behaviours(&program)
        .into_iter()
        .map(|behaviour| format!("{}:\n{}", behaviour.thread, behaviour.effect))
        .collect();
    expect![[r#"
        the block's thread:
        spawn(closure@7)
        send(stop)
        join(server)

        fn serve(requests, stop, total):
        repeat {
          sync(recv(requests) | recv(stop))
          {
            lock(total)
            unlock(total)
          } + {
            return
          }
        }

        closure@7:
        serve(requests, stop, total)"#]]
    .assert_eq(&printed.join("\n\n"));
}
