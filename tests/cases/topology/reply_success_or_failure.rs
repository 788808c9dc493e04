//! A request carries two channels, and one of them is used.
use cml::cml;

fn main() {
    cml! {
        struct Parse {
            text: &'static str,
            parsed: Chan<i32>,
            failed: Chan<String>,
        }
        let requests = channel::<Parse>(); //= one-to-one
        spawn(move || loop {
            let request = recv(requests);
            match request.text.parse::<i32>() {
                Ok(n) => send(request.parsed, n),
                Err(error) => send(request.failed, error.to_string()),
            }
        });
        for (text, expected) in [("12", Some(12)), ("twelve", None)] {
            let parsed = channel(); //= one-sync
            let failed = channel(); //= one-sync
            send(requests, Parse { text, parsed, failed });
            let answer = select((wrap(recv_evt(parsed), Some), wrap(recv_evt(failed), |_| None)));
            assert_eq!(answer, expected);
        }
    }
}
