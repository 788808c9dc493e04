#[cml::block]
fn main() {
    let worker = spawn(|| 1);
    assert_eq!(worker.join().unwrap(), 1);
}

#[cml::block]
async fn as_with_tokio() -> u8 {
    let task = spawn(async { 1 });
    task.await.unwrap()
}
