//! A vector of events holds the same channel more than once.
use cml::cml;

fn main() {
    cml! {
        let values = channel::<u8>(); //= one-shot
        spawn(move || send(values, 1));
        let offers: Vec<_> = (0..3).map(|_| recv_evt(values)).collect();
        assert_eq!(sync(choose(offers)), 1);
    }
}
