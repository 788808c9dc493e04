//! The server, over real sockets on loopback.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinHandle;

use crate::{Limits, server};

/// Only there so that a server that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

async fn patiently<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.expect("the server hangs")
}

/// No timer goes off unless a test asks for it.
fn untimed() -> Limits {
    Limits { line_gap: Duration::ZERO, write: 10 * PATIENCE, ..Limits::default() }
}

struct Chat {
    address: SocketAddr,
    stop: cml::Chan<()>,
    serving: JoinHandle<()>,
}

impl Chat {
    async fn start(limits: Limits) -> Chat {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, stop) = (listener.local_addr().unwrap(), cml::mailbox());
        let stopped = cml::Chan::recv_evt(&stop).into_future();
        Chat { address, stop, serving: tokio::spawn(server::serve(listener, limits, stopped)) }
    }

    async fn connect(&self) -> Client {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_recv_buffer_size(64 * 1024).unwrap();
        Client(BufReader::new(socket.connect(self.address).await.unwrap()))
    }

    async fn enter(&self) -> Client {
        let mut client = self.connect().await;
        client.expect("* you are in lobby").await;
        client
    }

    async fn shut_down(self) {
        self.stop.send(());
        patiently(self.serving).await.unwrap();
    }
}

struct Client(BufReader<TcpStream>);

impl Client {
    async fn say(&mut self, line: &str) {
        self.0.write_all(format!("{line}\n").as_bytes()).await.unwrap();
    }

    async fn hear(&mut self) -> String {
        let mut line = String::new();
        patiently(self.0.read_line(&mut line)).await.unwrap();
        line.strip_suffix('\n').expect("the connection was closed").to_owned()
    }

    async fn expect(&mut self, line: &str) {
        assert_eq!(self.hear().await, line);
    }

    async fn until_closed(mut self) -> String {
        let mut rest = String::new();
        patiently(self.0.read_to_string(&mut rest)).await.unwrap();
        rest
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thousand_clients_hear_their_own_room_and_the_shutdown() {
    const CLIENTS: usize = 1000;
    const ROOMS: usize = 50;
    // Both ends of each connection are in this process, beside the other tests' few.
    let needed = 2 * CLIENTS as u64 + 200;
    let allowed = rlimit::increase_nofile_limit(needed).unwrap();
    assert!(allowed >= needed, "this test opens {needed} files: raise `ulimit -Hn` ({allowed})");

    let chat = Chat::start(untimed()).await;
    let mut clients = Vec::new();
    for _ in 0..CLIENTS {
        clients.push(chat.enter().await);
    }
    clients[0].say("hello, all").await;
    for (n, client) in clients.iter_mut().enumerate() {
        client.expect("<guest-1> hello, all").await;
        client.say(&format!("/nick c{n}\n/join r{}", n % ROOMS)).await;
    }
    for (n, client) in clients.iter_mut().enumerate() {
        client.expect(&format!("* you are c{n}")).await;
        client.expect(&format!("* you are in r{}", n % ROOMS)).await;
    }

    for (n, client) in clients.iter_mut().enumerate() {
        client.say(&format!("I am {n}")).await;
    }
    for (n, client) in clients.iter_mut().enumerate() {
        let members = (n % ROOMS..CLIENTS).step_by(ROOMS);
        let mut unheard: BTreeSet<_> = members.map(|m| format!("<c{m}> I am {m}")).collect();
        while !unheard.is_empty() {
            let line = client.hear().await;
            assert!(unheard.remove(&line), "client {n} should not hear {line:?}");
        }
    }

    chat.shut_down().await;
    for client in clients {
        assert_eq!(client.until_closed().await, "* the server is shutting down\n");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_does_not_read_is_dropped_and_stalls_nobody() {
    // Far more than the sockets' buffers hold.
    const LINES: usize = 1000;
    let text = "x".repeat(32 * 1024);
    let chat = Chat::start(Limits { backlog: 8, line_bytes: 2 * text.len(), ..untimed() }).await;
    let (mut talker, deaf) = (chat.enter().await, chat.enter().await);
    for n in 0..LINES {
        talker.say(&format!("{n} {text}")).await;
        talker.expect(&format!("<guest-1> {n} {text}")).await;
    }
    let heard = deaf.until_closed().await.lines().count();
    assert!((8..LINES).contains(&heard), "it was sent {heard} lines");
    chat.shut_down().await;
}

#[tokio::test]
async fn a_silent_client_is_dropped() {
    let chat = Chat::start(Limits { idle: Duration::from_millis(50), ..untimed() }).await;
    let heard = chat.connect().await.until_closed().await;
    assert_eq!(heard, "* you are in lobby\n! idle for too long\n");
    chat.shut_down().await;
}

#[tokio::test]
async fn each_input_gets_its_answer() {
    let endless = vec![b'x'; 100_000];
    let cases: [(&[u8], &str); 8] = [
        (b"hi\r\n\n", "<guest-2> hi\n* goodbye\n"),
        (b"a\x1b[2Jb\n", "<guest-2> a [2Jb\n* goodbye\n"),
        (b"/nick ann\n", "! ann is taken\n* goodbye\n"),
        (b"/join a b\n", "! a name is 1 to 24 letters and digits\n* goodbye\n"),
        (b"/help\n", "! the commands are /nick NAME, /join ROOM and /quit\n* goodbye\n"),
        (b"/quit\nunheard\n", "* goodbye\n"),
        (b"\xff\n", "! lines must be UTF-8\n"),
        (&endless, "! line too long\n"),
    ];
    for (input, answer) in cases {
        let chat = Chat::start(untimed()).await;
        let mut ann = chat.enter().await;
        ann.say("/nick ann").await;
        ann.expect("* you are ann").await;

        let mut client = chat.enter().await;
        client.0.write_all(input).await.unwrap();
        client.0.shutdown().await.unwrap();
        assert_eq!(client.until_closed().await, answer);
        drop(ann);
        chat.shut_down().await;
    }
}

#[tokio::test]
async fn a_full_server_refuses_the_next_client() {
    let chat = Chat::start(Limits { clients: 1, ..untimed() }).await;
    let mut first = chat.enter().await;
    assert_eq!(chat.connect().await.until_closed().await, "! the server is full\n");
    first.say("still here").await;
    first.expect("<guest-1> still here").await;
    chat.shut_down().await;
}
