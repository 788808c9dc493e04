//! An outside `for_each` runs its closure in parallel.
use cml::cml;

struct Parallel(u8);

impl Parallel {
    fn for_each(self, work: impl Fn(u8) + Sync) {
        std::thread::scope(|s| {
            for n in 0..self.0 {
                let work = &work;
                s.spawn(move || work(n));
            }
        });
    }
}

fn main() {
    cml! {
        let out = mailbox(); //= many-to-one
        Parallel(2).for_each(|n| send(out, n));
        assert_eq!(recv(out) + recv(out), 1);
    }
}
