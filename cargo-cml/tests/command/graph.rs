use crate::{OPPOSITE_LOCKS, PIPELINE, SERVER, run_on};
use expect_test::expect;

fn mermaid(source: &str) -> String {
    run_on(source, &["graph", "a.rs", "--format", "mermaid"]).exits(0).stdout
}

#[test]
fn threads_and_channels_are_drawn_for_graphviz() {
    expect![[r#"
        digraph cml {
          rankdir=LR;
          subgraph cluster_0 {
            label="a.rs:1";
            n0_0 [shape=box3d, label="outside callers"];
            n0_1 [shape=box, label="spawned at line 5"];
            n0_2 [shape=ellipse, label="requests\nmany-to-one, line 4"];
            n0_3 [shape=ellipse, label="reply\none-sync, line 11"];
          }
          n0_0 -> n0_1 [label="spawn", style=dashed];
          n0_0 -> n0_2 [label="send, line 12"];
          n0_3 -> n0_0 [label="receive, line 13"];
          n0_2 -> n0_1 [label="receive, line 6"];
          n0_1 -> n0_3 [label="send, line 6"];
        }
    "#]]
    .assert_eq(&run_on(SERVER, &["graph", "a.rs"]).exits(0).stdout);
}

#[test]
fn a_deadlock_is_drawn_as_a_cycle() {
    expect![[r#"
        flowchart LR
          subgraph c0 ["a.rs#58;1"]
            n0_0["the block"]
            n0_1["spawned at line 5"]
          end
          subgraph c1 ["a.rs#58;1, verdict#58; deadlock"]
            n1_0["the block#39;s thread"]
            n1_1["thread 1"]
          end
          n0_0 -.->|"spawn"| n0_1
          n1_0 ==>|"lock left, line 10"| n1_1
          n1_1 ==>|"lock right, line 7"| n1_0
    "#]]
    .assert_eq(&mermaid(OPPOSITE_LOCKS));
}

#[test]
fn a_pipeline_is_drawn_with_what_flows_between_its_stages() {
    expect![[r#"
        flowchart LR
          subgraph c0 ["a.rs#58;1"]
            n0_0["the block"]
          end
          subgraph c1 ["pipeline at a.rs#58;3"]
            n1_0["stage 1<br>lines 4, 5 and 6<br>changes seed"]
            n1_1["stage 2<br>line 7<br>changes sum"]
          end
          n1_0 -->|"value"| n1_1
    "#]]
    .assert_eq(&mermaid(PIPELINE));
}

#[cfg(unix)]
#[test]
fn the_users_text_stays_text() {
    let name = "\"];\\N<b>&lt;%%{x}%%`#.rs";
    let folder = crate::Folder::with(&[(name, SERVER.replace("reply", "end"))]);
    let drawn = |format| folder.run(&["graph", name, "--format", format]).exits(0).stdout;
    assert!(drawn("dot").contains(r#"label="\"];\\N<b>&amp;lt;%%{x}%%`#.rs:1";"#));
    let mermaid = drawn("mermaid");
    let title = "#34;#93;#59;#92;N#60;b#62;#38;lt#59;#37;#37;#123;x#125;#37;#37;#96;#35;.rs#58;1";
    assert!(mermaid.contains(&format!("[\"{title}\"]")), "{mermaid}");
    assert!(mermaid.contains("([\"end<br>"), "{mermaid}");
}
