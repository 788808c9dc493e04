// --- an owner comes out of a mutex through a shared method
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(&mut self) { send(self.0, 1); }
}
pub struct Booth(Mutex<Vec<Ticket>>);
impl Booth {
    pub fn open() -> Booth {
        let c = mailbox(); //= many-to-one
        Booth(mutex(vec![Ticket(c), Ticket(c)]))
    }
    pub fn take(&self) -> Option<Ticket> { lock(self.0).pop() }
}
// client
let booth = Booth::open();
let (mut first, mut second) = (booth.take().unwrap(), booth.take().unwrap());
spawn(move || first.punch());
second.punch();

// --- an event comes out of a mutex through a shared method
pub struct Offers(Mutex<Vec<BoxEvent<()>>>);
impl Offers {
    pub fn open() -> Offers {
        let c = mailbox::<i32>(); //= one-to-one
        Offers(mutex(vec![send_evt(c, 1).boxed(), send_evt(c, 2).boxed()]))
    }
    pub fn take(&self) -> Option<BoxEvent<()>> { lock(self.0).pop() }
}
// client
let offers = Offers::open();
while let Some(event) = offers.take() { sync(event); }

// --- an owner comes out of a closure
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(self) { send(self.0, 1); }
}
pub fn dispenser() -> impl Fn() -> Ticket {
    let c = mailbox(); //= many-to-one
    move || Ticket(c)
}
// client
let next = dispenser();
let first = next();
spawn(move || first.punch());
next().punch();

// --- an owner is moved from one field to another
pub struct Relay { spare: Option<Chan<i32>>, live: Option<Chan<i32>> }
impl Relay {
    pub fn open() -> Relay {
        Relay { spare: Some(mailbox()), live: None } //= one-to-one
    }
    pub fn switch(&mut self) { self.live = self.spare.take(); }
    pub fn ping(&mut self) { if let Some(c) = &self.live { send(c, 1); } }
}
// client
let mut relay = Relay::open();
relay.switch();
relay.ping();
relay.ping();

// --- two fields are swapped in an owner
pub struct Relay { spare: Chan<i32>, live: Chan<i32> }
impl Relay {
    pub fn open() -> Relay {
        let spare = mailbox(); //= one-to-one
        Relay { spare, live: mailbox() }
    }
    pub fn switch(&mut self) { std::mem::swap(&mut self.live, &mut self.spare); }
    pub fn ping(&mut self) { send(self.live, 1); }
}
// client
let mut relay = Relay::open();
relay.switch();
relay.ping();
relay.ping();

// --- an owner is given a new channel as a whole
pub struct Relay(Option<Chan<i32>>);
impl Relay {
    pub fn open() -> Relay { Relay(None) }
    pub fn renew(&mut self) {
        *self = Relay(Some(mailbox())); //= one-to-one
    }
    pub fn ping(&mut self) { if let Some(c) = &self.0 { send(c, 1); } }
}
// client
let mut relay = Relay::open();
relay.renew();
relay.ping();
relay.ping();

// --- an owner makes another
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn open() -> Ticket {
        Ticket(mailbox()) //= many-to-one
    }
    pub fn copy(&mut self) -> Ticket { Ticket(self.0.clone()) }
    pub fn punch(self) { send(self.0, 1); }
}
// client
let mut first = Ticket::open();
let second = first.copy();
spawn(move || first.punch());
second.punch();

// --- an owner is pushed to the caller's vector
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(self) { send(self.0, 1); }
}
pub fn issue(to: &mut Vec<Ticket>) {
    let c = mailbox(); //= many-to-one
    to.push(Ticket(c));
    to.push(Ticket(c));
}
// client
let mut tickets = Vec::new();
issue(&mut tickets);
for ticket in tickets { spawn(move || ticket.punch()); }

// --- an owner is lent out of a value that can be cloned
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(&mut self) { send(self.0, 1); }
}
pub struct Wallet(Ticket);
impl Wallet {
    pub fn open() -> Wallet {
        Wallet(Ticket(mailbox())) //= one-to-one
    }
    pub fn ticket(wallet: Option<&mut Wallet>) -> Option<&mut Ticket> { Some(&mut wallet?.0) }
}
// client
let mut wallet = Wallet::open();
let ticket = Wallet::ticket(Some(&mut wallet)).unwrap();
ticket.punch();
ticket.punch();

// --- an owner is reached through DerefMut
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(&mut self) { send(self.0, 1); }
}
pub struct Wallet(Ticket);
impl std::ops::Deref for Wallet {
    type Target = Ticket;
    fn deref(&self) -> &Ticket { &self.0 }
}
impl std::ops::DerefMut for Wallet {
    fn deref_mut(&mut self) -> &mut Ticket { &mut self.0 }
}
pub fn open() -> Wallet {
    Wallet(Ticket(mailbox())) //= one-to-one
}
// client
let mut wallet = open();
wallet.punch();
wallet.punch();

// --- an owner comes back from a thread
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(&mut self) { send(self.0, 1); }
}
pub fn order() -> Thread<Ticket> {
    spawn(|| Ticket(mailbox())) //= one-to-one
}
// client
let mut ticket = join(order());
ticket.punch();
ticket.punch();

// --- an owner comes from an async function
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(&mut self) { send(self.0, 1); }
}
pub async fn order() -> Ticket {
    Ticket(mailbox()) //= one-to-one
}
// client
let mut ticket = join(spawn(order()));
ticket.punch();
ticket.punch();

// --- a returned future is dropped between a spawn and its join
pub struct Ticket(Chan<i32>);
impl Drop for Ticket {
    fn drop(&mut self) { send(self.0, 2); }
}
pub async fn run() {
    let c = mailbox(); //= many-to-one
    let _ticket = Ticket(c);
    join(spawn(move || send(c, 1))).await;
}
// client
join(spawn(async { let _ = tokio::time::timeout(std::time::Duration::ZERO, run()).await; }));

// --- a public enum gives its variant's owner to the caller
pub struct Ticket(Chan<i32>);
impl Ticket {
    pub fn punch(self) { send(self.0, 1); }
}
pub enum Order { Two(Ticket, Ticket) }
pub fn order() -> Order {
    let c = mailbox(); //= many-to-one
    Order::Two(Ticket(c), Ticket(c))
}
// client
let Order::Two(first, second) = order();
spawn(move || first.punch());
second.punch();
