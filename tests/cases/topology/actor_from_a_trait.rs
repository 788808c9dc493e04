//! Outside code supplies the behaviour, and never sees a channel.
use cml::cml;

cml! {
    pub trait Service: Send + 'static {
        type Request: Send + 'static;
        type Response: Send + 'static;
        fn serve(&mut self, request: Self::Request) -> Self::Response;
    }

    pub struct Address<S: Service> {
        inbox: Chan<(S::Request, Chan<S::Response>)>,
    }

    pub fn launch<S: Service>(mut service: S) -> Address<S> {
        let inbox = channel::<(S::Request, Chan<S::Response>)>(); //= many-to-one
        spawn(move || loop {
            let (request, reply) = recv(inbox);
            send(reply, service.serve(request));
        });
        Address { inbox }
    }

    impl<S: Service> Address<S> {
        pub fn call(&self, request: S::Request) -> S::Response {
            let reply = channel(); //= one-sync
            send(self.inbox, (request, reply));
            recv(reply)
        }
    }
}

struct Total(u32);

impl Service for Total {
    type Request = u32;
    type Response = u32;
    fn serve(&mut self, amount: u32) -> u32 {
        self.0 += amount;
        self.0
    }
}

fn main() {
    let total = launch(Total(0));
    assert_eq!((total.call(2), total.call(3)), (2, 5));
}
