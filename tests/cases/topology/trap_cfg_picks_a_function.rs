//! Of several functions with one name, the one that is compiled spawns.
use cml::cml;

fn main() {
    cml! {
        #[cfg(any())]
        fn report(out: Chan<u8>) {
            send(out, 1);
        }
        #[cfg(not(any()))]
        fn report(out: Chan<u8>) {
            spawn(move || send(out, 1));
        }
        #[cfg(any())]
        fn report(_: Chan<u8>) {}
        let out = mailbox(); //= many-to-one
        report(out);
        report(out);
        assert_eq!(recv(out) + recv(out), 2);
    }
}
