//! A pool of tasks, fed and drained from a thread.
use cml::cml;

fn main() {
    cml! {
        let jobs = buffered::<u32>(8); //= one-to-many
        let results = channel::<u32>(); //= many-to-one
        for _ in 0..3 {
            spawn(async move {
                loop {
                    let n = recv(jobs).await;
                    send(results, n + 1).await;
                }
            });
        }
        (0..6).for_each(|n| send(jobs, n));
        assert_eq!((0..6).map(|_| recv(results)).sum::<u32>(), 21);
    }
}
