//! A library broker; reading a subscription needs `&mut`, so one thread reads at a time.
use cml::cml;

cml! {
    use std::collections::HashMap;

    enum Command {
        Subscribe { topic: String, feed: Chan<String> },
        Publish { topic: String, text: String },
    }

    #[derive(Clone)]
    pub struct Broker {
        commands: Chan<Command>,
    }

    pub struct Subscription {
        feed: Chan<String>,
    }

    impl Broker {
        pub fn start() -> Self {
            let commands = channel(); //= many-to-one
            spawn(move || {
                let mut topics: HashMap<String, Vec<Chan<String>>> = HashMap::new();
                loop {
                    match recv(commands) {
                        Command::Subscribe { topic, feed } => {
                            topics.entry(topic).or_default().push(feed);
                        }
                        Command::Publish { topic, text } => {
                            if let Some(feeds) = topics.get(&topic) {
                                for feed in feeds {
                                    send(feed, text.clone());
                                }
                            }
                        }
                    }
                }
            });
            Self { commands }
        }

        pub fn subscribe(&self, topic: &str) -> Subscription {
            let feed = mailbox(); //= one-to-one
            send(self.commands, Command::Subscribe { topic: topic.into(), feed });
            Subscription { feed }
        }

        pub fn publish(&self, topic: &str, text: &str) {
            send(self.commands, Command::Publish { topic: topic.into(), text: text.into() });
        }
    }

    impl Subscription {
        pub fn read(&mut self) -> String {
            recv(self.feed)
        }
    }
}

fn main() {
    let broker = Broker::start();
    let mut news = broker.subscribe("news");
    broker.publish("sport", "goal");
    broker.publish("news", "rain");
    broker.publish("news", "sun");
    assert_eq!([news.read(), news.read()], ["rain", "sun"]);
}
