//! From `tokio::sync`: a key-value actor with an `mpsc` inbox, `oneshot` replies and watchers.

use std::time::Duration;

use cml::Topology::{ManyToOne, OneSync};
use store::Store;

#[cml::block]
mod store {
    use std::collections::HashMap;

    #[derive(Debug, PartialEq)]
    pub struct Closed;

    #[derive(Debug)]
    enum Message {
        Get { key: String, reply: Sender<Option<u64>> },
        Add { key: String, amount: u64 },
        Watch { key: String, changes: Sender<u64> },
    }

    #[derive(Default)]
    struct Actor {
        values: HashMap<String, u64>,
        watchers: Vec<(String, Sender<u64>)>,
    }

    impl Actor {
        async fn run(mut self, inbox: Receiver<Message>) {
            while let Ok(message) = inbox.recv().await {
                self.handle(message);
            }
        }

        fn handle(&mut self, message: Message) {
            match message {
                Message::Get { key, reply } => {
                    let _ = reply.try_send(self.values.get(&key).copied());
                }
                Message::Add { key, amount } => {
                    let value = self.values.entry(key.clone()).or_default();
                    *value += amount;
                    self.watchers
                        .retain(|(watched, tx)| *watched != key || tx.send(*value).is_ok());
                }
                Message::Watch { key, changes } => self.watchers.push((key, changes)),
            }
        }
    }

    #[derive(Clone, Debug)]
    pub struct Store {
        inbox: Sender<Message>,
    }

    impl Store {
        pub fn start() -> Self {
            let (inbox, rx) = buffered(32).split();
            tokio::spawn(Actor::default().run(rx));
            Self { inbox }
        }

        pub async fn get(&self, key: &str) -> Result<(Option<u64>, [Topology; 2]), Closed> {
            let (reply, answer) = buffered(1).split();
            let message = Message::Get { key: key.to_owned(), reply };
            self.inbox.send(message).await.map_err(|_| Closed)?;
            let value = answer.recv().await.map_err(|_| Closed)?;
            Ok((value, [self.inbox.topology(), answer.topology()]))
        }

        pub async fn add(&self, key: &str, amount: u64) -> Result<(), Closed> {
            let message = Message::Add { key: key.to_owned(), amount };
            self.inbox.send(message).await.map_err(|_| Closed)
        }

        pub async fn watch(&self, key: &str) -> Result<Receiver<u64>, Closed> {
            let (changes, rx) = mailbox().split();
            let message = Message::Watch { key: key.to_owned(), changes };
            self.inbox.send(message).await.map_err(|_| Closed)?;
            Ok(rx)
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_actor_serves_tasks_and_streams_its_changes() {
    let store = Store::start();
    let changes = store.watch("hits").await.unwrap();
    let mut clients = tokio::task::JoinSet::new();
    for _ in 0..10 {
        let store = store.clone();
        clients.spawn(async move { store.add("hits", 1).await.unwrap() });
    }
    clients.join_all().await;

    let answer = tokio::time::timeout(Duration::from_secs(120), store.get("hits")).await;
    assert_eq!(answer, Ok(Ok((Some(10), [ManyToOne, OneSync]))));
    drop(store);
    let changes: Vec<_> = futures::StreamExt::collect(changes).await;
    assert_eq!(changes, Vec::from_iter(1..=10));
}
