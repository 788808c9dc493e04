//! A promise is redeemed by value.
use cml::cml;

cml! {
    pub struct Promise<T>(Chan<T>);

    pub fn promise<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Promise<T> {
        let value = channel(); //= one-sync
        spawn(move || send(value, work()));
        Promise(value)
    }

    impl<T: Send + 'static> Promise<T> {
        pub fn wait(self) -> T {
            recv(self.0)
        }
    }
}

fn main() {
    let (a, b) = (promise(|| 1), promise(|| "two"));
    assert_eq!((a.wait(), b.wait()), (1, "two"));
}
