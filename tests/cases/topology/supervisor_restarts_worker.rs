//! A new worker is started only after the last has ended.
use cml::cml;

fn main() {
    cml! {
        let jobs = channel::<u32>(); //= one-to-one
        let supervisor = spawn(move || {
            let mut done = 0;
            for _ in 0..3 {
                done += join(spawn(move || recv(jobs) + recv(jobs)));
            }
            done
        });
        for job in 1..=6 {
            send(jobs, job);
        }
        assert_eq!(join(supervisor), 21);
    }
}
