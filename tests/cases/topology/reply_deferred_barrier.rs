//! A barrier answers everyone once all have arrived.
use cml::cml;

fn main() {
    cml! {
        let arrivals = channel::<Chan<usize>>(); //= many-to-one
        spawn(move || {
            let mut waiting = Vec::new();
            loop {
                waiting.push(recv(arrivals));
                if waiting.len() == 3 {
                    for (rank, go) in waiting.drain(..).enumerate() {
                        send(go, rank);
                    }
                }
            }
        });
        fn arrive(arrivals: Chan<Chan<usize>>) -> usize {
            let go = channel(); //= one-sync
            send(arrivals, go);
            recv(go)
        }
        let a = spawn(move || arrive(arrivals));
        let b = spawn(move || arrive(arrivals));
        assert_eq!(arrive(arrivals) + join(a) + join(b), 3);
    }
}
