//! A swap channel: two threads meet and each leaves with the other's value. It is a new kind of
//! communication, and as an event it takes part in choices just as a send does.

use std::time::Duration;

use cml::{join, select, spawn, sync, timeout_evt, wrap};
use exchange::Swap;

#[cml::block]
mod exchange {
    #[derive(Clone)]
    pub struct Swap<T> {
        offers: Chan<(T, Chan<T>)>,
    }

    impl<T: Clone> Swap<T> {
        pub fn new() -> Self {
            Swap { offers: channel() }
        }

        /// Nobody knows who will come first, so each party offers to play either part. A choice
        /// never meets itself, and once two have met, the answer is sure to follow.
        pub fn swap_evt(&self, mine: T) -> impl Event<Output = T> + use<T> {
            let offers = self.offers.clone();
            guard(move || {
                let answer = channel();
                let offer = send_evt(offers, (mine.clone(), answer));
                let lead = wrap(offer, move |()| recv(answer));
                let follow = wrap(recv_evt(offers), move |(theirs, answer)| {
                    send(answer, mine);
                    theirs
                });
                choose((lead, follow))
            })
        }
    }
}

fn main() {
    let swap = Swap::new();
    let alone = select((
        wrap(swap.swap_evt(99), Some),
        wrap(timeout_evt(Duration::from_millis(20)), |()| None),
    ));
    assert_eq!(alone, None);
    println!("alone, there is nobody to swap with");

    let party = |id: usize| {
        let event = swap.swap_evt(id);
        spawn(move || sync(event))
    };
    let parties: Vec<_> = (0..8).map(party).collect();
    let partners: Vec<_> = parties.into_iter().map(join).collect();
    for (id, &partner) in partners.iter().enumerate() {
        assert!(partner != id && partners[partner] == id, "{partners:?} is not a set of pairs");
        println!("{id} swapped with {partner}");
    }
}

#[test]
fn parties_swap_in_pairs() {
    main();
}
