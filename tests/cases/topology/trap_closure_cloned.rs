//! A closure that is called once is cloned first.
use cml::cml;

fn main() {
    cml! {
        let hits = channel(); //= many-to-one
        let hit = move || send(hits, 1);
        spawn(hit.clone());
        spawn(hit);
        assert_eq!(recv(hits) + recv(hits), 2);
    }
}
