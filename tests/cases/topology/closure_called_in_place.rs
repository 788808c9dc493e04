//! A local closure is the only way to the channel.
use cml::cml;

fn main() {
    cml! {
        let log = mailbox::<String>(); //= one-to-one
        let note = |text: &str| send(log, format!("[{text}]"));
        note("start");
        note("end");
        println!("{:?} is {}", log, log.topology());
        assert_eq!(recv(log) + &recv(log), "[start][end]");
    }
}
