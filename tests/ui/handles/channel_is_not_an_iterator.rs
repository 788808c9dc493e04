#[cml::block]
fn main() {
    let numbers = channel();
    spawn(move || send(numbers, 1));
    for n in numbers {
        println!("{n}");
    }
}
