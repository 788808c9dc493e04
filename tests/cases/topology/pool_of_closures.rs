//! A library pool runs any caller's closure, and answers on a channel for each job.
use cml::cml;

cml! {
    struct Job {
        work: Box<dyn FnOnce() -> u64 + Send>,
        done: Chan<u64>,
    }

    pub struct Pool {
        jobs: Chan<Job>,
    }

    impl Pool {
        pub fn new(size: usize) -> Self {
            let jobs = channel::<Job>(); //= many-to-many
            for _ in 0..size {
                spawn(move || loop {
                    let job = recv(jobs);
                    let value = (job.work)();
                    send(job.done, value);
                });
            }
            Pool { jobs }
        }

        pub fn run(&self, work: impl FnOnce() -> u64 + Send + 'static) -> u64 {
            let done = channel(); //= one-sync
            send(self.jobs, Job { work: Box::new(work), done });
            recv(done)
        }
    }
}

fn main() {
    let pool = Pool::new(2);
    assert_eq!(pool.run(|| 20) + pool.run(|| 22), 42);
}
