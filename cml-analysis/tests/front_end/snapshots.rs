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
    expect![[r#"
        fn main#0() {
          '1: owns m%2 {
            let %0 = None()
            let %1 = mutex(%0)
            let m%2 = %1
            let %4 = 0
            let %5 = 2
            let %6 = %4..%5
            '5: owns %7 {
              let %7 = iterate %6
              '6: loop {
                let %8 = next %7 else break '6
                '8: owns %8, n%9 {
                  let n%9 = %8
                  '11: {
                    '12: owns %11, c%12 {
                      let %11 = lock(m%2)
                      test (*%11) is Some else break '12
                      let c%12 = (*%11).payload
                      let %13 = n%9
                      let %14 = 1
                      let %15 = add(%13, %14)
                      let %16 = send(c%12, %15)
                      drop %16
                      let %17 = ()
                      let %10 = %17
                      break '11
                    }
                    let %10 = ()
                  }
                  drop %10
                }
              }
            }
            let %18 = ()
          }
          return %18
        }
    "#]]
    .assert_eq(&program.to_string());
}

#[test]
fn calls_are_direct_and_a_handle_is_copied_only_where_it_is_used_again() {
    let block =
        "let (a, b) = (channel(), mailbox()); spawn(move || send(b, recv(a))); send(a, 1); keep(b)";
    expect!["{let(a,b)=(Site::<OneSync>::channel(),Site::<ManyToMany>::mailbox());::cml::spawn({letb=Duplicate::duplicate(&b);leta=Duplicate::duplicate(&a);move||Op::<ManyToMany,true>::send(&b,Op::<OneSync,true>::recv(&a))});Op::<OneSync,true>::send(&a,1);keep(b)}"].assert_eq(&expansion(block));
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
        assert_eq!(expansion(&block).contains("::awaited()"), is_marked, "{call}");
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
