//! The broker makes each feed, and returns it in a reply.
use cml::cml;

fn main() {
    cml! {
        let joins = channel::<Chan<Chan<u32>>>(); //= many-to-one
        spawn(move || {
            let mut feeds = Vec::new();
            for _ in 0..2 {
                let feed = channel(); //= one-to-one
                send(recv(joins), feed);
                feeds.push(feed);
            }
            for tick in 1..=3 {
                feeds.iter().for_each(|feed| send(feed, tick));
            }
        });
        let listen = move || {
            let reply = channel(); //= one-sync
            send(joins, reply);
            let feed = recv(reply);
            recv(feed) + recv(feed) + recv(feed)
        };
        let other = spawn(listen.clone());
        assert_eq!(listen() + join(other), 12);
    }
}
