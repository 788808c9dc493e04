//! Programs with many threads or rounds, and the limits.

use std::collections::VecDeque;
use std::sync::Arc;

//= free
#[cml::block]
fn locks_sorted_by_key() {
    #[derive(Clone)]
    struct Row {
        id: u32,
        value: Mutex<u32>,
    }
    fn update(mut rows: Vec<Row>) {
        rows.sort_by_key(|row| row.id);
        let mut guards: Vec<_> = rows.iter().map(|row| lock(row.value)).collect();
        for guard in guards.iter_mut() {
            **guard += 1;
        }
    }
    let [a, b, c] = [1, 2, 3].map(|id| Row { id, value: mutex(0) });
    let batches = vec![vec![a.clone(), b.clone()], vec![b, c.clone()], vec![c, a]];
    let threads: Vec<_> = batches.into_iter().map(|rows| spawn(move || update(rows))).collect();
    for thread in threads {
        join(thread);
    }
}

//= free
#[cml::block]
fn random_transfers_in_index_order() {
    fn next(seed: &mut u64) -> usize {
        *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
        (*seed >> 33) as usize
    }
    let accounts: Arc<Vec<Mutex<i64>>> = Arc::new((0..3).map(|_| mutex(100)).collect());
    let tellers: Vec<_> = (0..2)
        .map(|mut seed| {
            let accounts = accounts.clone();
            spawn(move || {
                for _ in 0..50 {
                    let (from, to) = (next(&mut seed) % 3, next(&mut seed) % 3);
                    if from == to {
                        continue;
                    }
                    let mut low = lock(accounts[from.min(to)]);
                    *lock(accounts[from.max(to)]) += 1;
                    *low -= 1;
                }
            })
        })
        .collect();
    for teller in tellers {
        join(teller);
    }
}

//= free
#[cml::block]
fn connection_is_returned_by_its_guard() {
    struct Pool {
        idle: Chan<u32>,
    }
    struct Lease<'a> {
        pool: &'a Pool,
        id: Option<u32>,
    }
    impl Pool {
        fn get(&self) -> Lease<'_> {
            Lease { pool: self, id: Some(recv(self.idle)) }
        }
    }
    impl Drop for Lease<'_> {
        fn drop(&mut self) {
            if let Some(id) = self.id.take() {
                send(self.pool.idle, id);
            }
        }
    }
    fn query(pool: &Pool, n: u32) -> Result<u32, String> {
        let lease = pool.get();
        if n % 2 == 0 {
            Err(format!("query {n} failed"))?;
        }
        Ok(lease.id.unwrap() + n)
    }
    let pool = Arc::new(Pool { idle: buffered(2) });
    (0..2).for_each(|id| send(pool.idle, id));
    let clients: Vec<_> = (0..6)
        .map(|n| {
            let pool = pool.clone();
            spawn(move || query(&pool, n))
        })
        .collect();
    assert_eq!(clients.into_iter().filter_map(|client| join(client).ok()).count(), 3);
}

//= free
#[cml::block]
fn the_error_group_keeps_the_first_error() {
    #[derive(Debug)]
    enum Failure {
        Refused(u32),
        Parse(std::num::ParseIntError),
    }
    impl From<std::num::ParseIntError> for Failure {
        fn from(error: std::num::ParseIntError) -> Self {
            Self::Parse(error)
        }
    }
    struct Group {
        errors: Chan<Failure>,
        threads: Vec<cml::Thread<()>>,
    }
    impl Group {
        fn go(&mut self, f: impl FnOnce() -> Result<(), Failure> + Send + 'static) {
            let errors = self.errors.clone();
            self.threads.push(spawn(move || {
                if let Err(error) = f() {
                    poll(send_evt(errors, error));
                }
            }));
        }
        fn wait(self) -> Result<(), Failure> {
            for thread in self.threads {
                join(thread);
            }
            poll(recv_evt(self.errors)).map_or(Ok(()), Err)
        }
    }
    let mut group = Group { errors: buffered(1), threads: vec![] };
    for text in ["1", "x", "3"] {
        group.go(move || {
            let n: u32 = text.parse()?;
            if n > 2 { Err(Failure::Refused(n)) } else { Ok(()) }
        });
    }
    assert!(group.wait().is_err());
}

//= free
#[cml::block]
fn scoped_threads_share_by_reference() {
    let (counter, results) = (mutex(0), channel());
    std::thread::scope(|scope| {
        for n in 0..3 {
            let (counter, results) = (&counter, &results);
            scope.spawn(move || {
                *lock(counter) += 1;
                send(results, n);
            });
        }
        for _ in 0..3 {
            recv(results);
        }
    });
}

//= deadlock
#[cml::block]
fn a_scope_ends_before_anyone_receives() {
    let results = channel();
    std::thread::scope(|scope| {
        scope.spawn(|| send(results, 1));
    });
    recv(results);
}

//= free
#[cml::block]
fn scheduler_hands_jobs_to_idle_workers() {
    let (idle, finished) = (channel::<(usize, Chan<Option<u32>>)>(), mutex(Vec::new()));
    let workers: Vec<_> = (0..3)
        .map(|id| {
            spawn(move || {
                let inbox = channel();
                loop {
                    send(idle, (id, inbox));
                    let Some(job) = recv(inbox) else { return };
                    lock(finished).push(job);
                }
            })
        })
        .collect();
    let mut backlog: VecDeque<u32> = (0..10).collect();
    let mut running = workers.len();
    while running > 0 {
        let (_, inbox) = recv(idle);
        let job = backlog.pop_front();
        if job.is_none() {
            running -= 1;
        }
        send(inbox, job);
    }
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn eight_workers_and_fifty_jobs() {
    const WORKERS: usize = 8;
    const JOBS: u64 = 50;
    let (jobs, results) = (channel::<u64>(), channel::<u64>());
    for _ in 0..WORKERS {
        spawn(move || {
            loop {
                let job = recv(jobs);
                send(results, job * job);
            }
        });
    }
    spawn(move || {
        for job in 0..JOBS {
            send(jobs, job);
        }
    });
    let mut total = 0;
    for _ in 0..JOBS as usize {
        total += recv(results);
    }
    println!("{total}");
}

//= free
#[cml::block]
fn four_producers_and_three_consumers() {
    let queue = buffered::<Option<usize>>(4);
    let producers: Vec<_> = (0..4)
        .map(|id| {
            spawn(move || {
                for n in 0..5 {
                    send(queue, Some(id * 5 + n));
                }
            })
        })
        .collect();
    let consumers: Vec<_> = (0..3)
        .map(|_| {
            spawn(move || {
                let mut sum = 0;
                while let Some(n) = recv(queue) {
                    sum += n;
                }
                sum
            })
        })
        .collect();
    for producer in producers {
        join(producer);
    }
    for _ in 0..consumers.len() {
        send(queue, None);
    }
    assert_eq!(consumers.into_iter().map(join).sum::<usize>(), 190);
}

//= free
#[cml::block]
fn four_clients_make_ten_calls_each() {
    let requests = channel::<(u32, Chan<u32>)>();
    spawn(move || {
        let mut total = 0;
        loop {
            let (n, reply) = recv(requests);
            total += n;
            send(reply, total);
        }
    });
    let done = channel();
    for id in 0..4 {
        spawn(move || {
            let mut last = 0;
            for _ in 0..10 {
                let reply = channel();
                send(requests, (id + 1, reply));
                let total = recv(reply);
                last = total.max(last);
            }
            send(done, last);
        });
    }
    for _ in 0..4 {
        recv(done);
    }
}

//= unknown
#[cml::block]
fn a_count_from_outside_sets_the_threads(workers: usize) {
    let threads: Vec<_> = (0..workers).map(|n| spawn(move || n)).collect();
    for thread in threads {
        join(thread);
    }
}

//= unknown
#[cml::block]
fn a_handle_escapes() {
    let ch = channel::<u32>();
    std::hint::spin_loop();
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| spawn(move || send(ch, 1)))).ok();
}

//= free
#[cml::block]
fn a_big_number_survives_a_cast() {
    const ITEMS: u32 = 300;
    let ch = channel();
    spawn(move || {
        for n in 0..ITEMS {
            send(ch, n);
        }
    });
    for _ in 0..ITEMS as usize {
        recv(ch);
    }
}
