use cml::cml;

fn main() {
    cml! {
        let values = mailbox::<u8>();
        spawn(async move { values.recv() });
    }
}
