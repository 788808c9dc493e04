use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<Option<u8>>();
        select! { _ = recv(values) => {} }
        select! { _ = recv_evt(values) => {}, else => {} }
    }
}
