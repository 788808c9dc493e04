use cml::cml;

cml! {
    pub struct Source {
        pub values: Chan<u8>,
    }

    pub fn source() -> Source {
        Source { values: OneToMany::channel() }
    }
}

fn main() {}
