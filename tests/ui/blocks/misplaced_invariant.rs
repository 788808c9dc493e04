use cml::cml;

fn main() {
    cml! {
        #[invariant(|sent, next| sent.is_empty())]
        let _count = 0;
    }
}
