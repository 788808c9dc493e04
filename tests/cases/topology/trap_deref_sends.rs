//! A field access goes through a `Deref` that sends.
use cml::cml;

fn main() {
    cml! {
        struct Watched(Chan<()>);
        struct Pair {
            first: u32,
        }
        impl std::ops::Deref for Watched {
            type Target = Pair;
            fn deref(&self) -> &Pair {
                send(self.0, ());
                &Pair { first: 1 }
            }
        }
        let reads = mailbox(); //= one-to-one
        let watched = Watched(reads);
        assert_eq!(watched.first + watched.first, 2);
        recv(reads);
        recv(reads);
    }
}
