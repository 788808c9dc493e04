//! Workers put new jobs on the queue that they read.
use cml::cml;

fn main() {
    cml! {
        let todo = mailbox::<u32>(); //= many-to-many
        let leaves = channel::<()>(); //= many-to-one
        for _ in 0..2 {
            spawn(move || loop {
                match recv(todo) {
                    0 => send(leaves, ()),
                    depth => {
                        send(todo, depth - 1);
                        send(todo, depth - 1);
                    }
                }
            });
        }
        send(todo, 3);
        for _ in 0..8 {
            recv(leaves);
        }
    }
}
