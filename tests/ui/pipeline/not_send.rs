use std::rc::Rc;

fn main() {
    cml::cml! {
        let mut texts = Vec::new();
        #[pipeline]
        for n in 0..10 {
            let shared = Rc::new(n);
            texts.push(shared.to_string());
        }
    }
}
