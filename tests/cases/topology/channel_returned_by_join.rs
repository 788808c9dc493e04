//! A thread gives its channel back as its result.
use cml::cml;

fn main() {
    cml! {
        let filler = spawn(move || {
            let queue = mailbox(); //= one-to-one
            send(queue, 1);
            queue
        });
        let queue = join(filler);
        send(queue, 2);
        assert_eq!((recv(queue), recv(queue)), (1, 2));
    }
}
