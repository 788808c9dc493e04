//! The interpreter by itself, on programs whose behaviour is plain to see.

use cml_analysis::topology::Topology::{self, *};
use cml_oracle::check::observe;
use cml_oracle::explore::{Coins, Observation};
use cml_oracle::generate::Sample;

fn run(statements: &str) -> Observation {
    observe(&Sample { library: None, statements: statements.into() }, 60, Coins::Tossed).unwrap()
}

#[test]
fn a_channel_is_classified_by_its_attempts() {
    const DRAINED: &str = "let c = channel(); spawn(move || loop { recv(c); });";
    let cases: [(&str, Topology); 10] = [
        ("send(c, 1);", OneSync),
        ("if coin(true) { send(c, 1) } else { send(c, 2) }", OneSync),
        ("spawn(move || recv(c)); send(c, 1);", OneShot),
        ("send(c, 1); send(c, 2);", OneToOne),
        ("join(spawn(move || send(c, 1))); send(c, 2);", OneToOne),
        // A withdrawn attempt counts.
        ("if poll(send_evt(c, 1)).is_none() { send(c, 1); }", OneToOne),
        // A wrapper runs after its operation has returned.
        ("sync(wrap(send_evt(c, 1), |()| send(c, 2)));", OneToOne),
        ("spawn(move || send(c, 1)); send(c, 2);", ManyToOne),
        ("select((send_evt(c, 1), send_evt(c, 2)));", ManyToOne),
        ("twice_at_once(|| send(c, 1)); spawn(move || recv(c));", ManyToMany),
    ];
    for (statements, expected) in cases {
        let observed = run(&format!("{DRAINED} {statements}"));
        assert_eq!(
            observed.sites.values().next().unwrap().unwrap().topology(),
            expected,
            "{statements}"
        );
    }
}

#[test]
fn an_attempt_lasts_until_its_operation_returns() {
    let observed = run("let c = channel();
        spawn(move || send(c, 1));
        recv(c);
        spawn(move || send(c, 2));
        recv(c);");
    assert_eq!(observed.sites.values().next().unwrap().unwrap().topology(), ManyToOne);
}

#[test]
fn the_channels_of_one_site_are_classified_apart() {
    let observed = run("for _ in 0..3 { let c = mailbox(); spawn(move || send(c, 1)); }");
    assert_eq!(observed.sites.values().next().unwrap().unwrap().topology(), OneSync);
}

#[test]
fn a_deadlock_is_a_stuck_block_or_a_cycle_of_locks() {
    let cases = [
        ("recv(channel::<i32>());", true),
        ("spawn(|| recv(channel::<i32>()));", false),
        ("let c = channel(); select((send_evt(c, 1), wrap(recv_evt(c), |_| ())));", true),
        ("let c = buffered(1); send(c, 1); recv(c);", false),
        ("let (tx, rx) = channel::<i32>().split(); drop(tx); let _ = rx.recv();", false),
        ("let (tx, rx) = channel::<i32>().split(); let _ = rx.recv();", true),
        ("let (tx, rx) = buffered(1).split(); spawn(move || drop(rx)); send(tx, 1);", true),
        ("let (_, rx) = channel::<i32>().split(); join(spawn(move || recv(rx)));", true),
        ("let m = mutex(0); let boxed = Box::new(lock(m)); drop(*boxed); lock(m);", false),
        ("let m = mutex(0); let _a = lock(m); let _b = lock(m);", true),
        ("let m = mutex(0); let _ = lock(m); let _b = lock(m);", false),
        ("let l = reentrant_lock(); acquire(l); acquire(l);", false),
        (
            "let (a, b) = (mutex(0), mutex(0));
            spawn(move || { let _a = lock(a); let _b = lock(b); });
            spawn(move || { let _b = lock(b); let _a = lock(a); });",
            true,
        ),
    ];
    for (statements, expected) in cases {
        assert_eq!(run(statements).deadlock.is_some(), expected, "{statements}");
    }
}
