//! Each node writes to both of its neighbours.
use cml::cml;

fn main() {
    cml! {
        let links: Vec<Chan<usize>> = (0..3).map(|_| buffered(2)).collect(); //= many-to-one
        let mut nodes = Vec::new();
        for i in 0..3 {
            let links = links.clone();
            nodes.push(spawn(move || {
                send(links[(i + 1) % 3], i);
                send(links[(i + 2) % 3], i);
                i + recv(links[i]) + recv(links[i])
            }));
        }
        for node in nodes {
            assert_eq!(join(node), 3);
        }
    }
}
