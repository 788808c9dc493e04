//! Which waits the generated code lets the runtime end.

use cml::cml;
use std::sync::mpsc;

struct SaysGoodbye(mpsc::Sender<()>);

impl Drop for SaysGoodbye {
    fn drop(&mut self) {
        self.0.send(()).unwrap();
    }
}

cml! {
    #![cml(deadlock = "allow")]

    pub struct Server(Chan<(u32, Chan<u32>)>);

    impl Server {
        pub fn start(kept: impl Send + 'static) -> Self {
            let requests = channel::<(u32, Chan<u32>)>();
            spawn(move || {
                let _kept = kept;
                loop {
                    let (n, reply) = recv(requests);
                    if n == 0 {
                        return;
                    }
                    send(reply, n);
                }
            });
            Self(requests)
        }

        pub fn call(&self, n: u32) -> u32 {
            let reply = channel();
            send(self.0, (n, reply));
            recv(reply)
        }
    }
}

fn panic_of(call: impl FnOnce() -> u32) -> String {
    *std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)).unwrap_err().downcast().unwrap()
}

#[test]
fn dropping_the_server_ends_its_thread_and_runs_its_destructors() {
    let (goodbye, heard) = mpsc::channel();
    let server = Server::start(SaysGoodbye(goodbye));
    assert_eq!(server.call(1), 1);
    drop(server);
    assert_eq!(heard.recv(), Ok(()));
}

#[test]
fn a_call_to_a_dead_server_panics_with_the_channels_line() {
    let server = Server::start(());
    let line_of = |code| {
        include_str!("endless_waits.rs").lines().position(|line| line.contains(code)).unwrap() + 1
    };
    for (n, creation) in [(0, "let reply"), (1, "let requests")] {
        let message = panic_of(|| server.call(n));
        assert!(message.contains(&format!("endless_waits.rs:{}:", line_of(creation))), "{message}");
    }
}

#[test]
fn a_choice_in_a_task_ends_when_all_of_its_channels_are_gone() {
    let (goodbye, heard) = mpsc::channel();
    let kept = SaysGoodbye(goodbye);
    cml! {
        let (first, second) = (channel::<u8>(), channel::<u8>());
        spawn(async move {
            let _kept = kept;
            loop {
                select! {
                    _ = recv_evt(first) => {}
                    _ = recv_evt(second) => {}
                }
            }
        });
        send(first, 1);
        send(second, 2);
    }
    assert_eq!(heard.recv(), Ok(()));
}

#[tokio::test]
async fn a_wait_that_a_timeout_can_cancel_is_left_to_it() {
    let outcome = cml! {
        async fn wait(values: Chan<u8>) -> u8 {
            recv(values).await
        }
        tokio::time::timeout(std::time::Duration::from_millis(5), wait(channel())).await
    };
    assert!(outcome.is_err());
}

#[test]
fn threads_that_share_one_closure_can_meet_on_its_only_handle() {
    let exchange = cml! {
        let values = channel();
        move |sends: bool| if sends { send(values, 5); 0 } else { recv(values) }
    };
    std::thread::scope(|scope| {
        let receiver = scope.spawn(|| exchange(false));
        assert_eq!(exchange(true) + receiver.join().unwrap(), 5);
    });
}
