use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<u8>();
        send(values, "one");
        select! {
            n = recv_evt(values) => n.len(),
            default => 0,
        };
    }
}
