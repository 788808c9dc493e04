//! A labelled `continue` goes round a loop that seems to end after one send.
use cml::cml;

fn main() {
    cml! {
        let out = mailbox(); //= one-to-one
        let mut round = 0;
        'again: loop {
            send(out, round);
            round += 1;
            for limit in [2] {
                if round < limit {
                    continue 'again;
                }
            }
            break;
        }
        assert_eq!(recv(out) + recv(out), 1);
    }
}
