struct Server;

#[cml::block]
impl Server {
    fn call(&self) -> u8 {
        let reply = buffered(1);
        send(reply, 1);
        recv(reply)
    }
}

fn main() {
    Server.call();
}
