//! A macro defined in the block names the channel in its body, not in its arguments.
use cml::cml;

fn main() {
    cml! {
        let values = channel::<u8>(); //= many-to-one
        macro_rules! fire {
            () => {{
                let copy = values.clone();
                std::thread::spawn(move || copy.send(1));
            }};
        }
        fire!();
        fire!();
        assert_eq!(recv(values) + recv(values), 2);
    }
}
