//! The actor's loop is a method, and each request is handled by another.
use cml::cml;

cml! {
    enum Message {
        Deposit(u64),
        Withdraw(u64, Chan<Result<u64, String>>),
        Balance(Chan<u64>),
    }

    struct Actor {
        inbox: Chan<Message>,
        balance: u64,
    }

    impl Actor {
        fn run(mut self) {
            loop {
                let message = recv(self.inbox);
                self.handle(message);
            }
        }

        fn handle(&mut self, message: Message) {
            match message {
                Message::Deposit(amount) => self.balance += amount,
                Message::Withdraw(amount, reply) => {
                    if amount > self.balance {
                        send(reply, Err("too little".to_string()));
                        return;
                    }
                    self.balance -= amount;
                    send(reply, Ok(self.balance));
                }
                Message::Balance(reply) => send(reply, self.balance),
            }
        }
    }

    #[derive(Clone)]
    pub struct Account {
        inbox: Chan<Message>,
    }

    impl Account {
        pub fn open() -> Account {
            let inbox = buffered(8); //= many-to-one
            let actor = Actor { inbox, balance: 0 };
            spawn(move || actor.run());
            Account { inbox }
        }

        pub fn deposit(&self, amount: u64) {
            send(self.inbox, Message::Deposit(amount));
        }

        pub fn withdraw(&self, amount: u64) -> Result<u64, String> {
            let reply = channel(); //= one-sync
            send(self.inbox, Message::Withdraw(amount, reply));
            recv(reply)
        }

        pub fn balance(&self) -> u64 {
            let reply = channel(); //= one-sync
            send(self.inbox, Message::Balance(reply));
            recv(reply)
        }
    }
}

fn main() {
    let account = Account::open();
    account.deposit(10);
    assert!(account.withdraw(11).is_err());
    assert_eq!((account.withdraw(3), account.balance()), (Ok(7), 7));
}
