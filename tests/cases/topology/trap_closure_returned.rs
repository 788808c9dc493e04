//! A library returns a closure that any thread may call.
use cml::cml;

cml! {
    pub fn adder() -> (impl Fn(u32) + Sync, impl FnOnce() -> u32) {
        let numbers = channel::<u32>(); //= many-to-one
        let sum = spawn(move || recv(numbers) + recv(numbers));
        (move |n| send(numbers, n), move || join(sum))
    }
}

fn main() {
    let (add, sum) = adder();
    std::thread::scope(|s| {
        s.spawn(|| add(1));
        s.spawn(|| add(2));
    });
    assert_eq!(sum(), 3);
}
