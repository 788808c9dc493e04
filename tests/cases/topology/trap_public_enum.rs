//! A public enum's fields are public.
use cml::cml;

cml! {
    pub enum Link {
        Open(Chan<u8>),
        Closed,
    }

    pub fn connect(wanted: bool) -> Link {
        let data = channel(); //= many-to-many
        spawn(move || send(data, 1));
        if wanted { Link::Open(data) } else { Link::Closed }
    }
}

fn main() {
    let Link::Open(data) = connect(true) else { unreachable!() };
    let other = data.clone();
    std::thread::spawn(move || other.send(2));
    assert_eq!(data.recv() + data.recv(), 3);
}
