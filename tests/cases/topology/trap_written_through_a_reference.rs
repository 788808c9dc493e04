//! A callee swaps the channel behind a `&mut`.
use cml::cml;

fn main() {
    cml! {
        fn redirect(target: &mut Chan<u8>, to: Chan<u8>) {
            *target = to;
        }
        let shared = channel(); //= many-to-one
        let mut own = channel(); //= one-sync
        redirect(&mut own, shared);
        spawn(move || send(own, 1));
        spawn(move || send(shared, 2));
        assert_eq!(recv(shared) + recv(shared), 3);
    }
}
