//! `wait` takes its ticket by value, but a ticket can be cloned.
use cml::cml;

cml! {
    #[derive(Clone)]
    pub struct Ticket(Chan<u32>);

    pub fn ticket() -> Ticket {
        let calls = channel(); //= one-to-many
        spawn(move || {
            for n in 1.. {
                send(calls, n);
            }
        });
        Ticket(calls)
    }

    impl Ticket {
        pub fn wait(self) -> u32 {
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
