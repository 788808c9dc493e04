use cml::cml;

cml! {
    pub struct Server {
        requests: Chan<u8>,
    }

    pub fn start() -> Server {
        Server { requests: mailbox() }
    }

    fn helper() {}
}

fn main() {
    start().requests.send(1);
    helper();
}
