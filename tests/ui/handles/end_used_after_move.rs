use cml::cml;

fn main() {
    cml! {
        let (sender, _receiver) = mailbox::<u8>().split();
        spawn(move || send(sender, 1));
        send(sender, 2);
    }
}
