//! A derived `Clone` calls a written one, which sends.
use cml::cml;

fn main() {
    cml! {
        struct Counted(Chan<()>);
        impl Clone for Counted {
            fn clone(&self) -> Self {
                send(self.0, ());
                Counted(self.0.clone())
            }
        }
        #[derive(Clone)]
        struct Outer(Counted);
        let copies = channel(); //= many-to-one
        for _ in 0..2 {
            let outer = Outer(Counted(copies));
            spawn(move || outer.clone().0);
        }
        recv(copies);
        recv(copies);
    }
}
