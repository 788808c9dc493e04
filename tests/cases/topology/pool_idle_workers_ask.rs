//! An idle worker hands its own inbox to the dispatcher.
use cml::cml;

fn main() {
    cml! {
        let idle = channel::<Chan<u32>>(); //= many-to-one
        let results = mailbox::<u32>(); //= many-to-one
        for _ in 0..3 {
            spawn(move || {
                let inbox = channel(); //= one-to-one
                loop {
                    send(idle, inbox);
                    send(results, recv(inbox) + 1);
                }
            });
        }
        for job in 0..6 {
            let worker = recv(idle);
            send(worker, job);
        }
        let mut total = 0;
        for _ in 0..6 {
            total += recv(results);
        }
        assert_eq!(total, 21);
    }
}
