//! `wait` takes its promise by value, but a promise can be cloned.
use cml::cml;

cml! {
    #[derive(Clone)]
    pub struct Ticket(Chan<u8>);

    pub fn ticket() -> Ticket {
        let calls = channel(); //= one-to-many
        spawn(move || {
            send(calls, 1);
            send(calls, 2);
        });
        Ticket(calls)
    }

    impl Ticket {
        pub fn wait(self) -> u8 {
            recv(self.0)
        }
    }
}

fn main() {
    let first = ticket();
    let second = first.clone();
    let other = std::thread::spawn(move || second.wait());
    assert_eq!(first.wait() + other.join().unwrap(), 3);
}
