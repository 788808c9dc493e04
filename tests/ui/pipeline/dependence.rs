#![deny(deprecated)]

fn main() {
    cml::cml! {
        let (mut guess, mut error) = (1.0_f64, 1.0_f64);
        #[pipeline]
        for _ in 0..10 {
            guess = f64::hypot(guess, error);
            error = f64::sin(guess);
        }
    }
}
