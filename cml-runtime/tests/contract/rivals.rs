//! A channel that meets what its topology rules out panics with its site, and stays intact.

use std::pin::pin;
use std::task::Poll;

use cml_runtime::{self as cml, Chan};

use crate::{p, panic_of, poll_once};

fn assert_names_this_file(text: &str, rival: &str) {
    assert!(text.contains(file!()) && text.contains(rival), "{text}");
}

#[test]
fn a_second_waiting_receive_on_an_ordered_side_panics() {
    for capacity in [0, 1] {
        let channels: [Chan<u8>; 3] = [
            p::Site::<p::ManyToOne>::buffered(capacity),
            p::Site::<p::OneToOne>::buffered(capacity),
            p::Site::<p::OneSync>::buffered(capacity),
        ];
        for ch in channels {
            let mut first = pin!(ch.recv_async());
            assert!(poll_once(first.as_mut()).is_pending());
            assert_names_this_file(&panic_of(|| ch.recv()), "two receives");
            assert_names_this_file(&panic_of(|| cml::poll(ch.recv_evt())), "two receives");
            ch.send(7);
            assert_eq!(poll_once(first), Poll::Ready(7));
        }
    }
}

#[test]
fn a_second_waiting_send_on_an_ordered_side_panics() {
    for ch in [p::Site::<p::OneToMany>::channel(), p::Site::<p::OneToOne>::channel()] {
        let mut first = pin!(ch.send_async(1));
        assert!(poll_once(first.as_mut()).is_pending());
        assert_names_this_file(&panic_of(|| ch.send(2)), "two sends");
        assert_eq!(ch.recv(), 1);
    }
}

#[test]
fn a_second_send_on_a_channel_for_one_panics() {
    for ch in [p::Site::<p::OneShot>::buffered(2), p::Site::<p::OneSync>::mailbox()] {
        ch.send(1);
        assert_names_this_file(&panic_of(|| ch.send(2)), "a second send");
        assert_eq!([cml::poll(ch.recv_evt()), cml::poll(ch.recv_evt())], [Some(1), None]);
    }
}

#[test]
fn a_wrong_hint_only_dispatches() {
    let ch = cml::buffered(2);
    p::Op::<p::OneSync, false>::send(&ch, 1);
    p::Op::<p::OneSync, false>::send(&ch, 2);
    assert_eq!([p::Op::<p::OneToOne, false>::recv(&ch), ch.recv()], [1, 2]);
}
