//! A reply channel leaves on a channel that came from outside.
use cml::cml;

fn main() {
    let outside = cml::channel::<cml::Chan<u8>>();
    let inbox = outside.clone();
    std::thread::spawn(move || {
        let reply = inbox.recv();
        let again = reply.clone();
        std::thread::spawn(move || again.send(1));
        reply.send(2);
    });
    cml! {
        let reply = channel(); //= many-to-one
        send(outside, reply);
        assert_eq!(recv(reply) + recv(reply), 3);
    }
}
