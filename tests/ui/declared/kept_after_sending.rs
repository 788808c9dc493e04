use cml::cml;

fn main() {
    cml! {
        let (handover, values) = (channel(), OneToMany::channel());
        spawn(move || send(recv(handover), 1));
        spawn(move || recv(values) + recv(values));
        send(handover, values);
        send(values, 2);
    }
}
