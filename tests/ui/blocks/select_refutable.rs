use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<Option<u8>>();
        select! {
            Some(_) = recv_evt(values) => {}
            default => {}
        }
    }
}
