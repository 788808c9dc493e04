//! Each worker has its own inbox, and one dispatcher deals jobs in turn.
use cml::cml;

fn main() {
    cml! {
        let results = channel::<usize>(); //= many-to-one
        let mut inboxes = Vec::new();
        for _ in 0..3 {
            let inbox = channel::<usize>(); //= one-to-one
            spawn(move || loop {
                send(results, recv(inbox) * 2);
            });
            inboxes.push(inbox);
        }
        spawn(move || {
            for job in 0..9 {
                send(inboxes[job % inboxes.len()], job);
            }
        });
        let mut total = 0;
        for _ in 0..9 {
            total += recv(results);
        }
        assert_eq!(total, 72);
    }
}
