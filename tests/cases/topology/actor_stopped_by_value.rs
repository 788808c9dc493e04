//! `finish` takes the handle by value, so it runs once for each logger.
use cml::cml;

cml! {
    pub struct Logger {
        lines: Chan<String>,
        stop: Chan<()>,
        written: Chan<usize>,
    }

    impl Logger {
        pub fn start() -> Logger {
            let lines = channel::<String>(); //= many-to-one
            let stop = channel::<()>(); //= one-sync
            let written = channel(); //= one-sync
            spawn(move || {
                let mut bytes = 0;
                loop {
                    select! {
                        line = recv_evt(lines) => bytes += line.len(),
                        _ = recv_evt(stop) => break,
                    }
                }
                send(written, bytes);
            });
            Logger { lines, stop, written }
        }

        pub fn log(&self, line: &str) {
            send(self.lines, line.to_string());
        }

        pub fn finish(self) -> usize {
            send(self.stop, ());
            recv(self.written)
        }
    }
}

fn main() {
    let logger = Logger::start();
    logger.log("one");
    logger.log("three");
    assert_eq!(logger.finish(), 8);
}
