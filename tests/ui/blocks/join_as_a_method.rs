#[cml::block]
fn main() {
    let worker = spawn(|| 1);
    assert_eq!(worker.join().unwrap(), 1);
}
