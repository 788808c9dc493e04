//! Workers stop at `None`, and give their sums through `join`.
use cml::cml;

fn main() {
    cml! {
        let jobs = channel::<Option<u32>>(); //= one-to-many
        let workers: Vec<_> = (0..3)
            .map(|_| {
                spawn(move || {
                    let mut sum = 0;
                    while let Some(n) = recv(jobs) {
                        sum += n;
                    }
                    sum
                })
            })
            .collect();
        for n in 1..=10 {
            send(jobs, Some(n));
        }
        for _ in 0..workers.len() {
            send(jobs, None);
        }
        assert_eq!(workers.into_iter().map(|worker| join(worker)).sum::<u32>(), 55);
    }
}
