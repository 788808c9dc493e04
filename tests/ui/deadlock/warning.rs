// A warning is a use of something deprecated, so this turns it into an error.
#![deny(deprecated)]

use cml::cml;

fn main() {
    cml! {
        let (a, b) = (mutex(1), mutex(2));
        let other = spawn(move || {
            let _b = lock(b);
            let _a = lock(a);
        });
        {
            let _a = lock(a);
            let _b = lock(b);
        }
        join(other);
    }
}
