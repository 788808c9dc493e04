//! Formatting a value receives, and the value is named only inside a format string.
use cml::cml;

fn main() {
    cml! {
        use std::fmt;

        struct Next(Chan<u32>);
        impl fmt::Display for Next {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(out, "{}", recv(self.0))
            }
        }
        let values = channel(); //= one-to-many
        let next = Next(values);
        let shown = spawn(move || format!("{next}"));
        let taken = spawn(move || recv(values));
        send(values, 7);
        send(values, 7);
        assert_eq!(join(shown), join(taken).to_string());
    }
}
