//! A sender that leaves the block makes only the sending side many.
use cml::cml;

cml! {
    pub fn summing() -> (Sender<u32>, Receiver<u32>) {
        let (input, numbers) = buffered::<u32>(4).split(); //= many-to-one
        let (total, output) = channel::<u32>().split(); //= one-shot
        spawn(move || {
            let sum = numbers.iter().sum();
            let _ = total.send(sum);
        });
        (input, output)
    }
}

fn main() {
    let (input, output) = summing();
    let other = input.clone();
    std::thread::spawn(move || other.send(1).unwrap());
    input.send(2).unwrap();
    drop(input);
    assert_eq!(output.recv().unwrap(), 3);
}
