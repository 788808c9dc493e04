//! A router keeps a map from keys to its workers' inboxes.
use cml::cml;

fn main() {
    cml! {
        use std::collections::BTreeMap;

        let input = channel::<(char, u32)>(); //= one-to-one
        let output = mailbox::<u32>(); //= many-to-one
        spawn(move || {
            let mut routes: BTreeMap<char, Chan<u32>> = BTreeMap::new();
            loop {
                let (key, value) = recv(input);
                if !routes.contains_key(&key) {
                    let inbox = channel(); //= one-to-one
                    spawn(move || send(output, recv(inbox) + recv(inbox)));
                    routes.insert(key, inbox);
                }
                send(routes[&key], value);
            }
        });
        for message in [('a', 1), ('b', 10), ('a', 2), ('b', 20)] {
            send(input, message);
        }
        assert_eq!(recv(output) + recv(output), 33);
    }
}
