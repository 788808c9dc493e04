//! Mappers share out words between two reducers.
use cml::cml;

fn main() {
    cml! {
        use std::collections::HashMap;

        fn reducer(totals: Chan<usize>) -> Chan<Option<&'static str>> {
            let words = channel(); //= many-to-one
            spawn(move || {
                let mut counts = HashMap::new();
                while let Some(word) = recv(words) {
                    *counts.entry(word).or_insert(0) += 1;
                }
                send(totals, counts.len());
            });
            words
        }
        let totals = channel(); //= many-to-one
        let (short, long) = (reducer(totals), reducer(totals));
        let mut mappers = Vec::new();
        for line in ["to be or not", "that is the question"] {
            mappers.push(spawn(move || {
                for word in line.split(' ') {
                    if word.len() < 3 {
                        send(short, Some(word));
                    } else {
                        send(long, Some(word));
                    }
                }
            }));
        }
        for mapper in mappers {
            join(mapper);
        }
        send(short, None);
        send(long, None);
        assert_eq!(recv(totals) + recv(totals), 8);
    }
}
