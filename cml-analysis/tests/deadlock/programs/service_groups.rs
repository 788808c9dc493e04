//! Services that wait for a group of threads: closes, wait groups, slots and deadlines.

//= deadlock
#[cml::block]
fn layers_are_collected_while_a_sender_is_kept() {
    let (progress, updates) = buffered(4).split();
    for layer in ["base", "deps", "app"] {
        let progress = progress.clone();
        spawn(move || {
            for percent in [50, 100] {
                progress.send(format!("{layer}: {percent}%")).unwrap();
            }
        });
    }
    let lines: Vec<String> = updates.iter().collect();
    println!("{}", lines.join("\n"));
}

//= free
#[cml::block]
fn a_closer_drops_the_sender_once_the_layers_are_done() {
    let (progress, updates) = buffered(4).split();
    let pulls: Vec<_> = ["base", "deps", "app"]
        .into_iter()
        .map(|layer| {
            let progress = progress.clone();
            spawn(move || {
                for percent in [50, 100] {
                    progress.send(format!("{layer}: {percent}%")).unwrap();
                }
            })
        })
        .collect();
    spawn(move || {
        pulls.into_iter().for_each(join);
        drop(progress);
    });
    let lines: Vec<String> = updates.iter().collect();
    println!("{}", lines.join("\n"));
}

//= deadlock
#[cml::block]
fn first_error_skips_the_other_results() {
    fn probe(node: usize) -> Result<usize, String> {
        if node == 1 { Err(format!("node {node} is down")) } else { Ok(node) }
    }
    fn gather(results: Chan<Result<usize, String>>, nodes: usize) -> Result<usize, String> {
        let mut healthy = 0;
        for _ in 0..nodes {
            recv(results)?;
            healthy += 1;
        }
        Ok(healthy)
    }
    let results = channel();
    let probes: Vec<_> = (0..4).map(|node| spawn(move || send(results, probe(node)))).collect();
    let outcome = gather(results, probes.len());
    for probe in probes {
        join(probe);
    }
    println!("{outcome:?}");
}

//= free
#[cml::block]
fn results_have_room_for_every_probe() {
    fn probe(node: usize) -> Result<usize, String> {
        std::fs::read_to_string(format!("node{node}")).map(|s| s.len()).map_err(|e| e.to_string())
    }
    fn gather(results: Chan<Result<usize, String>>, nodes: usize) -> Result<usize, String> {
        let mut healthy = 0;
        for _ in 0..nodes {
            recv(results)?;
            healthy += 1;
        }
        Ok(healthy)
    }
    const NODES: usize = 4;
    let results = buffered(NODES);
    let probes: Vec<_> = (0..NODES).map(|node| spawn(move || send(results, probe(node)))).collect();
    let outcome = gather(results, probes.len());
    for probe in probes {
        join(probe);
    }
    println!("{outcome:?}");
}

//= deadlock
#[cml::block]
fn wait_group_is_awaited_inside_its_loop() {
    #[derive(Clone)]
    struct WaitGroup {
        count: Mutex<usize>,
        zero: Chan<()>,
    }
    impl WaitGroup {
        fn add(&self, n: usize) {
            *lock(self.count) += n;
        }
        fn done(&self) {
            let mut count = lock(self.count);
            *count -= 1;
            if *count == 0 {
                send(self.zero, ());
            }
        }
        fn wait(&self) {
            recv(self.zero);
        }
    }
    let plugins = vec!["net", "volume", "auth"];
    let group = WaitGroup { count: mutex(0), zero: buffered(1) };
    group.add(plugins.len());
    for plugin in plugins {
        let member = group.clone();
        spawn(move || {
            println!("{plugin} restored");
            member.done();
        });
        group.wait();
    }
}

//= free
#[cml::block]
fn wait_group_is_awaited_after_its_loop() {
    #[derive(Clone)]
    struct WaitGroup {
        count: Mutex<usize>,
        zero: Chan<()>,
    }
    struct Done(WaitGroup);
    impl Drop for Done {
        fn drop(&mut self) {
            let mut count = lock(self.0.count);
            *count -= 1;
            if *count == 0 {
                send(self.0.zero, ());
            }
        }
    }
    let plugins = vec!["net", "volume", "auth"];
    let group = WaitGroup { count: mutex(plugins.len()), zero: buffered(1) };
    for plugin in plugins {
        let member = group.clone();
        spawn(move || {
            let _done = Done(member);
            if std::env::var(plugin).is_err() {
                return;
            }
            println!("{plugin} restored");
        });
    }
    recv(group.zero);
}

//= deadlock
#[cml::block]
fn failed_uploads_keep_their_slots() {
    let (slots, errors, done) = (buffered(3), mutex(Vec::new()), mailbox());
    for part in 0..20 {
        send(slots, ());
        spawn(move || {
            if part % 5 == 3 {
                lock(errors).push(part);
                send(done, ());
                return;
            }
            recv(slots);
            send(done, ());
        });
    }
    for _ in 0..20 {
        recv(done);
    }
}

//= free
#[cml::block]
fn semaphore_bounds_twenty_uploads() {
    let (slots, errors, done) = (buffered(3), mutex(Vec::new()), mailbox());
    for part in 0..20 {
        send(slots, ());
        spawn(move || {
            if part % 7 == 3 {
                lock(errors).push(part);
            }
            recv(slots);
            send(done, ());
        });
    }
    for _ in 0..20 {
        recv(done);
    }
}

//= free
#[cml::block]
fn twelve_requests_race_their_deadlines() {
    use std::time::Duration;
    fn request(n: u32) -> Option<u32> {
        let result = buffered(1);
        let worker = spawn(move || send(result, n));
        let answer = select! {
            n = recv_evt(result) => Some(n),
            _ = timeout_evt(Duration::from_millis(1)) => None,
        };
        join(worker);
        answer
    }
    let handlers: Vec<_> = (0..12).map(|n| spawn(move || request(n))).collect();
    println!("{}", handlers.into_iter().map(join).flatten().count());
}

//= free
#[cml::block]
fn error_group_cancels_its_pipeline() {
    let (cancel, cancelled) = channel::<()>().split();
    let (paths_tx, paths) = channel::<u32>().split();
    let (sums_tx, sums) = channel::<Result<u32, String>>().split();
    let mut group = Vec::new();
    let done = cancelled.clone();
    group.push(spawn(move || {
        for path in 0..20 {
            select! { _ = send_evt(paths_tx, path) => {}, _ = closed_evt(done) => return }
        }
    }));
    for _ in 0..4 {
        let (paths, sums_tx, done) = (paths.clone(), sums_tx.clone(), cancelled.clone());
        group.push(spawn(move || {
            for path in paths {
                let sum = if path == 13 { Err("unreadable".to_string()) } else { Ok(path * 2) };
                select! { _ = send_evt(sums_tx, sum) => {}, _ = closed_evt(done) => return }
            }
        }));
    }
    drop((paths, sums_tx));
    let total: Result<u32, String> = sums.iter().sum();
    drop(cancel);
    for member in group {
        join(member);
    }
    println!("{total:?}");
}

//= free
#[cml::block]
fn quorum_leaves_the_stragglers_room() {
    use std::time::Duration;
    let peers = 5;
    for term in 1..=3 {
        let votes = buffered(peers);
        let asks: Vec<_> =
            (0..peers).map(|peer| spawn(move || send(votes, (peer + term) % 3 != 0))).collect();
        let (mut granted, mut seen) = (0, 0);
        while granted <= peers / 2 && seen < peers {
            select! { vote = recv_evt(votes) => { seen += 1; if vote { granted += 1; } }, _ = timeout_evt(Duration::from_millis(50)) => break }
        }
        for ask in asks {
            join(ask);
        }
    }
}
