use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<u8>();
        select! {
            recv_evt(values) => {}
        }
    }
}
