#[cml::block(deadlock = "deny")]
fn certain() {
    let (ping, pong) = (channel(), channel());
    spawn(move || {
        send(pong, 1);
        recv(ping)
    });
    send(ping, 2);
    recv(pong);
}

#[cml::block(deadlock = "deny")]
fn possible(skip: bool) -> u32 {
    let answer = channel();
    spawn(move || {
        if !skip {
            send(answer, 42);
        }
    });
    recv(answer)
}

#[cml::block(deadlock = "deny")]
fn unknown(from_outside: cml::Chan<u32>) -> u32 {
    recv(from_outside)
}

#[cml::block(deadlock = "deny")]
fn free() -> u32 {
    join(spawn(|| 42))
}

fn main() {}
