//! A rendezvous point pairs each caller with the one before.
use cml::cml;

fn main() {
    cml! {
        let offers = channel::<(u32, Chan<u32>)>(); //= many-to-one
        spawn(move || {
            let mut waiting: Option<(u32, Chan<u32>)> = None;
            loop {
                let (value, reply) = recv(offers);
                match waiting.take() {
                    Some((earlier, partner)) => {
                        send(partner, value);
                        send(reply, earlier);
                    }
                    None => waiting = Some((value, reply)),
                }
            }
        });
        fn swap(offers: Chan<(u32, Chan<u32>)>, value: u32) -> u32 {
            let reply = channel(); //= one-sync
            send(offers, (value, reply));
            recv(reply)
        }
        let other = spawn(move || swap(offers, 1));
        assert_eq!((swap(offers, 2), join(other)), (1, 2));
    }
}
