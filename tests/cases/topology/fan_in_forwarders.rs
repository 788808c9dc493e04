//! A thread for each source forwards to one channel.
use cml::cml;

fn main() {
    cml! {
        fn source(from: u32) -> Chan<u32> {
            let out = channel(); //= one-to-one
            spawn(move || {
                send(out, from);
                send(out, from + 1);
            });
            out
        }
        fn merge(sources: Vec<Chan<u32>>) -> Chan<u32> {
            let merged = channel(); //= many-to-one
            for source in sources {
                spawn(move || loop {
                    send(merged, recv(source));
                });
            }
            merged
        }
        let all = merge(vec![source(0), source(10), source(20)]);
        assert_eq!((0..6).map(|_| recv(all)).sum::<u32>(), 63);
    }
}
