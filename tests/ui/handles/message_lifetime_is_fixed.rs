// If a handle could shorten its message's lifetime, another could receive a dangling reference.

fn chan<'a>(handle: cml::Chan<&'static str>) -> cml::Chan<&'a str> {
    handle
}

fn sender<'a>(handle: cml::Sender<&'static str>) -> cml::Sender<&'a str> {
    handle
}

fn mutex<'a>(handle: cml::Mutex<&'static str>) -> cml::Mutex<&'a str> {
    handle
}

fn main() {}
