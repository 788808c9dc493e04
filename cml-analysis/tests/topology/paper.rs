//! The results that the paper gives for its server.

use cml_analysis::facts::Facts;
use cml_analysis::surroundings::Surroundings;
use cml_analysis::topology::{Precision, Topology, classify};
use cml_analysis::{Source, lower};
use quote::quote;

/// The server of the paper's chapter 4, with the loop that only wastes steps.
fn server(precision: Precision) -> Vec<Topology> {
    let block = quote! {
        fn waste(steps: u32) {
            if steps > 0 {
                waste(steps - 1);
            }
        }
        fn serve(requests: Chan<(i32, Chan<i32>)>, state: i32) {
            let (next, reply) = sync(recv_evt(requests));
            sync(send_evt(reply, state));
            serve(requests, next)
        }
        let make = || {
            let requests = channel();
            waste(2);
            spawn(move || serve(requests, 0));
            requests
        };
        let call = |server, value| {
            let reply = channel();
            sync(send_evt(server, (value, reply)));
            sync(recv_evt(reply))
        };
        let server = make();
        spawn(move || call(server, 1));
        call(server, 2)
    };
    let (program, _) = lower(Source::Macro(block), &Surroundings::default()).unwrap();
    classify(&program, &Facts::new(&program, None), precision)
        .values()
        .map(|channel| channel.inferred)
        .collect()
}

#[test]
fn low_precision_gives_many_to_one_requests_and_a_one_to_many_reply() {
    assert_eq!(server(Precision::Low), [Topology::ManyToOne, Topology::OneToMany]);
}

#[test]
fn high_precision_gives_a_one_sync_reply() {
    for precision in [Precision::High, Precision::Full] {
        assert_eq!(server(precision), [Topology::ManyToOne, Topology::OneSync]);
    }
}
