//! Services that stop while work is under way.

//= free
#[cml::block]
fn status_also_watches_for_the_nodes_end() {
    #[derive(Clone)]
    struct Node {
        status: Chan<Chan<u64>>,
        stop: Chan<()>,
        done: Receiver<()>,
    }
    impl Node {
        fn run(self, _alive: Sender<()>) {
            let mut term = 0;
            loop {
                select! {
                    reply = recv_evt(self.status) => { term += 1; send(reply, term) },
                    _ = recv_evt(self.stop) => return,
                }
            }
        }
        fn status(&self) -> Option<u64> {
            let reply = channel();
            select! {
                _ = send_evt(self.status, reply) => Some(recv(reply)),
                _ = closed_evt(self.done) => None,
            }
        }
        fn stop(&self) {
            select! {
                _ = send_evt(self.stop, ()) => {},
                _ = closed_evt(self.done) => return,
            }
            let _ = self.done.recv();
        }
    }
    let (alive, done) = channel().split();
    let node = Node { status: channel(), stop: channel(), done };
    let runner = node.clone();
    spawn(move || runner.run(alive));
    let mut users = Vec::new();
    for n in 0..4 {
        let node = node.clone();
        users.push(spawn(move || {
            if n % 2 == 0 {
                node.status();
            } else {
                node.stop()
            }
        }));
    }
    while let Some(user) = users.pop() {
        join(user);
    }
}

//= deadlock
#[cml::block]
fn stopper_waits_for_a_task_that_needs_its_lock() {
    struct State {
        draining: bool,
        tasks: usize,
    }
    #[derive(Clone)]
    struct Stopper {
        state: Mutex<State>,
        drained: Chan<()>,
    }
    impl Stopper {
        fn run_task(&self, task: impl FnOnce() + Send + 'static) -> bool {
            let mut state = lock(self.state);
            if state.draining {
                return false;
            }
            state.tasks += 1;
            let this = self.clone();
            spawn(move || {
                task();
                let mut state = lock(this.state);
                state.tasks -= 1;
                if state.draining && state.tasks == 0 {
                    send(this.drained, ());
                }
            });
            true
        }
        fn quiesce(&self) {
            let mut state = lock(self.state);
            state.draining = true;
            if state.tasks > 0 {
                recv(self.drained);
            }
        }
    }
    let stopper =
        Stopper { state: mutex(State { draining: false, tasks: 0 }), drained: buffered(1) };
    for n in 0..3 {
        stopper.run_task(move || println!("task {n}"));
    }
    stopper.quiesce();
}

//= free
#[cml::block]
fn stopper_unlocks_before_it_waits() {
    struct State {
        draining: bool,
        tasks: usize,
    }
    #[derive(Clone)]
    struct Stopper {
        state: Mutex<State>,
        drained: Chan<()>,
    }
    impl Stopper {
        fn run_task<F: FnOnce(&Stopper) + Send + 'static>(&self, task: F) -> bool {
            let mut state = lock(self.state);
            if state.draining {
                return false;
            }
            state.tasks += 1;
            let this = self.clone();
            spawn(move || {
                task(&this);
                let mut state = lock(this.state);
                state.tasks -= 1;
                if state.draining && state.tasks == 0 {
                    send(this.drained, ());
                }
            });
            true
        }
        fn quiesce(&self) {
            let busy = {
                let mut state = lock(self.state);
                state.draining = true;
                state.tasks > 0
            };
            if busy {
                recv(self.drained);
            }
        }
    }
    let stopper =
        Stopper { state: mutex(State { draining: false, tasks: 0 }), drained: buffered(1) };
    for n in 0..2 {
        stopper.run_task(move |stopper| {
            stopper.run_task(move |_| println!("subtask {n}"));
        });
    }
    stopper.quiesce();
}

//= deadlock
#[cml::block]
fn row_channel_is_not_drained_after_a_limit() {
    enum Row {
        Data(i64),
        Done,
    }
    fn scan(rows: Chan<Row>, span: std::ops::Range<i64>) {
        span.filter(|key| key % 2 == 0).for_each(|key| send(rows, Row::Data(key)));
        send(rows, Row::Done);
    }
    let rows = buffered(4);
    let scanners = vec![spawn(move || scan(rows, 0..10)), spawn(move || scan(rows, 10..20))];
    let (mut open, mut output) = (scanners.len(), Vec::new());
    while open > 0 && output.len() < 3 {
        match recv(rows) {
            Row::Data(key) => output.push(key),
            Row::Done => open -= 1,
        }
    }
    for scanner in scanners {
        join(scanner);
    }
}

//= free
#[cml::block]
fn row_channel_is_drained_after_a_limit() {
    enum Row {
        Data(i64),
        Done,
    }
    fn scan(rows: Chan<Row>, span: std::ops::Range<i64>) {
        span.step_by(2).for_each(|key| send(rows, Row::Data(key)));
        send(rows, Row::Done);
    }
    let rows = buffered(4);
    let scanners = vec![spawn(move || scan(rows, 0..10)), spawn(move || scan(rows, 10..20))];
    let mut open = scanners.len();
    let mut stream = std::iter::from_fn(|| {
        loop {
            if open == 0 {
                return None;
            }
            match recv(rows) {
                Row::Data(key) => return Some(key),
                Row::Done => open -= 1,
            }
        }
    });
    let output: Vec<_> = stream.by_ref().take(3).collect();
    stream.for_each(drop);
    for scanner in scanners {
        join(scanner);
    }
    println!("{output:?}");
}

//= free
#[cml::block]
fn services_are_stopped_in_reverse() {
    struct Service {
        name: String,
        stop: Chan<()>,
        stopped: Chan<()>,
    }
    let services: Vec<Service> = ["db", "api"]
        .iter()
        .map(|name| {
            let (stop, stopped) = (channel(), channel());
            spawn(move || {
                recv(stop);
                send(stopped, ());
            });
            Service { name: name.to_string(), stop, stopped }
        })
        .collect();
    for (index, service) in services.iter().enumerate().rev() {
        send(service.stop, ());
        recv(service.stopped);
        println!("{index}: {} stopped", service.name);
    }
}

//= free
#[cml::block]
fn parallelize_until_shares_its_pieces() {
    fn parallelize(workers: usize, pieces: usize, work: impl Fn(usize) + Send + Sync + 'static) {
        let work = std::sync::Arc::new(work);
        let (todo, queue) = buffered(pieces).split();
        (0..pieces).try_for_each(|piece| todo.send(piece)).expect("the queue is open");
        drop(todo);
        let mut running = Vec::with_capacity(workers);
        running.extend((0..workers.min(pieces)).map(|_| {
            let (queue, work) = (queue.clone(), work.clone());
            spawn(move || queue.iter().for_each(|piece| work(piece)))
        }));
        running.drain(..).for_each(join);
    }
    let nodes = vec![("a", 4), ("b", 0), ("c", 8), ("d", 2), ("e", 0), ("f", 1)];
    let (feasible, first_error) = (mutex(Vec::new()), buffered(1));
    parallelize(4, nodes.len(), move |index| match nodes[index] {
        (name, 0) => drop(poll(send_evt(first_error, format!("{name} is full")))),
        (name, _) => lock(feasible).push(name),
    });
    println!("{:?} {:?}", *lock(feasible), poll(recv_evt(first_error)));
}
