use cml::cml;

cml! {
    pub struct Sink(Chan<u8>);

    pub fn sink() -> Sink {
        let values = OneToOne::channel();
        spawn(move || loop {
            recv(values);
        });
        Sink(values)
    }

    pub fn put(sink: &Sink, value: u8) {
        send(sink.0, value);
    }
}

fn main() {}
