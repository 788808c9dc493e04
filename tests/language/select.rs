//! The forms of `select!`.

use cml::cml;

#[test]
fn biased_prefers_the_first_arm_whose_condition_holds() {
    let winners = cml! {
        let mut winners = Vec::new();
        for round in 0..40 {
            select! {
                biased;
                n = always(1), if round % 2 == 0 => winners.push(n),
                n = always(2) => { winners.push(n) }
            }
        }
        winners
    };
    assert_eq!(winners, [1, 2].repeat(20));
}

#[test]
fn default_runs_only_when_nothing_is_ready() {
    let seen = cml! {
        let values = mailbox();
        send(values, (1, 2));
        let take = || select! { (a, b) = recv_evt(values) => a + b, default => 0 };
        (take(), take(), select! { default => 7 })
    };
    assert_eq!(seen, (3, 0, 7));
}

#[test]
fn arms_may_break_return_and_change_the_owner_of_their_channels() {
    cml! {
        struct Adder {
            values: Chan<u32>,
            totals: Chan<u32>,
            total: u32,
        }
        impl Adder {
            fn add(&mut self, n: u32) {
                self.total += n;
            }
            fn run(mut self) -> Option<u32> {
                loop {
                    select! {
                        n = recv_evt(self.values) => self.add(n.checked_sub(1)?),
                        () = send_evt(self.totals, self.total) => break,
                    }
                }
                Some(self.total)
            }
        }
        let (values, totals) = (channel(), channel());
        let adder = spawn(move || Adder { values, totals, total: 0 }.run());
        send(values, 5);
        assert_eq!((recv(totals), join(adder)), (4, Some(4)));
    }
}

#[test]
fn it_awaits_by_itself_in_async_code() {
    let seen = cml! {
        use std::time::Duration;
        let (values, idle) = (channel(), channel::<u8>());
        let task = spawn(async move {
            let first = select! {
                n = recv_evt(values) => n,
                n = recv_evt(idle) => n,
            };
            let second = select((recv_evt(idle), wrap(timeout_evt(Duration::from_millis(1)), |()| 2))).await;
            first + second + always(4).await
        });
        send(values, 1);
        join(task)
    };
    assert_eq!(seen, 7);
}
