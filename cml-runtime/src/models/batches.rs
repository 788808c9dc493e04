//! A pipeline's batches. The consumer may take the open batch at any moment.

use super::*;
use crate::pipeline::batch::batches;

/// Runs `body` on another thread, which takes `owned` with it.
fn beside_with<O: 'static, R: 'static>(owned: O, body: impl FnOnce(O) -> R + 'static) -> Beside<R> {
    beside(&(), move |()| body(owned))
}

#[test]
fn every_message_arrives_once_and_in_order() {
    explore(3, || {
        let (mut producer, consumer) = batches();
        let consuming = beside_with(consumer, |consumer| {
            let mut seen = Vec::new();
            consumer.drain(|message: Message| seen.push(message.number()));
            seen
        });
        assert!((0..4).all(|number| producer.push(message(number)).is_ok()));
        drop(producer);
        assert_eq!(consuming.join(), [0, 1, 2, 3]);
    });
}

#[test]
fn a_producer_that_waits_for_its_last_message_is_not_stuck() {
    explore(3, || {
        let (mut producer, consumer) = batches();
        let done = crate::buffered(1);
        let consuming = beside_with((consumer, done.clone()), |(consumer, done)| {
            consumer.drain(|is_last| {
                if is_last {
                    done.send(());
                }
            });
        });
        assert!([false, true].into_iter().all(|is_last| producer.push(is_last).is_ok()));
        done.recv();
        drop(producer);
        consuming.join();
    });
}
