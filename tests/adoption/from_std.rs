//! From `std::sync::mpsc`: a thread pool that counts words. The workers shared an
//! `Arc<Mutex<Receiver>>`; here each has a clone of the receiver.

use std::collections::HashMap;

use cml::Topology::{self, ManyToOne, OneToMany};

cml::cml! {
    type Counts = HashMap<String, usize>;

    fn count(document: &str) -> Counts {
        let mut counts = Counts::new();
        for word in document.split_whitespace() {
            *counts.entry(word.to_lowercase()).or_default() += 1;
        }
        counts
    }

    pub fn count_words(documents: Vec<String>, workers: usize) -> (Counts, [Topology; 2]) {
        let (job_tx, job_rx) = buffered::<String>(4).split();
        let (result_tx, result_rx) = mailbox().split();
        let topologies = [job_tx.topology(), result_rx.topology()];

        let handles: Vec<_> = (0..workers)
            .map(|_| {
                let (job_rx, result_tx) = (job_rx.clone(), result_tx.clone());
                spawn(move || {
                    while let Ok(document) = job_rx.recv() {
                        result_tx.send(count(&document)).unwrap();
                    }
                })
            })
            .collect();
        drop((job_rx, result_tx));

        for document in documents {
            job_tx.send(document).expect("the workers are gone");
        }
        drop(job_tx);

        let mut total = Counts::new();
        for counts in result_rx {
            for (word, n) in counts {
                *total.entry(word).or_default() += n;
            }
        }
        for handle in handles {
            join(handle);
        }
        (total, topologies)
    }
}

#[test]
fn a_pool_counts_every_word() {
    let documents = (0..100).map(|n| format!("The cat and the dog{}", n % 2)).collect();
    let (counts, topologies) = count_words(documents, 3);
    assert_eq!((counts.len(), counts["the"], counts["dog1"]), (5, 200, 50));
    assert_eq!(topologies, [OneToMany, ManyToOne]);
}
