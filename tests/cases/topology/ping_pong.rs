//! Two threads take turns on two channels.
use cml::cml;

fn main() {
    cml! {
        let ping = channel::<u32>(); //= one-to-one
        let pong = channel::<u32>(); //= one-to-one
        let partner = spawn(move || {
            for _ in 0..10 {
                send(pong, recv(ping) + 1);
            }
        });
        let mut count = 0;
        for _ in 0..10 {
            send(ping, count);
            count = recv(pong);
        }
        join(partner);
        assert_eq!(count, 10);
    }
}
