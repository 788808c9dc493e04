//! The cache either answers or forwards, never both.
use cml::cml;

fn main() {
    cml! {
        struct Lookup {
            key: u32,
            reply: Chan<u32>,
        }
        fn ask(cache: &Chan<Lookup>, key: u32) -> u32 {
            let reply = channel(); //= one-sync
            send(cache, Lookup { key, reply });
            recv(reply)
        }
        let cache = channel::<Lookup>(); //= one-to-one
        let store = channel::<Lookup>(); //= one-to-one
        spawn(move || loop {
            let lookup = recv(cache);
            if lookup.key < 10 {
                send(lookup.reply, 0);
            } else {
                send(store, lookup);
            }
        });
        spawn(move || loop {
            let Lookup { key, reply } = recv(store);
            send(reply, key * 2);
        });
        assert_eq!((ask(&cache, 1), ask(&cache, 10), ask(&cache, 11)), (0, 20, 22));
    }
}
