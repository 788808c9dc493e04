//! The plans that loops get. That the stages compute the right thing is tested by running them, in
//! the facade's tests.

use expect_test::{Expect, expect};
use quote::quote;
use syn::parse::Parser;

use super::{Expansion, expand};

fn expansion(source: &str) -> Expansion {
    let mut body = syn::Block::parse_within.parse_str(source).unwrap();
    let expansion = expand(&mut body, &quote!(cml));
    assert!(!super::has_marker(quote!(#(#body)*)), "an attribute was left in {source}");
    expansion
}

/// A line for each stage: its lines, `state`, `-> sends` and `? decisions`; then each condition.
fn check(source: &str, expected: &Expect) {
    let mut text = String::new();
    for plan in expansion(source).plans {
        for stage in plan.stages {
            let (state, sends) = (stage.state.join(" "), stage.sends.join(" "));
            text += &format!("{:?} [{state}] -> [{sends}] ? {:?}\n", stage.lines, stage.decisions);
        }
        text.extend(plan.conditions.iter().chain(&plan.obstacle).map(|line| format!("{line}\n")));
    }
    expected.assert_eq(&text);
}

#[test]
fn figure_3_becomes_figure_5() {
    check(
        "let (mut p, mut state) = (0, State::new());
        #[pipeline]
        while c(p) {
            b(&mut state, p);
            p = a(p);
        }",
        &expect![[r#"
            [3, 5] [p] -> [p] ? []
            [4] [state] -> [] ? []
            `state` can cross threads
        "#]],
    );
}

#[test]
fn work_before_a_late_exit_moves_to_a_later_stage() {
    check(
        "let (mut seen, mut total) = (Vec::new(), 0);
        #[pipeline]
        for n in 1..1000 {
            seen.push(f(n));
            total += g(n);
            if total > 100 { break; }
        }",
        &expect![[r#"
            [3, 5, 6] [total] -> [n] ? [6]
            [4] [seen] -> [] ? []
            `seen` can cross threads
        "#]],
    );
}

#[test]
fn a_branch_is_opened_when_all_the_work_is_inside_it() {
    check(
        "let (mut a, mut b) = (0, 0);
        #[pipeline]
        for n in 0..9 {
            if n % 2 == 0 {
                a = f(a, n);
                b = g(b, a);
            }
        }",
        &expect![[r#"
            [3, 4, 5] [a] -> [a] ? [4]
            [6] [b] -> [] ? []
        "#]],
    );
}

#[test]
fn output_goes_last_and_the_cap_merges_the_cheapest_neighbours() {
    check(
        "let (mut a, mut b, mut c) = (0, 0, 0);
        #[pipeline(stages = 3)]
        for n in 0..9 {
            println!(\"{n}\");
            a = f(f(f(a)));
            b = g(b, a);
            c = h(c, b);
        }",
        &expect![[r#"
            [3, 5] [a] -> [n a] ? []
            [6] [b] -> [n b] ? []
            [4, 7] [c] -> [] ? []
        "#]],
    );
}

#[test]
fn a_loop_that_cannot_be_split_gets_one_warning_that_says_why() {
    let cases = [
        ("a = f(b);\n b = g(a);", "line 3 may change `b`, which line 2 needs in the next round"),
        ("a = f(a, n);", "all its work is at line 2, which carries `a` from one round to the next"),
        ("a = f(a);\n if g(a) { break; }", "line 3 decides whether the loop goes on"),
        (
            "print!(\"{}\", f(n));\n print!(\"{}\", g(n));",
            "lines 2 and 3 print or use shared state",
        ),
        ("f(n);\n g(n).await;", "it awaits"),
        ("f(n);\n unsafe { g(n) };", "`unsafe`"),
        ("f(n);\n bail!(n);", "what `bail!` does cannot be seen"),
        ("f(n);\n #[cfg(unix)] g(n);", "`#[cfg]`"),
        ("f(n);\n fn g() {}", "it declares an item"),
        (&"f(n);".repeat(300), "more than 200 statements"),
    ];
    for (body, reason) in cases {
        let source =
            format!("let (mut a, mut b) = (0, 0); #[pipeline] for n in 0..9 {{\n{body} }}");
        let messages: Vec<_> =
            expansion(&source).diagnostics.into_iter().map(|it| it.message).collect();
        assert!(
            matches!(&*messages, [message] if message.contains(reason)),
            "{body}: {messages:?}"
        );
    }
}

#[test]
fn of_two_nested_pipelines_the_inner_is_split() {
    let source = "#[pipeline] for row in 0..9 { #[pipeline] for n in 0..row { g(f(n)); h(n); } }";
    let stages: Vec<_> = expansion(source).plans.iter().map(|plan| plan.stages.len()).collect();
    assert_eq!(stages, [0, 2]);
}

#[test]
fn a_misplaced_or_malformed_attribute_is_one_error() {
    let cases = [
        "#[pipeline] loop {}",
        "#[pipeline] let a = 1;",
        "#[pipeline] if a {}",
        "#[pipeline] fn f() {}",
        "#[pipeline] f();",
        "#[pipeline] a.f();",
        "#[pipeline] a = 1;",
        "#[pipeline] a;",
        "#[pipeline] || 1;",
        "#[pipeline] println!();",
        "trait T { #[pipeline] fn f(); }",
        "#[pipeline(stages = 0)] while a {}",
        "#[pipeline(stages = two)] while a {}",
        "#[pipeline(stages = 99999999999999999999999)] while a {}",
        "#[pipeline(threads = 2)] while a {}",
        "#[pipeline = 2] while a {}",
        "#[pipeline] #[pipeline] while a { f(1); g(2); }",
    ];
    for source in cases {
        let levels: Vec<_> = expansion(source).diagnostics.iter().map(|it| it.level).collect();
        assert_eq!(levels, [crate::Level::Error], "{source}");
    }
}
