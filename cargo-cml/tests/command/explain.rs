use crate::{OPPOSITE_LOCKS, PIPELINE, SERVER, run_on};
use expect_test::expect;

fn explain(source: &str, place: &str) -> String {
    run_on(source, &["explain", place]).exits(0).stdout
}

#[test]
fn a_channel_is_followed_to_its_rival_sites() {
    let source = crate::UNPROVED.replace("OneToOne::", "");
    expect![[r#"
        `jobs` is many-to-one
         --> a.rs:3:16
          |
        3 |     let jobs = channel();
          |                ^^^^^^^ `jobs` is created here
          |
         ::: a.rs:4:5
          |
        4 |     spawn(move || send(jobs, 1));
          |     ^^^^^ a thread that is spawned here has it, and may not have ended
          |
         ::: a.rs:4:19
          |
        4 |     spawn(move || send(jobs, 1));
          |                   ^^^^ that thread sends here
          |
         ::: a.rs:5:19
          |
        5 |     spawn(move || send(jobs, 2));
          |                   ^^^^ another thread can send here meanwhile
          |
          = note: sends may compete; receives are ordered
    "#]]
    .assert_eq(&explain(&source, "a.rs:3"));
}

#[test]
fn a_channel_is_followed_to_its_escape() {
    let source = "#[cml::block]\nfn a() {\n    let lent = channel();\n    let kept = (lent, 1);\n    elsewhere(kept);\n}";
    expect![[r#"
        `lent` is many-to-many
         --> a.rs:3:16
          |
        3 |     let lent = channel();
          |                ^^^^^^^ `lent` is created here
          |
         ::: a.rs:5:5
          |
        5 |     elsewhere(kept);
          |     ^^^^^^^^^ it is given to `elsewhere` here, which is outside the block
          |
          = note: sends may compete; receives may compete
    "#]]
    .assert_eq(&explain(source, "a.rs:3"));
}

#[test]
fn the_cheapest_channel_has_nothing_against_it() {
    expect![[r#"
        `reply` is one-sync
          --> a.rs:11:21
           |
        11 |         let reply = channel();
           |                     ^^^^^^^ `reply` is created here
           |
           = note: at most one send is tried; receives are ordered
    "#]]
    .assert_eq(&explain(SERVER, "a.rs:11:21"));
}

#[test]
fn any_line_of_a_pipeline_shows_its_stages() {
    expect![[r#"
        pipeline at a.rs:3: 2 stages
          stage 1: lines 4, 5 and 6
            changes `seed`
            hands on `value`
          stage 2: line 7
            changes `sum`
          provided that `value` borrows nothing that another stage changes, moves or drops
          provided that `value` holds no cell, lock or `&mut` that two stages could reach
    "#]]
    .assert_eq(&explain(PIPELINE, "a.rs:6"));
}

#[test]
fn a_block_shows_its_threads_behaviours() {
    expect![[r#"
        a.rs:1
          deadlock verdict: deadlock
            schedule:
              line  5  the block's thread spawns thread 1
              line  9  the block's thread locks `right`
              line  6  thread 1 locks `left`
            stuck:
              line 10  the block's thread waits to lock `left`, which thread 1 holds
              line  7  thread 1 waits to lock `right`, which the block's thread holds

        the block's thread (line 1)
          spawn(closure@5)
          lock(right)
          lock(left)
          unlock(left)
          unlock(right)

        closure@5 (line 5)
          lock(left)
          lock(right)
          unlock(right)
          unlock(left)
    "#]]
    .assert_eq(&explain(OPPOSITE_LOCKS, "a.rs:1"));
}
