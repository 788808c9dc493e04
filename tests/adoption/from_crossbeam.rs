//! From crossbeam-channel: a log writer that batches records by size and by time, can be flushed,
//! and writes what is left when it is closed. It used `select!`, `after` and `never`.

use std::time::Duration;

use batching::Logger;
use cml::Topology::{ManyToOne, OneSync};

#[cml::block]
mod batching {
    use std::mem::take;
    use std::time::{Duration, Instant};

    pub struct Logger {
        records: Sender<String>,
        flushes: Sender<Sender<usize>>,
        writer: Thread<Vec<Vec<String>>>,
    }

    impl Logger {
        pub fn new(batch_size: usize, max_delay: Duration) -> Self {
            let (records, record_rx) = channel().split();
            let (flushes, flush_rx) = channel::<Sender<usize>>().split();
            let writer = spawn(move || {
                let (mut written, mut batch) = (Vec::new(), Vec::new());
                let mut deadline = Instant::now();
                loop {
                    select! {
                        record = recv_evt(record_rx) => {
                            if batch.is_empty() {
                                deadline = Instant::now() + max_delay;
                            }
                            batch.push(record);
                            if batch.len() == batch_size {
                                written.push(take(&mut batch));
                            }
                        }
                        done = recv_evt(flush_rx) => {
                            let flushed = batch.len();
                            written.push(take(&mut batch));
                            let _ = done.send(flushed);
                        }
                        () = at_evt(deadline), if !batch.is_empty() => written.push(take(&mut batch)),
                        () = closed_evt(record_rx) => break,
                    }
                }
                written.push(batch);
                written
            });
            Logger { records, flushes, writer }
        }

        pub fn log(&self, record: impl Into<String>) {
            self.records.send(record.into()).expect("the writer has died");
        }

        pub fn flush(&self) -> (usize, [Topology; 2]) {
            let (done, flushed) = buffered(1).split();
            self.flushes.send(done).expect("the writer has died");
            (flushed.recv().unwrap_or(0), [self.records.topology(), flushed.topology()])
        }

        pub fn close(self) -> Vec<Vec<String>> {
            drop(self.records);
            join(self.writer)
        }
    }
}

#[test]
fn a_logger_batches_flushes_and_closes() {
    let logger = Logger::new(2, Duration::from_secs(3600));
    for record in ["a", "b", "c"] {
        logger.log(record);
    }
    assert_eq!(logger.flush(), (1, [ManyToOne, OneSync]));
    logger.log("d");
    assert_eq!(logger.close(), [&["a", "b"][..], &["c"], &["d"]]);
}
