//! One send, for which two choices compete.
use cml::cml;

fn main() {
    cml! {
        let prize = channel::<u32>(); //= one-shot
        let give_up = channel::<u32>(); //= one-shot
        let a = spawn(move || select((recv_evt(prize), recv_evt(give_up))));
        let b = spawn(move || select((recv_evt(prize), recv_evt(give_up))));
        send(prize, 5);
        send(give_up, 0);
        assert_eq!(join(a) + join(b), 5);
    }
}
