use crate::{Folder, Run, SERVER, run_on};
use serde_json::json;

const REPORT: &[&str] = &["report", "--json", "a.rs"];

#[test]
fn blocks_are_found_however_they_are_spelled_or_nested() {
    for (source, lines) in [
        ("cml! {}\ncml::cml!();\n::cml::cml![];\ncrate::prelude::cml! {}", &[1, 2, 3, 4][..]),
        ("#[cml::block]\nfn a() {}\n#[::cml::block(unroll = 2)] pub mod b {}", &[1, 3]),
        ("use cml::{cml as par, block as b};\npar! {}\n#[b] fn a() {}", &[2, 3]),
        ("use cml as ml;\nml::cml! {}\n#[ml::block] fn a() {}", &[2, 3]),
        ("use cml::*;\n#[block] fn a() {}", &[2]),
        ("#[cfg_attr(unix, inline, cml::block)] fn a() {}", &[1]),
        ("impl A {\n#[cml::block] fn a(&self) -> B<{ 1 }> { B }\n}", &[2]),
        ("items!(#[cml::block] fn a() {}, other);", &[1]),
        ("mod m { fn a() { || {\nreturn cml! { 1 } }; } }", &[2]),
        ("fn a() { assert_eq!(vec![\ncml! { 1 }], [1]) }", &[2]),
        ("fn a() { cml! {\nlet inner = cml! { 1 };\n} }", &[1, 2]),
        ("macro_rules! m { () => {\ncml! { 1 } } }", &[2]),
        ("// cml! {}\n/// cml! {}\nconst A: &str = \"cml! {}\";", &[]),
        ("macro_rules! cml { () => {} }\ncml! {}", &[]),
        ("use other::block;\n#[block] fn a() {}\n#[other::block] fn b() {}\nblock! {}", &[]),
    ] {
        assert_eq!(run_on(source, REPORT).exits(0).each("line"), json!(lines), "{source}");
    }
}

#[test]
fn a_block_that_uses_a_macros_variables_is_skipped_with_a_note() {
    let source = "macro_rules! m { ($n:expr) => {\ncml! { let a = $n; } } }";
    let run = run_on(source, REPORT).exits(0).complains("skipped the block at a.rs:2");
    assert_eq!(run.json()["skipped"], json!([{"file": "a.rs", "line": 2}]));
}

#[test]
fn a_renamed_dependency_is_followed() {
    let folder = Folder::with(&[
        ("Cargo.toml", "[package]\n[dependencies]\nmy-ml.package = 'concurrent-ml'"),
        ("a.rs", "#[my_ml::block] fn a() { let ch = channel::<u8>(); }"),
    ]);
    assert_eq!(folder.run(REPORT).exits(0).each("channels")[0][0]["name"], "ch");
    let expansion = folder.run(&["expand", "a.rs"]).exits(0).stdout;
    assert!(expansion.contains("::my_ml::") && !expansion.contains("::cml::"), "{expansion}");
}

#[test]
fn an_item_around_a_block_hides_the_languages_name() {
    let source = "fn channel() {}\nfn a() { cml! { channel(); } }";
    assert_eq!(run_on(source, REPORT).exits(0).each("channels"), json!([[]]));
}

#[test]
fn the_way_a_file_is_saved_changes_no_answer() {
    let answer = |first_line: &str, body: &str| {
        let folder = Folder::with(&[("a.rs", format!("{first_line}\n{body}"))]);
        let explained = folder.run(&["explain", "a.rs:5"]).exits(0).stdout;
        (folder.run(REPORT).exits(0).stdout, explained)
    };
    let expected = answer("", SERVER);
    for first_line in ["\u{feff}", "#!/usr/bin/env run \"it's", "\u{feff}#!/bin/run", "#![no_std]"]
    {
        assert_eq!(answer(first_line, SERVER), expected, "{first_line}");
    }
    assert_eq!(answer("\r", &SERVER.replace('\n', "\r\n")), expected);
    let (report, _) = answer("// 通道", &SERVER.replace("reply", "返事"));
    assert_eq!(
        report,
        expected.0.replace("reply", "返事").replace("\"column\": 21", "\"column\": 18")
    );
}

#[test]
fn the_current_package_is_read_without_its_build_output() {
    let folder = Folder::with(&[
        ("Cargo.toml", "[package]"),
        ("src/lib.rs", SERVER),
        ("src/fragment.rs", "[1, 2]"),
        ("examples/b.rs", SERVER),
        ("notes.txt", SERVER),
        (".hidden/c.rs", SERVER),
        ("target/debug/d.rs", SERVER),
        ("out/CACHEDIR.TAG", ""),
        ("out/e.rs", SERVER),
    ]);
    let files = |from: &str, paths: &[&str]| {
        let mut command = folder.command(&[&["report", "--json"], paths].concat());
        let found = Run::of(command.current_dir(folder.0.path().join(from))).exits(0).each("file");
        found.to_string().replace("\\\\", "/")
    };
    assert_eq!(files("", &[]), r#"["examples/b.rs","src/lib.rs"]"#);
    assert_eq!(files("src", &[]), r#"["../examples/b.rs","../src/lib.rs"]"#);
    assert_eq!(files("", &["src", "./src/lib.rs", "notes.txt"]), r#"["src/lib.rs","notes.txt"]"#);
}
