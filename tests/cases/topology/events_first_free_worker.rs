//! One choice offers a job to each of two workers.
use cml::cml;

fn main() {
    cml! {
        let left = channel::<u32>(); //= one-to-one
        let right = channel::<u32>(); //= one-to-one
        let done = mailbox(); //= many-to-one
        for inbox in [left, right] {
            spawn(move || loop {
                send(done, recv(inbox));
            });
        }
        for job in 1..=4 {
            select((send_evt(left, job), send_evt(right, job)));
        }
        assert_eq!(recv(done) + recv(done) + recv(done) + recv(done), 10);
    }
}
