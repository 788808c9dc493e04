//! Declared channels, each the cheapest that holds.
use cml::cml;

fn main() {
    cml! {
        let jobs = OneToMany::channel::<u32>(); //= one-to-many
        let results = ManyToOne::buffered::<u32>(2); //= many-to-one
        let total = OneSync::channel(); //= one-sync
        for _ in 0..2 {
            spawn(move || send(results, recv(jobs)));
        }
        spawn(move || send(total, recv(results) + recv(results)));
        send(jobs, 1);
        send(jobs, 2);
        assert_eq!(recv(total), 3);
    }
}
