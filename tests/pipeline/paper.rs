//! The running example of Bell, Appel and Walker (Figures 3 to 5).

use cml::cml;

use crate::outside::{ROUNDS, mix};

struct Node {
    value: u64,
    next: Option<Box<Node>>,
}

fn list() -> Option<Box<Node>> {
    (0..1000).rev().fold(None, |next, value| Some(Box::new(Node { value, next })))
}

fn values(list: &Option<Box<Node>>) -> Vec<u64> {
    let nodes = std::iter::successors(list.as_deref(), |node| node.next.as_deref());
    nodes.map(|node| node.value).collect()
}

agree! {
    figure_3_runs_the_step_ahead_of_the_work_written_before_it -> (u64, u64) {
        [let (mut p, mut b) = (1, 0);]
        [while p % ROUNDS != 0 {
            b = mix(b, p);
            p = mix(p, 1);
        }]
        [(p, b)]
    }

    figure_4_hands_each_value_to_the_second_stage_and_keeps_the_links -> Vec<u64> {
        [let mut list = list(); let mut p = list.as_deref_mut();]
        [while let Some(Node { value, next }) = p {
            let t = *value;
            *value = t + 1;
            p = next.as_deref_mut();
        }]
        [values(&list)]
    }

    a_list_is_read_through_a_cursor -> (u64, bool) {
        [let list = list(); let mut cursor = list.as_deref(); let mut sum = 0;]
        [while let Some(node) = cursor {
            let value = node.value;
            cursor = node.next.as_deref();
            sum += value * value;
        }]
        [(sum, cursor.is_none())]
    }

    a_list_is_consumed_through_a_cursor -> u64 {
        [let mut cursor = list(); let mut hash = 0;]
        [while let Some(node) = cursor {
            let Node { value, next } = *node;
            cursor = next;
            hash = mix(hash, value);
        }]
        [hash]
    }
}

#[test]
fn figure_5_has_the_first_stage_follow_p_and_the_second_do_the_work() {
    fn on_thread(state: Vec<std::thread::ThreadId>, _p: u64) -> Vec<std::thread::ThreadId> {
        [state, vec![std::thread::current().id()]].concat()
    }
    let workers = cml! {
        let (mut p, mut workers) = (0, Vec::new());
        #[pipeline]
        while p < 10 {
            workers = on_thread(workers, p);
            p += 1;
        }
        workers
    };
    let is_elsewhere =
        |worker: &_| (*worker != std::thread::current().id()) == crate::threads::has_cores();
    assert!(workers.len() == 10 && workers.iter().all(is_elsewhere));
}
