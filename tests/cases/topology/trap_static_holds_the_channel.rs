//! Two threads find the channel in a static.
use cml::cml;

fn main() {
    cml! {
        use std::sync::OnceLock;

        static OUT: OnceLock<Chan<u8>> = OnceLock::new();
        fn report() {
            send(OUT.get().unwrap(), 1);
        }
        let out = channel(); //= many-to-one
        OUT.set(out).unwrap();
        spawn(|| report());
        spawn(|| report());
        assert_eq!(recv(out) + recv(out), 2);
    }
}
