//! Three channels in one struct, each used in its own way.
use cml::cml;

fn main() {
    cml! {
        #[derive(Clone)]
        struct Wiring {
            work: Chan<u32>,
            log: Chan<u32>,
            ready: Chan<()>,
        }
        let wiring = Wiring {
            work: channel(), //= one-to-many
            log: buffered(4), //= many-to-one
            ready: channel(), //= one-sync
        };
        for _ in 0..2 {
            let wiring = wiring.clone();
            spawn(move || send(wiring.log, recv(wiring.work)));
        }
        let feeder = wiring.clone();
        spawn(move || {
            send(feeder.work, 1);
            send(feeder.work, 2);
            send(feeder.ready, ());
        });
        recv(wiring.ready);
        assert_eq!(recv(wiring.log) + recv(wiring.log), 3);
    }
}
