//! The user's own `spawn` runs its closure twice.
use cml::cml;

fn main() {
    cml! {
        fn spawn(work: impl Fn() + Clone + Send + 'static) {
            std::thread::spawn(work.clone());
            std::thread::spawn(work);
        }
        let hits = channel(); //= many-to-one
        spawn(move || send(hits, 1));
        assert_eq!(recv(hits) + recv(hits), 2);
    }
}
