//! A listener gives each client a private pair of channels.
use cml::cml;

fn main() {
    cml! {
        let listener = channel::<Chan<(Chan<u32>, Chan<u32>)>>(); //= many-to-one
        spawn(move || loop {
            let accepted = recv(listener);
            let up = channel::<u32>(); //= one-to-one
            let down = channel::<u32>(); //= one-to-one
            spawn(move || loop {
                send(down, recv(up) * 2);
            });
            send(accepted, (up, down));
        });
        fn client(listener: Chan<Chan<(Chan<u32>, Chan<u32>)>>) -> u32 {
            let accepted = channel(); //= one-sync
            send(listener, accepted);
            let (up, down) = recv(accepted);
            let mut n = 1;
            for _ in 0..3 {
                send(up, n);
                n = recv(down);
            }
            n
        }
        let other = spawn(move || client(listener));
        assert_eq!(client(listener) + join(other), 16);
    }
}
