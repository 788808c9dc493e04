//! The workloads on tasks. Where a row has no queue, `buffered(0)` is `channel()`.

use cml::Topology;
use harness::{Client, END, Job, Message, SIEVE_LIMIT, Sink, Source, Tally, running, sieved};

inferred_and_general! {
    pub async fn ping_pong(job: Job) -> Tally {
        let ping = channel();
        let pong = channel();
        expect(ping.topology(), Topology::OneToOne);
        expect(pong.topology(), Topology::OneToOne);
        spawn(async move {
            loop {
                let value = recv(ping).await;
                send(pong, value).await;
                if value == END {
                    break;
                }
            }
        });
        join(spawn(async move {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                send(ping, value).await;
                client.answered(recv(pong).await);
            }
            client.finish()
        })).await
    }

    pub async fn server(job: Job) -> Tally {
        let requests = channel();
        expect(requests.topology(), Topology::ManyToOne);
        spawn(serve(requests));
        let mut clients = Vec::new();
        for _ in 0..job.senders {
            clients.push(spawn(async move {
                let mut client = Client::new(job);
                while let Some(value) = client.request() {
                    let reply = channel();
                    expect(reply.topology(), Topology::OneSync);
                    send(requests, (value, reply)).await;
                    client.answered(recv(reply).await);
                }
                client.finish()
            }));
        }
        total(clients).await
    }

    /// The server, with a reply channel that is ready for rival receivers.
    pub async fn one_shot_server(job: Job) -> Tally {
        let requests = channel();
        spawn(serve(requests));
        join(spawn(async move {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                let reply = OneShot::channel();
                expect(reply.topology(), Topology::OneShot);
                send(requests, (value, reply)).await;
                client.answered(recv(reply).await);
            }
            client.finish()
        })).await
    }

    async fn serve(requests: Chan<(u64, Chan<u64>)>) {
        let mut state = 0;
        loop {
            let (next, reply) = recv(requests).await;
            send(reply, state).await;
            state = next;
        }
    }

    pub struct Server {
        requests: Chan<(u64, Chan<u64>)>,
    }

    impl Server {
        pub fn start() -> Server {
            let requests = channel();
            expect(requests.topology(), Topology::ManyToOne);
            spawn(serve(requests));
            Server { requests }
        }

        pub async fn call(&self, value: u64) -> u64 {
            let reply = channel();
            expect(reply.topology(), Topology::OneSync);
            send(self.requests, (value, reply)).await;
            recv(reply).await
        }
    }

    pub async fn struct_server(job: Job) -> Tally {
        let server = Server::start();
        join(spawn(async move {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                client.answered(server.call(value).await);
            }
            client.finish()
        })).await
    }

    async fn feed<M: Message>(job: Job, output: Chan<M>) -> Tally {
        let mut source = Source::new(job);
        while let Some(message) = source.produce() {
            send(output, message).await;
        }
        source.finish()
    }

    async fn drain<M: Message>(job: Job, input: Chan<M>) -> Tally {
        let mut sink = Sink::new(job);
        while sink.is_open() {
            sink.consume(recv(input).await);
        }
        sink.finish()
    }

    async fn total(parties: Vec<Thread<Tally>>) -> Tally {
        let mut total = Tally::default();
        for party in parties {
            total += join(party).await;
        }
        total
    }

    pub async fn stream<M: Message>(job: Job) -> Tally {
        let values = buffered::<M>(job.capacity);
        expect(values.topology(), Topology::OneToOne);
        total(vec![spawn(feed(job, values)), spawn(drain(job, values))]).await
    }

    pub async fn fan_in(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::ManyToOne);
        let mut parties = Vec::new();
        for _ in 0..job.senders {
            parties.push(spawn(feed(job, values)));
        }
        parties.push(spawn(drain(job, values)));
        total(parties).await
    }

    pub async fn fan_out(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::OneToMany);
        let mut parties = vec![spawn(feed(job, values))];
        for _ in 0..job.receivers {
            parties.push(spawn(drain(job, values)));
        }
        total(parties).await
    }

    pub async fn many_to_many(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::ManyToMany);
        let mut parties = Vec::new();
        for _ in 0..job.senders {
            parties.push(spawn(feed(job, values)));
        }
        for _ in 0..job.receivers {
            parties.push(spawn(drain(job, values)));
        }
        total(parties).await
    }

    pub async fn choice_of_2(job: Job) -> Tally {
        let left = buffered::<u64>(job.capacity);
        let right = buffered::<u64>(job.capacity);
        expect(left.topology(), Topology::OneToOne);
        expect(right.topology(), Topology::OneToOne);
        let mut parties = vec![spawn(feed(job, left)), spawn(feed(job, right))];
        parties.push(spawn(async move {
            let mut sink = Sink::new(job);
            while sink.is_open() {
                select! {
                    value = recv_evt(left) => sink.consume(value),
                    value = recv_evt(right) => sink.consume(value),
                }
            }
            sink.finish()
        }));
        total(parties).await
    }

    pub async fn choice_of_16(job: Job) -> Tally {
        let mut inputs = Vec::new();
        let mut senders = Vec::new();
        for _ in 0..job.senders {
            let values = buffered::<u64>(job.capacity);
            expect(values.topology(), Topology::OneToOne);
            senders.push(spawn(feed(job, values)));
            inputs.push(values);
        }
        senders.push(spawn(async move {
            let mut sink = Sink::new(job);
            while sink.is_open() {
                let arms: Vec<_> = inputs.iter().map(|input| recv_evt(input)).collect();
                sink.consume(select(arms).await);
            }
            sink.finish()
        }));
        total(senders).await
    }

    pub async fn ring(job: Job) -> Tally {
        let first = channel::<u64>();
        expect(first.topology(), Topology::OneToOne);
        let mut last = first;
        for _ in 1..job.senders {
            let output = channel();
            expect(output.topology(), Topology::OneToOne);
            spawn(forward(last, output));
            last = output;
        }
        let mut client = Client::new(job);
        while let Some(value) = client.request() {
            send(first, value).await;
            client.answered(recv(last).await);
        }
        client.finish().times(job.senders)
    }

    async fn forward(input: Chan<u64>, output: Chan<u64>) {
        loop {
            let value = recv(input).await;
            send(output, value).await;
            if value == END {
                return;
            }
        }
    }

    pub async fn sieve(_: Job) -> Tally {
        let mut total = Tally::default();
        while running() {
            let numbers = channel();
            expect(numbers.topology(), Topology::OneToOne);
            spawn(async move {
                for number in (2..=SIEVE_LIMIT).chain([END]) {
                    send(numbers, number).await;
                }
            });
            let mut head = numbers;
            let mut primes = Vec::new();
            loop {
                let prime = recv(head).await;
                if prime == END {
                    break;
                }
                primes.push(prime);
                let output = channel();
                expect(output.topology(), Topology::OneToOne);
                spawn(filter(prime, head, output));
                head = output;
            }
            total += sieved(&primes);
        }
        total
    }

    async fn filter(prime: u64, input: Chan<u64>, output: Chan<u64>) {
        loop {
            let number = recv(input).await;
            if number == END || number % prime != 0 {
                send(output, number).await;
            }
            if number == END {
                return;
            }
        }
    }

    pub async fn idle_tasks(job: Job) -> Tally {
        let mut waiting = Vec::with_capacity(job.receivers);
        for _ in 0..job.receivers {
            let input = channel::<u64>();
            expect(input.topology(), Topology::OneSync);
            let task = spawn(async move { recv(input).await });
            waiting.push((input, task));
        }
        // The runtime has one thread and a fair queue, so this task runs after all the others.
        join(spawn(async {})).await;
        for (input, task) in waiting {
            send(input, 7).await;
            assert_eq!(join(task).await, 7);
        }
        Tally::of(job.receivers as u64)
    }
}
