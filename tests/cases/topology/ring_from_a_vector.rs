//! Node `i` reads link `i` and writes the next.
use cml::cml;

fn main() {
    cml! {
        let links: Vec<Chan<u32>> = (0..5).map(|_| channel()).collect(); //= one-to-one
        for i in 0..4 {
            let (from, to) = (links[i].clone(), links[i + 1].clone());
            spawn(move || loop {
                send(to, recv(from) + 1);
            });
        }
        for lap in 0..2 {
            send(links[0], lap);
            assert_eq!(recv(links[4]), lap + 4);
        }
    }
}
