//! The channel is pushed on a vector from around the block.
use cml::cml;

fn main() {
    let mut kept = Vec::new();
    cml! {
        let values = channel::<u8>(); //= many-to-one
        spawn(move || send(values, 1));
        kept.push(values);
    };
    let other = kept[0].clone();
    std::thread::spawn(move || other.send(2));
    assert_eq!(kept[0].recv() + kept[0].recv(), 3);
}
