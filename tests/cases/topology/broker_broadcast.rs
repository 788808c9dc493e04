//! A broker copies each message to every subscriber's own channel.
use cml::cml;

fn main() {
    cml! {
        enum Command {
            Subscribe(Chan<u32>),
            Publish(u32),
        }
        let commands = channel::<Command>(); //= one-to-one
        spawn(move || {
            let mut subscribers = Vec::new();
            loop {
                match recv(commands) {
                    Command::Subscribe(subscriber) => subscribers.push(subscriber),
                    Command::Publish(n) => {
                        for subscriber in &subscribers {
                            send(subscriber, n);
                        }
                    }
                }
            }
        });
        let mut readers = Vec::new();
        for _ in 0..3 {
            let feed = channel(); //= one-to-one
            send(commands, Command::Subscribe(feed));
            readers.push(spawn(move || recv(feed) + recv(feed)));
        }
        send(commands, Command::Publish(1));
        send(commands, Command::Publish(2));
        for reader in readers {
            assert_eq!(join(reader), 3);
        }
    }
}
