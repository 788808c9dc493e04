use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<Option<u8>>();
        select! { _ = recv(values) => {} }
        select! { _ = recv_evt(values) => {}, else => {} }
        select! { recv(values) -> _ => {} }
        select! { default(std::time::Duration::ZERO) => {} }
        let (tx, rx) = channel::<u8>().split();
        select! {
            n = rx.recv() => println!("{n}"),
            _ = tx.send_async(1) => {}
        }
    }
}
