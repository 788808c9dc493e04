//! A small block beside its ANF, or beside what it expands to.

use crate::analyse;
use expect_test::expect;

fn expansion(block: &str) -> String {
    analyse(block).expansion.to_string().replace(' ', "").replace("::cml::__private::", "")
}

#[test]
fn the_anf_names_each_step_and_each_drop() {
    let program = analyse(
        "let m = mutex(None); for n in 0..2 { if let Some(c) = *lock(m) { send(c, n + 1); } }",
    )
    .analysis
    .unwrap()
    .program;
    expect![[""]].assert_eq(&program.to_string());
}

#[test]
fn calls_are_direct_and_a_handle_is_copied_only_where_it_is_used_again() {
    let block =
        "let (a, b) = (channel(), mailbox()); spawn(move || send(b, recv(a))); send(a, 1); keep(b)";
    expect![[""]].assert_eq(&expansion(block));
}

#[test]
fn a_reply_is_marked_only_if_its_receive_comes_straight_after_the_request() {
    let cases = [
        ("send(server, (1, reply)); recv(reply)", true),
        ("send(server, (1, reply.clone())); assert_eq!(recv(reply), 1);", true),
        ("send(server, (1, reply)); work(); recv(reply)", false),
        ("send(server, (1, reply)); if ready { recv(reply); }", false),
        ("send(*lock(mutex(server)), (1, reply)); recv(reply)", false),
        ("send(server, (1, reply)); poll(recv_evt(reply))", false),
        ("spawn(move || send(server, (1, reply))); recv(reply)", false),
    ];
    for (call, is_marked) in cases {
        let block = format!(
            "let server = channel(); spawn(move || loop {{ send(recv(server).1, 1) }}); let reply = channel(); {call}"
        );
        assert_eq!(expansion(&block).contains(",16>"), is_marked, "{call}");
    }
}

#[test]
fn unfinished_code_is_emitted_beside_its_error() {
    for block in [
        "let text = String::new(); text.",
        "fn f(text: &str) { text. }",
        "select! { n = always(1) => { text. } }",
    ] {
        let emitted = expansion(block);
        assert!(emitted.contains("compile_error!") && emitted.contains("text."), "{emitted}");
    }
}
