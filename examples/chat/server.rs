//! The server's tasks: one hub that owns the rooms, and a session and a reader for each client.
//!
//! Invariant: the hub waits for nothing but its next request, so no client can hold up another.

pub use tasks::serve;

#[cml::block]
mod tasks {
    use std::collections::{HashMap, HashSet};
    use std::io::{self, Write};
    use std::pin::pin;
    use std::sync::Arc;
    use std::time::{Duration, Instant};

    use futures::StreamExt;
    use tokio::io::AsyncWriteExt;
    use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
    use tokio::net::{TcpListener, TcpStream};
    use tokio::sync::{OwnedSemaphorePermit, Semaphore};
    use tokio::time::timeout;
    use tokio_util::codec::{FramedRead, LinesCodec, LinesCodecError};

    use crate::Limits;
    use crate::protocol::Command;

    const LOBBY: &str = "lobby";
    const ACCEPT_RETRY: Duration = Duration::from_millis(100);
    const LINGER: Duration = Duration::from_secs(1);

    type ClientId = u64;
    type Line = Arc<str>;

    enum Request {
        Enter(ClientId, Sender<Line>),
        Command(ClientId, Command),
        Stop,
    }

    /// Serves clients until `stop` is ready, and returns once every connection is closed.
    pub async fn serve(listener: TcpListener, limits: Limits, stop: impl Future<Output = ()>) {
        let (hub, requests) = channel().split();
        spawn(Hub::default().run(requests));
        let seats = Arc::new(Semaphore::new(limits.clients as usize));

        let mut stop = pin!(stop);
        for id in 1.. {
            let accepted = tokio::select! {
                () = &mut stop => break,
                accepted = listener.accept() => accepted,
            };
            match (accepted, Arc::clone(&seats).try_acquire_owned()) {
                (Ok((stream, _)), Ok(seat)) => {
                    spawn(session(stream, id, hub.clone(), limits, seat));
                }
                (Ok((stream, _)), Err(_)) => {
                    _ = stream.into_std().and_then(|mut s| s.write(b"! the server is full\n"));
                }
                // Running out of files passes when other clients leave.
                (Err(error), _) => {
                    eprintln!("cannot accept a client: {error}");
                    timeout_evt(ACCEPT_RETRY).await;
                }
            }
        }

        drop(listener);
        _ = hub.send_async(Request::Stop).await;
        _ = seats.acquire_many(limits.clients).await;
    }

    struct Client {
        name: String,
        room: String,
        outbox: Sender<Line>,
    }

    #[derive(Default)]
    struct Hub {
        clients: HashMap<ClientId, Client>,
        rooms: HashMap<String, HashSet<ClientId>>,
    }

    impl Hub {
        /// Ending drops every outbox, which is how the sessions learn of it.
        async fn run(mut self, requests: Receiver<Request>) {
            loop {
                match recv(requests).await {
                    Request::Enter(id, outbox) => {
                        let (name, room) = (format!("guest-{id}"), String::new());
                        self.clients.insert(id, Client { name, room, outbox });
                        self.obey(id, Command::Join(LOBBY.to_owned()));
                    }
                    Request::Command(id, command) => self.obey(id, command),
                    Request::Stop => break,
                }
            }
            let everyone = self.clients.keys().copied().collect();
            self.tell(everyone, "* the server is shutting down");
        }

        fn obey(&mut self, id: ClientId, command: Command) {
            let taken = matches!(&command, Command::Nick(name)
                if self.clients.iter().any(|(&other, client)| other != id && client.name == *name));
            let Some(client) = self.clients.get_mut(&id) else { return };
            match command {
                Command::Say(text) => {
                    let line = format!("<{}> {text}", client.name);
                    let members = self.rooms[&client.room].iter().copied().collect();
                    self.tell(members, &line);
                }
                Command::Nick(name) if taken => self.tell(vec![id], &format!("! {name} is taken")),
                Command::Nick(name) => {
                    client.name.clone_from(&name);
                    self.tell(vec![id], &format!("* you are {name}"));
                }
                Command::Join(room) => {
                    let previous = std::mem::replace(&mut client.room, room.clone());
                    self.leave(id, &previous);
                    self.rooms.entry(room.clone()).or_default().insert(id);
                    self.tell(vec![id], &format!("* you are in {room}"));
                }
                Command::Wrong(advice) => self.tell(vec![id], &format!("! {advice}")),
                Command::Quit => self.remove(id),
            }
        }

        /// Never waits: a client whose outbox is full is dropped.
        fn tell(&mut self, ids: Vec<ClientId>, text: &str) {
            let line = Line::from(text);
            for id in ids {
                if self.clients[&id].outbox.try_send(Arc::clone(&line)).is_err() {
                    self.remove(id);
                }
            }
        }

        fn remove(&mut self, id: ClientId) {
            if let Some(client) = self.clients.remove(&id) {
                self.leave(id, &client.room);
            }
        }

        fn leave(&mut self, id: ClientId, room: &str) {
            let Some(members) = self.rooms.get_mut(room) else { return };
            members.remove(&id);
            if members.is_empty() {
                self.rooms.remove(room);
            }
        }
    }

    async fn session(
        stream: TcpStream,
        id: ClientId,
        hub: Sender<Request>,
        limits: Limits,
        _seat: OwnedSemaphorePermit,
    ) {
        _ = stream.set_nodelay(true);
        let (input, mut output) = stream.into_split();
        let (typed, lines) = channel().split();
        let reader = spawn(read_lines(input, typed, limits));
        // If the hub has stopped, this send drops the outbox, and the loop below sees it closed.
        let (outbox, unsent) = buffered(limits.backlog).split();
        _ = hub.send_async(Request::Enter(id, outbox)).await;

        let mut deadline = Instant::now() + limits.idle;
        let farewell = loop {
            select! {
                line = recv_evt(lines) => match line {
                    Ok(line) => {
                        deadline = Instant::now() + limits.idle;
                        match Command::parse(&line) {
                            Some(Command::Quit) => break Some("* goodbye"),
                            Some(command) => _ = hub.send_async(Request::Command(id, command)).await,
                            None => {}
                        }
                    }
                    Err(LinesCodecError::MaxLineLengthExceeded) => break Some("! line too long"),
                    Err(LinesCodecError::Io(_)) => break Some("! lines must be UTF-8"),
                },
                first = recv_evt(unsent) => {
                    let mut batch = vec![first];
                    batch.extend(unsent.try_iter().take(limits.backlog));
                    if write_lines(&mut output, &batch, limits).await.is_err() {
                        break None;
                    }
                }
                () = at_evt(deadline) => break Some("! idle for too long"),
                () = closed_evt(lines) => break Some("* goodbye"),
                () = closed_evt(unsent) => break None,
            }
        };

        _ = hub.send_async(Request::Command(id, Command::Quit)).await;
        if let Some(farewell) = farewell {
            let mut batch = Vec::new();
            while let Ok(line) = unsent.recv_async().await {
                batch.push(line);
            }
            batch.push(farewell.into());
            _ = write_lines(&mut output, &batch, limits).await;
        }
        drop((output, lines));
        join(reader).await;
    }

    /// Turns the socket into a channel, so that the session can choose between it and other events.
    async fn read_lines(
        input: OwnedReadHalf,
        typed: Sender<Result<String, LinesCodecError>>,
        limits: Limits,
    ) {
        let mut lines = FramedRead::new(input, LinesCodec::new_with_max_length(limits.line_bytes));
        loop {
            let line = tokio::select! {
                line = lines.next() => line,
                () = closed_evt(typed) => None,
            };
            let Some(line) = line else { break };
            if typed.send_async(line).await.is_err() {
                break;
            }
            timeout_evt(limits.line_gap).await;
        }
        drop(typed);
        // Closing a socket with unread input resets it, and the client might lose our last lines.
        _ = timeout(LINGER, tokio::io::copy(lines.get_mut(), &mut tokio::io::sink())).await;
    }

    async fn write_lines(
        output: &mut OwnedWriteHalf,
        lines: &[Line],
        limits: Limits,
    ) -> io::Result<()> {
        let text = lines.join("\n") + "\n";
        timeout(limits.write, output.write_all(text.as_bytes())).await?
    }
}
