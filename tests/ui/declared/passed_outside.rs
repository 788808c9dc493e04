use cml::cml;

fn log<T>(_: T) {}

fn main() {
    cml! {
        let values = OneShot::channel::<u8>();
        log(values);
    }
}
