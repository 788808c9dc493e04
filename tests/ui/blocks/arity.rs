use cml::cml;

fn main() {
    cml! {
        let values = mailbox();
        send(values);
        let queue = channel(10);
        recv(queue);
    }
}
