use cml::cml;

fn main() {
    cml! {
        let text = String::new();
        text.;
    }
}
