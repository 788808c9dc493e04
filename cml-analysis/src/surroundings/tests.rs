use super::*;

/// The names around the block that `@` marks: `a=b::c` for an import, `d` for a definition.
fn names(marked: &str) -> String {
    let before = marked.split('@').next().unwrap().trim_start_matches('\u{feff}');
    let line = before.matches('\n').count() + 1;
    let column = before.rsplit('\n').next().unwrap().chars().count();
    let names = Outline::of(&marked.replacen('@', "", 1))
        .visible_at(LineColumn { line, column }, &|_| true)
        .names;
    let spelled = names.into_iter().map(|(name, binding)| match binding {
        Binding::Import(path) => format!("{name}={}", path.join("::")),
        Binding::Defined => name,
    });
    spelled.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(names(source), *expected, "in {source}");
    }
}

#[test]
fn imports_are_spelled_out() {
    check(&[
        ("use a::{self, b::{c, d as e,}, f::*, g as _}; @cml!{}", "a=a c=a::b::c e=a::b::d"),
        ("@cml!{} pub(crate) use ::a::{self as b, r#fn};", "b=a fn=a::fn"),
        ("use std::sync; use sync::Arc; @cml!{}", "Arc=std::sync::Arc sync=std::sync"),
        ("mod std {} use std::Vec; @cml!{}", "Vec std"),
        ("use a::b as c; use c::d as a; @cml!{}", "a c"),
        ("extern crate a as b; @cml!{}", "b=a"),
        ("use cml::{cml, Chan}; @cml!{}", "Chan=cml::Chan"),
        ("use ml::{cml, Chan}; @cml!{}", "Chan=ml::Chan cml=ml::cml"),
    ]);
}

#[test]
fn one_name_is_followed_through_others_that_are_not_asked_for() {
    let outline = Outline::of("cml!{} use std::sync; use sync::Arc; mod core {} use core::Rc;");
    let binding = |name| outline.binding(LineColumn { line: 1, column: 0 }, name);
    assert_eq!(
        binding("Arc"),
        Some(Binding::Import(["std", "sync", "Arc"].map(Into::into).into()))
    );
    assert_eq!(binding("Rc"), Some(Binding::Defined));
}

#[test]
fn items_are_defined_but_members_and_locals_are_not() {
    check(&[
        (
            "struct A; enum B { C } union D {} type E = fn(); trait F { fn g(); } @cml!{}",
            "A B D E F",
        ),
        ("pub const unsafe extern \"C\" fn a() {} static mut B: u8 = 0; @cml!{}", "B a"),
        ("const A: &'static str = \"\"; const _: () = (); @cml!{}", "A"),
        ("unsafe extern \"C\" { safe fn a(); } @cml!{}", "a"),
        ("impl A<{ N }> { fn send() {} fn run() { let a = 1; @cml!{} } }", ""),
        ("fn a() -> impl B + use<> { fn c() {} @cml!{} }", "a c"),
        ("fn a() { fn hidden() {} } fn b() { assert!(@cml!{}) }", "a b"),
    ]);
}

#[test]
fn inner_scopes_hide_outer_ones_and_modules_start_afresh() {
    check(&[
        ("use a::X; fn f() { use b::X; { @cml!{} } }", "X=b::X f"),
        ("use a::X; mod m { use b::Y; @cml!{} }", "Y=b::Y"),
        ("use a::X; mod m { use super::*; @cml!{} }", "X=a::X m"),
        ("use a::X; mod m { use b::Y; } @cml!{}", "X=a::X m"),
        ("macro_rules! vec { () => {} } mod m { @cml!{} } macro_rules! late {}", "vec"),
    ]);
}

#[test]
fn a_name_with_several_meanings_is_not_an_import() {
    check(&[
        ("#[cfg(a)] use std::X; #[cfg(not(a))] use loom::X; @cml!{}", "X"),
        ("use a::X; fn f() { #[cfg(a)] use std::X; @cml!{} }", "X f"),
        ("use std::X; fn f() { use mine::*; @cml!{} }", "X f"),
        ("use std::X; macro_rules! m ( () => { use a::Y; @cml!{} } );", "Y=a::Y"),
    ]);
}

#[test]
fn a_glob_brings_in_the_names_of_a_module_that_is_known() {
    check(&[
        ("use rayon::*; @cml!{}", "join=rayon::join spawn=rayon::spawn"),
        ("use rayon::*; fn join() {} @cml!{}", "join spawn=rayon::spawn"),
        ("mod a { pub fn send() {} fn recv() {} } use a::*; @cml!{}", "a send"),
        (
            "mod a { pub use std::sync::Mutex; } fn f() { use self::a::*; @cml!{} }",
            "Mutex=std::sync::Mutex a f",
        ),
        ("mod a; use a::*; @cml!{}", "a"),
    ]);
}

#[test]
fn a_block_in_a_macro_sees_the_names_where_the_macro_is_used() {
    let rules = "macro_rules! m { () => { @cml!{} } }";
    check(&[
        (&format!("use a::X; {rules} m!();"), "X=a::X m"),
        (&format!("use a::X; {rules} stream!();"), ""),
        (&format!("use a::X; {rules} mod b {{ use c::X; m! {{}} }}"), "X=c::X m"),
        (&format!("use a::X; {rules} m!(); mod b {{ use c::X; m!(); }}"), "X b m"),
        (&format!("use a::spawn; {rules} m!(); mod b {{ m!(); }}"), "b m"),
    ]);
}

#[test]
fn a_block_sees_the_public_items_of_its_siblings_and_none_of_its_own() {
    check(&[
        ("cml! { pub fn a() {} fn b() {} } @cml::cml! { pub fn c() {} }", "a"),
        ("use a::X; #[test] @#[cml::block] fn f() { fn g() {} }", "X=a::X"),
        ("use a::X; @#[cml::block] pub mod m { fn g() {} }", ""),
        ("use a::X; #[cfg_attr(all(), @cml::block)] mod m { use super::*; }", "X=a::X"),
    ]);
}

#[test]
fn modules_and_macros_do_not_hide_functions() {
    check(&[("mod channel; macro_rules! send {} macro_rules! select {} @cml!{}", "select")]);
}

#[test]
fn literals_and_comments_hold_no_code() {
    check(&[
        ("/* /* */ fn a() { */ // fn b() {\n fn c() {} @cml!{}", "c"),
        (
            r###"fn a<'x>() { ('}', '\'', b'"', "\"}", r#""}"#, cr"\"); fn b() {} @cml!{} }"###,
            "a b",
        ),
        ("\u{feff}#!/bin/run \"\r\nfn é() { 'é'; } /* 語 */ @cml!{}", "é"),
        ("#![doc = \"]\"] fn a() {} @cml!{}", "a"),
    ]);
}

#[test]
fn a_place_that_starts_no_block_has_no_names() {
    check(&[("fn a() {}\n/// @cml!{}\n", ""), ("fn a() { @1 }", ""), ("fn a() {}@", "")]);
}

#[test]
fn a_definition_is_found_before_any_broken_text() {
    let pieces: Vec<_> = "use fn mod impl as pub extern self r # ! \" ' \\ é { } ( ] ; , : * /* //"
        .split(' ')
        .chain([" ", "\n"])
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let noise: String = (0..30).map(|_| random.choice(&pieces).copied().unwrap()).collect();
        let found = names(&format!("fn kept() {{}} @cml!{{}} {noise}"));
        assert!(found.split(' ').any(|name| name == "kept"), "{noise}");
    }
    assert_eq!(names(&format!("fn a() {}@cml!{{}}", "{".repeat(100_000))), "a");
}

#[test]
fn the_manifest_gives_the_edition_and_the_new_name() {
    let root = std::env::temp_dir().join(format!("cml-manifest-{}", std::process::id()));
    let member = root.join("crates/member");
    fs::create_dir_all(&member).unwrap();
    let workspace = "[workspace]\npackage.edition = '2021'\n\
        dependencies.shared = { package = 'concurrent-ml' }";
    fs::write(root.join("Cargo.toml"), workspace).unwrap();
    let (old, new) = (Edition::Rust2021, Edition::Rust2024);
    for (text, edition, renamed) in [
        ("package.edition = '2024'\ndependencies.concurrent-ml = '1'", new, None),
        ("\u{feff}[package]\r\nname = 'a'", old, None),
        (
            "package.edition.workspace = true\ndependencies.shared.workspace = true",
            old,
            Some("shared"),
        ),
        ("package = { workspace = '../..', edition.workspace = true }", old, None),
        (
            "[target.'cfg(unix)'.dev-dependencies.my-ml]\npackage = 'concurrent-ml'",
            new,
            Some("my_ml"),
        ),
        ("dependencies.cml.package = 'concurrent-ml'", new, None),
        ("not a manifest", new, None),
    ] {
        fs::write(member.join("Cargo.toml"), text).unwrap();
        let found = Manifest::read(&member);
        assert_eq!((found.edition, found.renamed.as_deref()), (edition, renamed), "{text}");
    }
    fs::remove_dir_all(root).unwrap();
}
