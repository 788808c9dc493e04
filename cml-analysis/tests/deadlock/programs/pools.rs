//! Workers, their jobs and their results.

use std::time::Duration;

//= deadlock
#[cml::block]
fn worker_returns_before_it_reports() {
    fn work(job: u32, done: Chan<u32>) {
        if job % 3 == 2 {
            return;
        }
        send(done, job);
    }
    let done = channel();
    for job in 0..4 {
        spawn(move || work(job, done));
    }
    for _ in 0..4 {
        recv(done);
    }
}

//= free
#[cml::block]
fn worker_reports_from_a_destructor() {
    struct Done(Chan<()>);
    impl Drop for Done {
        fn drop(&mut self) {
            send(self.0, ());
        }
    }
    let done = channel();
    for job in 0..8 {
        let report = Done(done);
        spawn(move || {
            let _report = report;
            if job % 3 == 2 {
                return;
            }
            assert!(job != 4);
        });
    }
    for _ in 0..8 {
        recv(done);
    }
}

//= deadlock
#[cml::block]
fn worker_panics_before_it_reports() {
    let done = channel();
    for job in 0..3 {
        spawn(move || {
            assert!(job != 1, "bad job");
            send(done, job);
        });
    }
    for _ in 0..3 {
        recv(done);
    }
}

//= possible
#[cml::block]
fn worker_may_panic_on_its_input() {
    let done = channel();
    spawn(move || send(done, std::env::var("N").unwrap()));
    recv(done);
}

//= deadlock
#[cml::block]
fn first_error_abandons_the_other_senders() {
    let results = channel::<Result<u32, String>>();
    let workers: Vec<_> = (0..3)
        .map(|n| spawn(move || send(results, if n == 1 { Err("no".into()) } else { Ok(n) })))
        .collect();
    for _ in 0..3 {
        if recv(results).is_err() {
            break;
        }
    }
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn first_error_leaves_room_for_the_rest() {
    let results = buffered::<Result<u32, String>>(3);
    let workers: Vec<_> = (0..3)
        .map(|n| spawn(move || send(results, if n == 1 { Err("no".into()) } else { Ok(n) })))
        .collect();
    for _ in 0..3 {
        if recv(results).is_err() {
            break;
        }
    }
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn leaked_sender_is_no_deadlock() {
    let result = channel();
    spawn(move || send(result, 1));
    select! { _ = recv_evt(result) => {}, _ = timeout_evt(Duration::from_millis(1)) => {} }
}

//= deadlock
#[cml::block]
fn all_jobs_are_sent_before_any_result_is_read() {
    let (jobs, results) = (buffered::<u32>(2), buffered(2));
    for _ in 0..2 {
        spawn(move || {
            loop {
                send(results, recv(jobs) * 2);
            }
        });
    }
    for job in 0..7 {
        send(jobs, job);
    }
    for _ in 0..7 {
        recv(results);
    }
}

//= free
#[cml::block]
fn all_jobs_just_fit() {
    let (jobs, results) = (buffered::<u32>(2), buffered(2));
    for _ in 0..2 {
        spawn(move || {
            loop {
                send(results, recv(jobs) * 2);
            }
        });
    }
    for job in 0..6 {
        send(jobs, job);
    }
    for _ in 0..6 {
        recv(results);
    }
}

//= free
#[cml::block]
fn pool_ends_by_disconnection() {
    let (jobs, queue) = buffered::<u64>(4).split();
    let (done, results) = channel().split();
    let workers: Vec<_> = (0..4)
        .map(|id| {
            let (queue, done) = (queue.clone(), done.clone());
            spawn(move || {
                for job in queue {
                    done.send((id, job * job)).unwrap();
                }
            })
        })
        .collect();
    drop(done);
    spawn(move || {
        for job in 0..100 {
            jobs.send(job).unwrap();
        }
    });
    let total: u64 = results.iter().map(|(_, square)| square).sum();
    for worker in workers {
        join(worker);
    }
    assert_eq!(total, 328_350);
}

//= deadlock
#[cml::block]
fn the_original_sender_is_never_dropped() {
    let (done, results) = mailbox().split();
    for id in 0..3 {
        let done = done.clone();
        spawn(move || done.send(id).unwrap());
    }
    for result in results {
        println!("{result}");
    }
}

//= deadlock
#[cml::block]
fn pool_joins_before_it_closes() {
    struct Pool {
        jobs: Option<cml::Sender<u32>>,
        workers: Vec<cml::Thread<()>>,
    }
    impl Drop for Pool {
        fn drop(&mut self) {
            for worker in self.workers.drain(..) {
                join(worker);
            }
            self.jobs.take();
        }
    }
    let (jobs, queue) = mailbox().split();
    let mut pool = Pool { jobs: Some(jobs), workers: Vec::new() };
    for _ in 0..2 {
        let queue = queue.clone();
        pool.workers.push(spawn(move || {
            while let Ok(job) = queue.recv() {
                println!("{job}");
            }
        }));
    }
    pool.jobs.as_ref().unwrap().send(1).unwrap();
}

//= free
#[cml::block]
fn pool_of_closures_closes_and_then_joins() {
    type Job = Box<dyn FnOnce() + Send>;
    struct Pool {
        jobs: Option<cml::Sender<Job>>,
        workers: Vec<Option<cml::Thread<()>>>,
    }
    impl Pool {
        fn new(size: usize) -> Self {
            let (jobs, queue) = mailbox::<Job>().split();
            let queue = mutex(queue);
            let workers = (0..size)
                .map(|_| {
                    Some(spawn(move || {
                        loop {
                            let job = lock(queue).recv();
                            match job {
                                Ok(job) => job(),
                                Err(_) => break,
                            }
                        }
                    }))
                })
                .collect();
            Pool { jobs: Some(jobs), workers }
        }
        fn run(&self, job: impl FnOnce() + Send + 'static) {
            self.jobs.as_ref().unwrap().send(Box::new(job)).ok();
        }
    }
    impl Drop for Pool {
        fn drop(&mut self) {
            drop(self.jobs.take());
            for worker in &mut self.workers {
                if let Some(worker) = worker.take() {
                    join(worker);
                }
            }
        }
    }
    let (pool, total) = (Pool::new(3), mutex(0));
    for n in 0..8 {
        pool.run(move || *lock(total) += n);
    }
    drop(pool);
    assert_eq!(*lock(total), 28);
}

//= deadlock
#[cml::block]
fn one_stop_message_for_three_workers() {
    let jobs = buffered::<Option<u32>>(8);
    let workers: Vec<_> = (0..3)
        .map(|_| {
            spawn(move || {
                while let Some(job) = recv(jobs) {
                    println!("{job}");
                }
            })
        })
        .collect();
    for job in 0..5 {
        send(jobs, Some(job));
    }
    send(jobs, None);
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn a_stop_message_for_each_worker() {
    enum Task {
        Work(u32),
        Stop,
    }
    let (tasks, results) = (buffered(4), mailbox());
    let mut workers = Vec::new();
    for _ in 0..4 {
        workers.push(spawn(move || {
            loop {
                match recv(tasks) {
                    Task::Work(n) => send(results, n * n),
                    Task::Stop => return,
                }
            }
        }));
    }
    for job in 0..20 {
        send(tasks, Task::Work(job));
    }
    for _ in &workers {
        send(tasks, Task::Stop);
    }
    for worker in workers {
        join(worker);
    }
    let total: u32 = (0..20).map(|_| recv(results)).sum();
    assert_eq!(total, 2470);
}
