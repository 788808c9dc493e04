use crate::{Folder, Run, SERVER, UNPROVED, run_on};
use serde_json::json;

const ONE_FILE_COMMANDS: [&str; 4] = ["report", "graph", "anf", "expand"];

#[test]
fn a_block_that_would_not_compile_exits_1_in_every_subcommand() {
    for (source, complaint) in [
        (UNPROVED, "is declared one-to-one"),
        ("cml! { let = ; }", "a.rs:1:12"),
        ("cml! { #![cml(fast)] }", "unknown option `fast`"),
        ("#[cml::block] struct A;", "goes on a `fn`"),
        ("#[cml::block] fn a() { let = ; }", "a.rs:1:28"),
    ] {
        for command in ONE_FILE_COMMANDS {
            run_on(source, &[command, "a.rs"]).exits(1).complains(complaint);
        }
        run_on(source, &["explain", "a.rs:1"]).exits(1).complains(complaint);
        let run = run_on(source, &["report", "--json", "a.rs"]).exits(1);
        assert_eq!(run.each("diagnostics")[0][0]["level"], "error");
    }
}

#[test]
fn a_wrong_call_exits_2_and_says_what_to_do() {
    for (arguments, complaint) in [
        (&[][..], "Usage: cargo cml <COMMAND>"),
        (&["reprot"], "'report'"),
        (&["graph"], "<FILE>"),
        (&["graph", "a.rs", "--format", "png"], "dot, mermaid"),
        (&["anf", "."], "it is a folder"),
        (&["explain", "a.rs"], "as in src/main.rs:12"),
        (&["explain", "a.rs:0"], "counted from 1"),
        (&["explain", "a.rs:99"], "a block's start: line 1"),
        (&["report"], "no Cargo.toml"),
    ] {
        assert_eq!(run_on(SERVER, arguments).exits(2).complains(complaint).stdout, "");
    }
}

#[test]
fn help_names_every_subcommand() {
    let help = run_on("", &["--help"]).exits(0).stdout;
    for name in ["report", "explain", "graph", "anf", "expand"] {
        assert!(help.contains(&format!("\n  {name} ")), "{help}");
    }
}

#[test]
fn a_bad_file_is_named_with_its_cause_and_the_others_are_reported() {
    let cases: [(&[u8], _); 8] = [
        (b"fn a() {\n(", "unclosed `(` at line 2, column 1"),
        (b"fn a() {}}", "unmatched `}` at line 1, column 10"),
        (b"const A: &str = \"a;", "unclosed or malformed literal"),
        (b"\n// caf\xe9", "line 2 is not UTF-8"),
        (b"\xff\xfef\0n\0", "it is in UTF-16"),
        (b"/// a\rfn a() {}", "carriage return with no line feed"),
        (b"these are words", "it is not Rust"),
        (b"fn a()", "it is not Rust"),
    ];
    for (bytes, cause) in cases {
        let files =
            [("bad.rs", bytes), ("good.rs", SERVER.as_bytes()), ("c.rs", UNPROVED.as_bytes())];
        let run =
            Folder::with(&files).run(&["report", "--json", "bad.rs", "gone.rs", "good.rs", "c.rs"]);
        let run = run.exits(2).complains(&format!("bad.rs: {cause}")).complains("read gone.rs: ");
        assert_eq!(run.each("file"), json!(["good.rs", "c.rs"]));
        assert_eq!(run.json()["unreadable"][1]["file"], "gone.rs");
    }
}

#[test]
fn deep_nesting_is_refused_and_not_a_crash() {
    let nest =
        |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    for (source, code) in [
        (format!("fn a() {{ cml! {{ {} }} }}", nest("(", ")", 200)), 0),
        (format!("fn a() {{ cml! {{ {} }} }}", nest("- ", "", 2000)), 0),
        (format!("fn a() {{ cml! {{ {} }} }}", nest("(", ")", 50_000)), 1),
        (format!("fn a() {{ cml! {{ {} }} }}", nest("- ", "", 50_000)), 1),
        (format!("fn a() {{ {} }} cml! {{}}", nest("- ", "", 50_000)), 0),
        (format!("fn a() {{ {} }}", nest("cml! {", "}", 5000)), 1),
        (format!("fn a() {{ {} }}", nest("{", "}", 50_000)), 2),
    ] {
        for command in ONE_FILE_COMMANDS {
            let run = run_on(&source, &[command, "a.rs"]).exits(code);
            assert_eq!(
                run.stderr.matches("more than").count(),
                usize::from(code != 0),
                "{}",
                run.stderr
            );
        }
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_code() {
    let closed = || std::io::pipe().unwrap().1;
    for command in ONE_FILE_COMMANDS {
        let folder = Folder::with(&[("a.rs", SERVER), ("b.rs", UNPROVED)]);
        assert_eq!(
            Run::of(folder.command(&[command, "a.rs"]).stdout(closed())).exits(0).stderr,
            ""
        );
        Run::of(folder.command(&[command, "b.rs"]).stdout(closed()).stderr(closed())).exits(1);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_an_endless_file_exits_2() {
    let folder = Folder::with(&[("a.rs", SERVER)]);
    let full = std::fs::File::create("/dev/full").unwrap();
    Run::of(folder.command(&["report", "a.rs"]).stdout(full)).exits(2).complains("cannot write");
    folder.run(&["report", "/dev/zero"]).exits(2).complains("limit of 32 MiB");
}

#[cfg(unix)]
#[test]
fn names_and_source_text_cannot_steer_the_terminal() {
    let name = "a\x1b[2J\r\nfn injected() {}\u{202e}\".rs";
    let source = UNPROVED.replace("2));", "2)); // \x1b]0;title\x07");
    let folder = Folder::with(&[(name, source)]);
    let place = format!("{name}:3");
    for arguments in
        ONE_FILE_COMMANDS.map(|command| [command, name]).iter().chain([&["explain", &place]])
    {
        let run = Run::of(folder.command(arguments).env("CLICOLOR_FORCE", "1")).exits(1);
        for raw in ["\x1b[2J", "\x1b]0", "\x07", "\r", "\nfn injected", "\u{202e}"] {
            assert!(
                !run.stdout.contains(raw) && !run.stderr.contains(raw),
                "{arguments:?}: {raw:?}"
            );
        }
    }
    assert_eq!(folder.run(&["report", "--json", "."]).each("file"), json!([name]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_may_hold_odd_names_and_links() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink};
    let folder = Folder::with(&[("a.rs", SERVER)]);
    let path = folder.0.path();
    std::fs::write(path.join(std::ffi::OsStr::from_bytes(b"b\xff.rs")), SERVER).unwrap();
    symlink(".", path.join("loop")).unwrap();
    symlink("a.rs", path.join("again.rs")).unwrap();
    symlink("nowhere", path.join("broken.rs")).unwrap();
    let run = folder.run(&["report", "--json", "."]).exits(2).complains("broken.rs");
    assert_eq!(run.each("file"), json!(["a.rs", "b\u{fffd}.rs"]));
}

#[test]
fn only_a_file_that_was_read_is_said_to_have_no_block() {
    run_on("fn main() {}", &["report", "a.rs"]).exits(0).complains("found no `cml!` block");
    let run = run_on("", &["report", "missing.rs"]).exits(2).complains("cannot read missing.rs");
    assert!(!run.stderr.contains("found no"), "{}", run.stderr);
}
