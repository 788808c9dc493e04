use cml::cml;

fn main() {
    cml! {
        let answer = OneSync::channel();
        spawn(move || {
            send(answer, 1);
            send(answer, 2);
        });
        assert_eq!(recv(answer) + recv(answer), 3);
    }
}
