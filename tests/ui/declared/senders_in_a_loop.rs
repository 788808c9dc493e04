use cml::cml;

fn main() {
    cml! {
        let jobs = OneToOne::channel();
        for n in 0..2 {
            spawn(move || {
                send(jobs, n);
            });
        }
        assert_eq!(recv(jobs) + recv(jobs), 1);
    }
}
