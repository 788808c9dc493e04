//! One generic helper builds every request round a fresh reply channel.
use cml::cml;

cml! {
    enum Request {
        Push(i32),
        Pop(Chan<Option<i32>>),
        Depth(Chan<usize>),
    }

    pub struct Stack(Chan<Request>);

    impl Stack {
        pub fn start() -> Self {
            let requests = channel(); //= many-to-one
            spawn(move || {
                let mut items = Vec::new();
                loop {
                    match recv(requests) {
                        Request::Push(item) => items.push(item),
                        Request::Pop(reply) => send(reply, items.pop()),
                        Request::Depth(reply) => send(reply, items.len()),
                    }
                }
            });
            Self(requests)
        }

        fn ask<T: Send + 'static>(&self, request: impl FnOnce(Chan<T>) -> Request) -> T {
            let reply = channel(); //= one-sync
            send(self.0, request(reply));
            recv(reply)
        }

        pub fn push(&self, item: i32) {
            send(self.0, Request::Push(item));
        }

        pub fn pop(&self) -> Option<i32> {
            self.ask(Request::Pop)
        }

        pub fn depth(&self) -> usize {
            self.ask(|reply| Request::Depth(reply))
        }
    }
}

fn main() {
    let stack = Stack::start();
    stack.push(4);
    assert_eq!((stack.depth(), stack.pop(), stack.pop()), (1, Some(4), None));
}
