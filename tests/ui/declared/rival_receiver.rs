use cml::cml;

fn main() {
    cml! {
        let jobs = ManyToOne::buffered(2);
        let worker = spawn(move || recv(jobs));
        send(jobs, 1);
        send(jobs, 2);
        let own = recv(jobs);
        assert_eq!(own + join(worker), 3);
    }
}
