//! One `dyn Fn` in an `Arc` is called from two threads.
use cml::cml;

fn main() {
    cml! {
        use std::sync::Arc;

        let hits = channel(); //= many-to-one
        let hit: Arc<dyn Fn(u8) + Send + Sync> = Arc::new(move |n| send(hits, n));
        let again = hit.clone();
        spawn(move || hit(1));
        spawn(move || again(2));
        assert_eq!(recv(hits) + recv(hits), 3);
    }
}
