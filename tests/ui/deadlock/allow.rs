// Of two blocks with the same deadlock, only the one without `allow` is reported.
#![deny(deprecated)]

use cml::cml;

fn main() {
    cml! {
        #![cml(deadlock = "allow")]
        let allowed = channel();
        send(allowed, 1);
    }
    cml! {
        let reported = channel();
        send(reported, 1);
    }
}
