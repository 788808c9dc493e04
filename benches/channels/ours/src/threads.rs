//! The workloads on OS threads. Where a row has no queue, `buffered(0)` is `channel()`.

use cml::Topology;
use harness::{Client, END, Job, Message, Poller, Sink, Source, Tally, running};

inferred_and_general! {
    pub fn ping_pong(job: Job) -> Tally {
        let ping = channel();
        let pong = channel();
        expect(ping.topology(), Topology::OneToOne);
        expect(pong.topology(), Topology::OneToOne);
        spawn(move || loop {
            let value = recv(ping);
            send(pong, value);
            if value == END {
                break;
            }
        });
        join(spawn(move || {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                send(ping, value);
                client.answered(recv(pong));
            }
            client.finish()
        }))
    }

    pub fn server(job: Job) -> Tally {
        let requests = channel();
        expect(requests.topology(), Topology::ManyToOne);
        spawn(move || serve(requests));
        let mut clients = Vec::new();
        for _ in 0..job.senders {
            clients.push(spawn(move || {
                let mut client = Client::new(job);
                while let Some(value) = client.request() {
                    let reply = channel();
                    expect(reply.topology(), Topology::OneSync);
                    send(requests, (value, reply));
                    client.answered(recv(reply));
                }
                client.finish()
            }));
        }
        total(clients)
    }

    /// The server, with a reply channel that is ready for rival receivers.
    pub fn one_shot_server(job: Job) -> Tally {
        let requests = channel();
        spawn(move || serve(requests));
        join(spawn(move || {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                let reply = OneShot::channel();
                expect(reply.topology(), Topology::OneShot);
                send(requests, (value, reply));
                client.answered(recv(reply));
            }
            client.finish()
        }))
    }

    fn serve(requests: Chan<(u64, Chan<u64>)>) {
        let mut state = 0;
        loop {
            let (next, reply) = recv(requests);
            send(reply, state);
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
            spawn(move || serve(requests));
            Server { requests }
        }

        pub fn call(&self, value: u64) -> u64 {
            let reply = channel();
            expect(reply.topology(), Topology::OneSync);
            send(self.requests, (value, reply));
            recv(reply)
        }
    }

    pub fn struct_server(job: Job) -> Tally {
        let server = Server::start();
        join(spawn(move || {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                client.answered(server.call(value));
            }
            client.finish()
        }))
    }

    fn feed<M: Message>(job: Job, output: Chan<M>) -> Tally {
        let mut source = Source::new(job);
        while let Some(message) = source.produce() {
            send(output, message);
        }
        source.finish()
    }

    fn drain<M: Message>(job: Job, input: Chan<M>) -> Tally {
        let mut sink = Sink::new(job);
        while sink.is_open() {
            sink.consume(recv(input));
        }
        sink.finish()
    }

    fn total(parties: Vec<Thread<Tally>>) -> Tally {
        let mut total = Tally::default();
        for party in parties {
            total += join(party);
        }
        total
    }

    pub fn stream<M: Message>(job: Job) -> Tally {
        let values = buffered::<M>(job.capacity);
        expect(values.topology(), Topology::OneToOne);
        total(vec![spawn(move || feed(job, values)), spawn(move || drain(job, values))])
    }

    pub fn fan_in(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::ManyToOne);
        let mut parties = Vec::new();
        for _ in 0..job.senders {
            parties.push(spawn(move || feed(job, values)));
        }
        parties.push(spawn(move || drain(job, values)));
        total(parties)
    }

    pub fn fan_out(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::OneToMany);
        let mut parties = vec![spawn(move || feed(job, values))];
        for _ in 0..job.receivers {
            parties.push(spawn(move || drain(job, values)));
        }
        total(parties)
    }

    pub fn many_to_many(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::ManyToMany);
        let mut parties = Vec::new();
        for _ in 0..job.senders {
            parties.push(spawn(move || feed(job, values)));
        }
        for _ in 0..job.receivers {
            parties.push(spawn(move || drain(job, values)));
        }
        total(parties)
    }

    pub fn choice_of_2(job: Job) -> Tally {
        let left = buffered::<u64>(job.capacity);
        let right = buffered::<u64>(job.capacity);
        expect(left.topology(), Topology::OneToOne);
        expect(right.topology(), Topology::OneToOne);
        let senders = vec![spawn(move || feed(job, left)), spawn(move || feed(job, right))];
        let mut sink = Sink::new(job);
        while sink.is_open() {
            select! {
                value = recv_evt(left) => sink.consume(value),
                value = recv_evt(right) => sink.consume(value),
            }
        }
        let mut tally = sink.finish();
        tally += total(senders);
        tally
    }

    pub fn choice_of_16(job: Job) -> Tally {
        let mut inputs = Vec::new();
        let mut senders = Vec::new();
        for _ in 0..job.senders {
            let values = buffered::<u64>(job.capacity);
            expect(values.topology(), Topology::OneToOne);
            senders.push(spawn(move || feed(job, values)));
            inputs.push(values);
        }
        let mut sink = Sink::new(job);
        while sink.is_open() {
            let arms: Vec<_> = inputs.iter().map(|input| recv_evt(input)).collect();
            sink.consume(select(arms));
        }
        let mut tally = sink.finish();
        tally += total(senders);
        tally
    }

    pub fn polling(job: Job) -> Tally {
        let values = buffered::<u64>(job.capacity);
        expect(values.topology(), Topology::ManyToMany);
        let mut parties = Vec::new();
        for _ in 0..job.senders {
            parties.push(spawn(move || {
                let mut poller = Poller::default();
                while running() {
                    poller.tried(poll(send_evt(values, 1)).is_some(), poll(recv_evt(values)));
                }
                poller.finish()
            }));
        }
        let mut tally = total(parties);
        while let Some(left_over) = poll(recv_evt(values)) {
            tally.received(left_over);
        }
        tally
    }
}
