//! A request that its client may abandon. The server hands out consecutive tickets, and learns
//! through a negative acknowledgement when a client has left, so it neither waits for that client
//! nor wastes a number.

use std::time::Duration;

use cml::{select, sync, timeout_evt, wrap};
use office::Office;

#[cml::block]
mod office {
    pub struct Office {
        requests: Chan<(Chan<u32>, Nack)>,
        opening: Chan<()>,
    }

    impl Office {
        /// Requests queue up until [`open`](Self::open) is called.
        pub fn closed() -> Office {
            // A mailbox, so that making a request never holds up the client's choice.
            let requests = mailbox::<(Chan<u32>, Nack)>();
            let opening = mailbox();
            spawn(move || {
                recv(opening);
                let mut ticket = 1;
                loop {
                    let (reply, abandoned) = recv(requests);
                    select! {
                        () = send_evt(reply, ticket) => ticket += 1,
                        () = abandoned => println!("office: a client left, keeping ticket {ticket}"),
                    }
                }
            });
            Office { requests, opening }
        }

        pub fn open(&self) {
            send(self.opening, ());
        }

        /// The whole exchange, as one event.
        pub fn ticket_evt(&self) -> impl Event<Output = u32> {
            with_nack(|abandoned| {
                let reply = channel();
                send(self.requests, (reply, abandoned));
                recv_evt(reply)
            })
        }
    }
}

fn main() {
    let office = Office::closed();
    let impatient = select((
        wrap(office.ticket_evt(), Some),
        wrap(timeout_evt(Duration::from_millis(20)), |()| None),
    ));
    assert_eq!(impatient, None);
    println!("client: gave up");

    office.open();
    assert_eq!(sync(office.ticket_evt()), 1);
    println!("client: got ticket 1");

    // Queueing twice takes one ticket: the request that loses the choice is abandoned.
    assert_eq!(select((office.ticket_evt(), office.ticket_evt())), 2);
    assert_eq!(sync(office.ticket_evt()), 3);
    println!("client: got tickets 2 and 3");
}

#[test]
fn an_abandoned_request_takes_no_ticket() {
    main();
}
