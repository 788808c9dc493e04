//! Workers share one queue of jobs and one channel of results.
use cml::cml;

fn main() {
    cml! {
        let jobs = channel::<u64>(); //= one-to-many
        let results = channel::<u64>(); //= many-to-one
        for _ in 0..4 {
            spawn(move || loop {
                let n = recv(jobs);
                send(results, n * n);
            });
        }
        spawn(move || {
            for n in 1..=10 {
                send(jobs, n);
            }
        });
        let total: u64 = (0..10).map(|_| recv(results)).sum();
        assert_eq!(total, 385);
    }
}
