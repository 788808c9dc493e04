use cml::cml;

fn main() {
    cml! {
        let values = OneToOne::channel();
        spawn(move || select((
            send_evt(values, 1),
            send_evt(values, 2),
        )));
        recv(values);
    }
}
