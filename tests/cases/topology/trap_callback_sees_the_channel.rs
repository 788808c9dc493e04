//! A caller's closure is lent the channel.
use cml::cml;

cml! {
    pub fn collect_two(fill: impl FnOnce(&Chan<u32>)) -> u32 {
        let values = channel(); //= many-to-many
        fill(&values);
        recv(values) + recv(values)
    }
}

fn main() {
    let sum = collect_two(|values| {
        for n in 1..=2 {
            let values = values.clone();
            std::thread::spawn(move || values.send(n));
        }
    });
    assert_eq!(sum, 3);
}
