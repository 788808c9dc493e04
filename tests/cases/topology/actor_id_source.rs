//! One thread hands out numbers to any caller.
use cml::cml;

cml! {
    pub struct Ids(Chan<u64>);

    impl Ids {
        pub fn start() -> Ids {
            let ids = channel(); //= one-to-many
            spawn(move || {
                for id in 0.. {
                    send(ids, id);
                }
            });
            Ids(ids)
        }

        pub fn fresh(&self) -> u64 {
            recv(self.0)
        }
    }
}

fn main() {
    let ids = Ids::start();
    assert_eq!((ids.fresh(), ids.fresh()), (0, 1));
}
