use crate::{Folder, OPPOSITE_LOCKS, PIPELINE, Run, SERVER, UNPROVED, run_on};
use expect_test::expect;
use serde_json::json;

#[test]
fn the_text_lists_topologies_pipelines_and_verdicts() {
    let files = [("a.rs", SERVER), ("b.rs", OPPOSITE_LOCKS), ("c.rs", PIPELINE)];
    expect![[r#"
        a.rs:1
          line  4  requests  many-to-one
          line 11  reply     one-sync
          deadlock verdict: free

        b.rs:1
          deadlock verdict: deadlock
            schedule:
              line  5  the block's thread spawns thread 1
              line  9  the block's thread locks `right`
              line  6  thread 1 locks `left`
            stuck:
              line 10  the block's thread waits to lock `left`, which thread 1 holds
              line  7  thread 1 waits to lock `right`, which the block's thread holds

        c.rs:1
          pipeline at line 3: 2 stages
          deadlock verdict: free
    "#]]
    .assert_eq(&Folder::with(&files).run(&["report", "."]).exits(0).stdout);
}

#[test]
fn the_json_has_its_documented_fields() {
    expect![[r#"
        {
          "blocks": [
            {
              "file": "a.rs",
              "line": 1,
              "channels": [
                {
                  "name": "requests",
                  "line": 4,
                  "column": 24,
                  "topology": "many-to-one",
                  "inferred": "many-to-one",
                  "declared": null,
                  "capacity": "rendezvous"
                },
                {
                  "name": "reply",
                  "line": 11,
                  "column": 21,
                  "topology": "one-sync",
                  "inferred": "one-sync",
                  "declared": null,
                  "capacity": "rendezvous"
                }
              ],
              "deadlock": {
                "verdict": "free"
              },
              "pipelines": [],
              "diagnostics": []
            }
          ],
          "skipped": [],
          "unreadable": []
        }
    "#]]
    .assert_eq(&run_on(SERVER, &["report", "--json", "a.rs"]).exits(0).stdout);
}

#[test]
fn the_json_has_a_deadlocks_schedule_and_a_pipelines_stages() {
    let files = [("a.rs", OPPOSITE_LOCKS), ("b.rs", PIPELINE)];
    let run = Folder::with(&files).run(&["report", "--json", "."]).exits(0);
    let deadlock = &run.each("deadlock")[0];
    assert_eq!((&deadlock["verdict"], &deadlock["lock_cycle"]), (&json!("deadlock"), &json!(true)));
    let lines = |field: &str| {
        let steps = deadlock[field].as_array().unwrap().iter();
        let mut lines: Vec<_> = steps.map(|step| step["line"].as_u64().unwrap()).collect();
        lines.sort_unstable();
        lines
    };
    assert!(lines("schedule").ends_with(&[6, 9]));
    assert_eq!(lines("stuck"), [7, 10]);
    let stages = &run.each("pipelines")[1][0]["stages"];
    assert_eq!((&stages[0]["state"], &stages[1]["state"]), (&json!(["seed"]), &json!(["sum"])));
}

#[test]
fn the_policy_changes_the_exit_code_and_not_the_verdict() {
    for (policy, code, level) in
        [("allow", 0, None), ("warn", 0, Some("warning")), ("deny", 1, Some("error"))]
    {
        let source = OPPOSITE_LOCKS.replace("block]", &format!("block(deadlock = \"{policy}\")]"));
        let run = run_on(&source, &["report", "--json", "a.rs"]).exits(code);
        assert_eq!(run.each("deadlock")[0]["verdict"], "deadlock");
        assert_eq!(run.each("diagnostics")[0][0]["level"].as_str(), level);
    }
}

#[test]
fn a_topology_that_was_not_inferred_says_so() {
    for (source, line) in [
        (
            SERVER.replace("= channel()", "= OneToOne::channel()"),
            "one-to-one (declared; inferred one-sync)",
        ),
        (
            SERVER.replace("cml! {", "cml! { #![cml(specialize = false)]"),
            "many-to-many (specialize = false; inferred one-sync)",
        ),
    ] {
        let report = run_on(&source, &["report", "a.rs"]).exits(0).stdout;
        assert!(report.contains(&format!("reply     {line}\n")), "{report}");
    }
}

#[test]
fn the_json_names_a_declared_topology_even_if_it_is_not_proved() {
    let channel = &run_on(UNPROVED, &["report", "--json", "a.rs"]).exits(1).each("channels")[0][0];
    assert_eq!(channel["declared"], "one-to-one");
    assert_eq!(channel["topology"], "many-to-one");
}

#[test]
fn an_error_quotes_the_source() {
    expect![[r#"
        error: `jobs` is declared one-to-one, but two threads can send on it at once
         --> a.rs:5:19
          |
        5 |     spawn(move || send(jobs, 2));
          |                   ^^^^
          |
          = note: a thread that is spawned at line 4 has it, and may not have ended
          = note: that thread sends at line 4
          = note: another thread can send here meanwhile
          = help: declare it `ManyToOne::channel()` at line 3, or write `channel()` to have it inferred

    "#]].assert_eq(&run_on(UNPROVED, &["report", "a.rs"]).exits(1).stderr);
}

#[test]
fn a_file_with_no_block_is_not_an_error() {
    for command in ["report", "graph", "anf", "expand"] {
        run_on("fn main() {}", &[command, "a.rs"]).exits(0).complains("no `cml!` block");
    }
}

#[test]
fn colour_is_off_in_a_pipe_unless_forced_and_never_in_data() {
    let folder = Folder::with(&[("a.rs", UNPROVED)]);
    let coloured = |arguments: &[&str], force: &str| {
        let run = Run::of(folder.command(arguments).env("CLICOLOR_FORCE", force));
        (run.stdout.contains('\x1b'), run.stderr.contains('\x1b'))
    };
    assert_eq!(coloured(&["report", "a.rs"], ""), (false, false));
    assert_eq!(coloured(&["report", "a.rs"], "1"), (true, true));
    assert_eq!(coloured(&["report", "--json", "a.rs"], "1"), (false, true));
}

#[test]
fn the_normal_form_is_printed_for_each_block() {
    let anf = run_on(&format!("{SERVER}{PIPELINE}"), &["anf", "a.rs"]).exits(0).stdout;
    assert!(anf.starts_with("// a.rs:1\n") && anf.contains("\n// a.rs:16\n"), "{anf}");
    assert!(anf.contains("fn start") && anf.contains("outside shuffle("), "{anf}");
}

#[test]
fn the_expansion_is_laid_out_rust_with_the_flavours_chosen() {
    let statements = "fn a() -> u8 { cml! { let ch = buffered(1); send(ch, 1); recv(ch) } }";
    for source in [SERVER, statements] {
        let expansion = run_on(source, &["expand", "a.rs"]).exits(0).stdout;
        syn::parse_file(&expansion).unwrap();
        assert!(expansion.contains("OneSync") && expansion.lines().count() > 5, "{expansion}");
    }
}

#[test]
fn syntax_that_the_printer_lacks_is_still_expanded() {
    let run = run_on("cml! { macro_rules! odd { rule } pub fn kept() {} }", &["expand", "a.rs"]);
    assert!(run.stdout.contains("kept") && run.stderr.is_empty(), "{}", run.stderr);
}
