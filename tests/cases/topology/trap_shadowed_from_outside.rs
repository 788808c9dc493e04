//! A function around the block is named `drop`, and keeps the channel.
use cml::cml;

fn drop(values: cml::Chan<u8>) {
    std::thread::spawn(move || values.send(2));
}

fn main() {
    cml! {
        let values = channel(); //= many-to-one
        spawn(move || send(values, 1));
        drop(values.clone());
        assert_eq!(recv(values) + recv(values), 3);
    }
}
