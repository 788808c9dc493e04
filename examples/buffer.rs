//! A bounded buffer made of one thread, two rendezvous channels and a choice. `buffered(n)` is the
//! fast way to get one; this shows how to build a queue with rules of your own.

use std::time::Duration;

use bounded::Buffer;
use cml::{poll, select, spawn, sync, timeout_evt, wrap};

#[cml::block]
mod bounded {
    use std::collections::VecDeque;

    pub struct Buffer<T> {
        input: Chan<T>,
        output: Chan<T>,
    }

    impl<T: Clone + Send + 'static> Buffer<T> {
        pub fn new(capacity: usize) -> Self {
            let input = channel();
            let output = channel();
            spawn(move || {
                let mut queue = VecDeque::<T>::new();
                loop {
                    // A send that loses the choice drops its message, so it offers a copy.
                    select! {
                        item = recv_evt(input), if queue.len() < capacity => queue.push_back(item),
                        () = send_evt(output, queue[0].clone()), if !queue.is_empty() => {
                            queue.pop_front();
                        }
                    }
                }
            });
            Buffer { input, output }
        }

        pub fn put_evt(&self, item: T) -> impl Event<Output = ()> + use<T> {
            send_evt(self.input, item)
        }

        pub fn take_evt(&self) -> impl Event<Output = T> + use<T> {
            recv_evt(self.output)
        }
    }
}

fn main() {
    let buffer = Buffer::new(3);
    assert_eq!(poll(buffer.take_evt()), None);
    for item in 0..3 {
        sync(buffer.put_evt(item));
    }

    // The buffer's operations are events, so callers add timeouts that it knows nothing about.
    let accepted = select((
        wrap(buffer.put_evt(99), |()| true),
        wrap(timeout_evt(Duration::from_millis(20)), |()| false),
    ));
    assert!(!accepted);
    println!("a fourth item did not fit");

    let puts: Vec<_> = (3..10).map(|item| buffer.put_evt(item)).collect();
    spawn(move || puts.into_iter().for_each(sync));
    let taken: Vec<_> = (0..10).map(|_| sync(buffer.take_evt())).collect();
    assert_eq!(taken, Vec::from_iter(0..10));
    println!("took {taken:?}");
}

#[test]
fn the_buffer_keeps_its_order_and_its_bound() {
    main();
}
