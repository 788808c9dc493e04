//! Channel operations in a pipelined loop keep their order, and none runs ahead of an exit.

use std::panic::catch_unwind;

use cml::cml;

use crate::outside::{ROUNDS, mix};

fn hashes() -> impl Iterator<Item = u64> {
    (0..ROUNDS).scan(0, |hash, n| {
        *hash = mix(*hash, n);
        Some(*hash)
    })
}

#[test]
fn sends_from_several_statements_arrive_as_written() {
    let received = cml! {
        let out = buffered(4);
        let reader = spawn(move || (0..2 * ROUNDS).map(|_| recv(out)).collect::<Vec<_>>());
        let mut hash = 0;
        #[pipeline]
        for n in 0..ROUNDS {
            send(out, n);
            hash = mix(hash, n);
            send(out, hash);
        }
        join(reader)
    };
    assert!((0..).zip(hashes()).flat_map(<[u64; 2]>::from).eq(received));
}

#[test]
fn nothing_is_received_after_the_break() {
    cml! {
        let source = mailbox();
        (0..ROUNDS).for_each(|n| send(source, n));
        let mut all = Vec::new();
        #[pipeline]
        for _ in 0..ROUNDS {
            let n = recv(source);
            if n == 2000 {
                break;
            }
            all.push(mix(n, 1));
        }
        assert_eq!((all.len(), recv(source)), (2000, 2001));
    }
}

#[test]
fn nothing_is_sent_after_the_break() {
    cml! {
        let out = mailbox();
        let mut hash = 0;
        #[pipeline]
        for n in 0..ROUNDS {
            send(out, n);
            hash = mix(hash, n);
            if n == 2000 {
                break;
            }
        }
        assert!(std::iter::from_fn(|| poll(recv_evt(out))).eq(0..=2000));
    }
}

#[test]
fn a_call_to_a_server_feeds_a_later_stage() {
    cml! {
        let requests = channel();
        spawn(move || {
            let mut hash = 0;
            loop {
                let (n, reply) = recv(requests);
                hash = mix(hash, n);
                send(reply, hash);
            }
        });
        let mut texts = Vec::new();
        #[pipeline]
        for n in 0..ROUNDS / 10 {
            let reply = channel();
            send(requests, (n, reply));
            let answer: u64 = recv(reply);
            texts.push(answer.to_string());
        }
        assert!(hashes().take(300).map(|hash| hash.to_string()).eq(texts));
    }
}

#[test]
fn a_choice_may_end_the_loop() {
    cml! {
        let (numbers, stop) = (channel(), channel());
        spawn(move || {
            (0..ROUNDS / 10).for_each(|n| send(numbers, n));
            send(stop, ());
        });
        let mut hash = 0;
        #[pipeline]
        for _ in 0..ROUNDS {
            let n = select! { n = recv_evt(numbers) => n, () = recv_evt(stop) => break };
            hash = mix(hash, n);
        }
        assert_eq!(hashes().nth(299), Some(hash));
    }
}

#[test]
fn a_receiver_feeds_the_first_stage() {
    cml! {
        let (sender, receiver) = buffered(8).split();
        spawn(move || (0..ROUNDS).try_for_each(|n| sender.send(n)));
        let mut hash = 0;
        #[pipeline]
        while let Ok(n) = receiver.recv() {
            hash = mix(hash, n);
        }
        assert_eq!(hashes().last(), Some(hash));
    }
}

#[test]
#[expect(deprecated)]
fn iterating_a_channel_from_outside_does_not_run_ahead_of_the_sends() {
    let (requests, source) = std::sync::mpsc::sync_channel(0);
    let (answers, answered) = std::sync::mpsc::channel();
    let client = std::thread::spawn(move || {
        for n in 0..300 {
            requests.send(n).unwrap();
            assert!(n == 0 || answered.try_recv().is_ok());
        }
        answered
    });
    cml! {
        let mut hash = 0;
        #[pipeline]
        for n in source {
            hash = mix(hash, n);
            answers.send(hash).unwrap();
        }
    }
    client.join().unwrap();
}

#[test]
fn a_stage_whose_send_can_never_end_ends_as_its_loop_would() {
    fn feed() {
        cml! {
            #![cml(deadlock = "allow")]
            let out = channel();
            let mut hash = 0;
            #[pipeline]
            for n in 0..ROUNDS {
                hash = mix(hash, n);
                send(out, hash);
            }
        }
    }
    let message = |panic: Box<dyn std::any::Any + Send>| *panic.downcast::<String>().unwrap();
    let own_line = |message: &str| message.contains("can never end") && message.contains(file!());
    assert!(own_line(&message(catch_unwind(feed).unwrap_err())));

    // A spawned thread ends quietly, so it is the join that can never end.
    let (thread, line) = (cml::spawn(feed), line!());
    let joining = catch_unwind(std::panic::AssertUnwindSafe(|| cml::join(thread)));
    assert!(message(joining.unwrap_err()).contains(&format!("{}:{line}:", file!())));
}
