//! The answer is a stream of rows that ends with `None`.
use cml::cml;

cml! {
    pub struct Table(Chan<(u32, Chan<Option<u32>>)>);

    impl Table {
        pub fn new(rows: Vec<u32>) -> Self {
            let queries = channel::<(u32, Chan<Option<u32>>)>(); //= many-to-one
            spawn(move || loop {
                let (least, out) = recv(queries);
                for &row in rows.iter().filter(|&&row| row >= least) {
                    send(out, Some(row));
                }
                send(out, None);
            });
            Self(queries)
        }

        pub fn at_least(&self, least: u32) -> Vec<u32> {
            let rows = channel(); //= one-to-one
            send(self.0, (least, rows));
            let mut found = Vec::new();
            while let Some(row) = recv(rows) {
                found.push(row);
            }
            found
        }
    }
}

fn main() {
    assert_eq!(Table::new(vec![1, 5, 9]).at_least(4), [5, 9]);
}
