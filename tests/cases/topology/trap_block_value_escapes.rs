//! The channel is the block's value.
use cml::cml;

fn main() {
    let values = cml! {
        let values = channel::<u8>(); //= many-to-one
        spawn(move || send(values, 1));
        values
    };
    let other = values.clone();
    std::thread::spawn(move || other.send(2));
    assert_eq!(values.recv() + values.recv(), 3);
}
