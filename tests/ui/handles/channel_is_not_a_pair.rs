use cml::cml;

fn main() {
    cml! {
        let (_sender, _receiver) = channel::<u8>();
    }
}
