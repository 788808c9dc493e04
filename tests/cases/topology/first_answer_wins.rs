//! Replicas race, and the losers are left waiting.
use cml::cml;

fn main() {
    cml! {
        let answer = channel(); //= many-to-one
        for replica in ["east", "west", "north"] {
            spawn(move || send(answer, replica.len()));
        }
        assert!(recv(answer) >= 4);
    }
}
