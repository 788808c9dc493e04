//! The channel is made by a static's initialiser, once for all callers.
use cml::cml;

cml! {
    use std::sync::LazyLock;

    static QUEUE: LazyLock<Chan<u8>> = LazyLock::new(|| mailbox()); //= many-to-many

    pub fn round_trip() -> u8 {
        send(*QUEUE, 1);
        recv(*QUEUE)
    }
}

fn main() {
    let other = std::thread::spawn(round_trip);
    assert_eq!(round_trip() + other.join().unwrap(), 2);
}
