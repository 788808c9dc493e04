use cml::cml;

fn main() {
    cml! {
        let (values, total) = (mailbox::<u8>(), mutex(0));
        spawn(async move {
            let _ = send(values, 1);
            let _guard = lock(total);
            recv(values)
        });
    }
}
