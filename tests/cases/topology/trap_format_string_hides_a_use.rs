//! The channel is named in a format string, and given to an outside macro among its arguments.
use cml::cml;

macro_rules! race {
    ($ch:expr) => {{
        let ch = $ch.clone();
        std::thread::spawn(move || ch.send(1));
        "started"
    }};
}

fn main() {
    cml! {
        let values = channel::<u8>(); //= many-to-one
        let status = format!("{values:?} {} {}", race!(values), race!(values));
        assert!(status.ends_with("started"));
        assert_eq!(recv(values) + recv(values), 2);
    }
}
