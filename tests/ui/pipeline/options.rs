fn main() {
    cml::cml! {
        let mut total = 0;
        #[pipeline(threads = 2)]
        for n in 0..10 {
            total += n;
        }
        #[pipeline(stages = 0)]
        while total > 0 {
            total -= 1;
        }
    }
}
