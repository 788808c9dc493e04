fn main() {
    cml::cml! {
        let mut n = 0;
        #[pipeline]
        loop {
            n += 1;
            if n == 10 {
                break;
            }
        }
    }
}
