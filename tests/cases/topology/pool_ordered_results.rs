//! Jobs finish in any order, and a queue of promises restores it.
use cml::cml;

fn main() {
    cml! {
        let jobs = channel::<(u32, Chan<u32>)>(); //= one-to-many
        let promises = buffered::<Chan<u32>>(4); //= one-to-one
        for _ in 0..2 {
            spawn(move || loop {
                let (n, promise) = recv(jobs);
                send(promise, n * 10);
            });
        }
        spawn(move || {
            for n in 0..5 {
                let promise = channel(); //= one-sync
                send(jobs, (n, promise));
                send(promises, promise);
            }
        });
        for n in 0..5 {
            assert_eq!(recv(recv(promises)), n * 10);
        }
    }
}
