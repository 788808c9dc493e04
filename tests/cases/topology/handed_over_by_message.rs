//! A writer passes the channel on when it has finished with it.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u32>(); //= one-to-one
        let baton = channel::<Chan<u32>>(); //= one-sync
        spawn(move || {
            send(out, 1);
            send(baton, out);
        });
        spawn(move || {
            let out = recv(baton);
            send(out, 2);
        });
        assert_eq!((recv(out), recv(out)), (1, 2));
    }
}
