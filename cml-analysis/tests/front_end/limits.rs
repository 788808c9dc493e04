//! Input that is huge, deep or broken gets an answer or a refusal, never a crash.

use crate::analyse;
use cml_analysis::surroundings::Surroundings;
use cml_analysis::topology::Topology;
use cml_analysis::{Level, Source, with_deep_stack};
use proc_macro2::{Group, TokenStream, TokenTree};

/// Each way to nest: what opens a level, the middle, and what closes it.
const NESTS: [(&str, &str, &str); 15] = [
    ("(", "1", ")"),
    ("{", "1", "}"),
    ("spawn(move || ", "1", ")"),
    ("match 1 { _ => ", "1", "}"),
    ("vec![", "1", "]"),
    ("select! { _ = never() => ", "1", "}"),
    ("for _ in 0..2 {", "", "}"),
    ("!", "true", ""),
    ("|a, b| ", "1", ""),
    ("return ", "1", ""),
    ("", "1", " + 1"),
    ("", "x", ".f()"),
    ("", "x", ".f::<A, B>()"),
    ("if a {} else ", "{}", ""),
    ("None::<", "u8", ">"),
];

fn errors(block: &str) -> Vec<String> {
    // Lexing and dropping the tokens recurse too, and the compiler does that for the macro.
    with_deep_stack(|| {
        analyse(block)
            .diagnostics
            .into_iter()
            .filter(|found| found.level == Level::Error)
            .map(|error| error.message)
            .collect()
    })
}

#[test]
fn deep_code_is_analysed_and_deeper_code_is_refused() {
    for (open, middle, close) in NESTS {
        let nest = |depth: usize| {
            format!("let _ = {}{middle}{};", open.repeat(depth), close.repeat(depth))
        };
        assert_eq!(errors(&nest(200)), [""; 0], "{open}{close}");
        let refusal = errors(&nest(20_000));
        assert!(
            matches!(&refusal[..], [message] if message.contains("more than")),
            "{open}{close}: {refusal:?}"
        );
    }
}

#[test]
fn the_longest_chains_that_are_allowed_fit_the_stack() {
    for block in [
        "!".repeat(4000) + "true",
        "if a {} else ".repeat(2000) + "{}",
        "|| ".repeat(1000) + "1",
        "1 + ".repeat(4000) + "1",
    ] {
        assert_eq!(errors(&block), [""; 0]);
    }
}

#[test]
fn a_chain_is_counted_through_its_brackets() {
    let block = format!("{}x{}", "(".repeat(200), format!("){}", ".f".repeat(3000)).repeat(200));
    assert!(matches!(&errors(&block)[..], [message] if message.contains("more than")));
}

#[test]
fn a_value_with_many_ways_to_a_channel_is_walked_once() {
    let level = format!("let t = match n {{ {} }};", "_ => (t,),".repeat(16));
    let library = format!(
        "#![cml(deadlock = \"allow\")] pub struct G(Chan<u8>); pub fn put(g: G) {{ send(g.0, 1) }}
         pub fn make(n: u8) -> impl Sized {{ let t = G(channel()); {} t }}",
        level.repeat(8)
    );
    let analysis = analyse(&library).analysis.unwrap();
    assert_eq!(analysis.topology(analysis.program.sites.ids().next().unwrap()), Topology::OneSync);
}

#[test]
fn long_code_is_not_deep() {
    let blocks = [
        "let x = a < b;".repeat(5000),
        format!("[{}]", "-1,".repeat(5000)),
        "#[inline] fn f() -> u8 { 1 }".repeat(5000),
    ];
    blocks.iter().for_each(|block| assert_eq!(errors(block), [""; 0]));
}

#[test]
fn past_the_budget_the_answer_is_general_and_says_why() {
    // Each optional copy doubles the states.
    let copies: String =
        (0..40).map(|n| format!("let mut c{n} = None; if maybe() {{ c{n} = Some(c); }}")).collect();
    let uses: String =
        (0..40).map(|n| format!("if let Some(c) = c{n} {{ send(c, 1); }}")).collect();
    let analysis = analyse(&format!(
        "#![cml(deadlock = \"allow\")] pub fn run() {{ let c = mailbox(); {copies} {uses} }}"
    ))
    .analysis
    .unwrap();
    let site = analysis.program.sites.ids().next().unwrap();
    assert_eq!(analysis.topology(site), Topology::ManyToOne);
    assert!(analysis.explain(site).iter().any(|(_, step)| step.contains("budget")));
}

/// Drops, doubles or swaps a token here and there.
fn mutate(tokens: TokenStream, random: &mut fastrand::Rng) -> TokenStream {
    let mut out = Vec::new();
    for token in tokens {
        let token = match token {
            TokenTree::Group(group) => {
                Group::new(group.delimiter(), mutate(group.stream(), random)).into()
            }
            leaf => leaf,
        };
        match random.u32(0..300) {
            0 => {}
            1 => out.extend([token.clone(), token]),
            2 => out.insert(out.len().saturating_sub(1), token),
            3 if matches!(token, TokenTree::Ident(_)) => {
                out.extend(
                    random
                        .choice(["send", "spawn", "self", "channel", "select", "Self", "_"])
                        .unwrap()
                        .parse::<TokenStream>()
                        .unwrap(),
                );
            }
            _ => out.push(token),
        }
    }
    out.into_iter().collect()
}

#[test]
fn damaged_programs_never_crash_the_macro() {
    let mut paths: Vec<_> =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cases/topology"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
    paths.sort();
    let (mut random, mut analysed, mut refused) = (fastrand::Rng::with_seed(1), 0, 0);
    let rounds = std::env::var("CML_DAMAGE_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    for path in paths {
        let text = std::fs::read_to_string(path).unwrap();
        let Some((_, rest)) = text.split_once("cml! {") else { continue };
        let end = rest
            .find("\n}")
            .filter(|_| text.contains("\ncml! {"))
            .or_else(|| rest.find("\n    }"))
            .unwrap();
        let Ok(block) = rest[..end].parse::<TokenStream>() else { continue };
        for _ in 0..rounds {
            let outcome = cml_analysis::analyse(
                Source::Macro(mutate(block.clone(), &mut random)),
                &Surroundings::default(),
            );
            assert!(outcome.analysis.is_some() || !outcome.diagnostics.is_empty());
            *(if outcome.analysis.is_some() { &mut analysed } else { &mut refused }) += 1;
        }
    }
    assert!(analysed > 100 && refused > 100, "{analysed} analysed, {refused} refused");
}
