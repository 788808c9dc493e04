//! The server drops its answer when the client has chosen otherwise.
use cml::cml;

fn main() {
    cml! {
        let requests = mailbox::<(Chan<u32>, BoxEvent<()>)>(); //= one-to-one
        spawn(move || loop {
            let (reply, nack) = recv(requests);
            select((send_evt(reply, 7), nack));
        });
        for patient in [false, true] {
            let answer = with_nack(move |nack| {
                let reply = channel(); //= one-sync
                send(requests, (reply, nack.boxed()));
                recv_evt(reply)
            });
            let impatience = if patient { never().boxed() } else { always(7).boxed() };
            assert_eq!(select((answer, impatience)), 7);
        }
    }
}
