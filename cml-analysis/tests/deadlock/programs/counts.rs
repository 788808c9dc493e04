//! Loops whose counts must agree. Each block that is not labelled `free` can deadlock.

//= free
#[cml::block]
fn as_many_receives_as_sends_of_an_unknown_number() {
    let count = requested_jobs();
    let results = channel();
    spawn(move || {
        for n in 0..count {
            send(results, n);
        }
    });
    for _ in 1..=count {
        recv(results);
    }
}

//= free
#[cml::block]
fn the_number_is_passed_to_both_sides() {
    fn produce(out: Chan<usize>, count: usize) {
        for n in 0..count {
            send(out, n);
        }
    }
    fn consume(input: Chan<usize>, count: usize) {
        for _ in 0..count {
            recv(input);
        }
    }
    let (count, queue) = (requested_jobs(), buffered(2));
    let producer = spawn(move || produce(queue, count));
    consume(queue, count);
    join(producer);
}

//= possible
#[cml::block]
fn bound_changes_between_loops(n: usize) {
    let ch = mailbox();
    let mut n = n;
    for _ in 0..n {
        send(ch, ());
    }
    n += 1;
    for _ in 0..n {
        recv(ch);
    }
}

//= possible
#[cml::block]
fn second_loop_runs_twice(n: usize) {
    let ch = channel();
    let m = n;
    spawn(move || {
        for _ in 0..m {
            send(ch, ());
        }
    });
    for _ in 0..2 {
        for _ in 0..m {
            recv(ch);
        }
    }
}

//= possible
#[cml::block]
fn inclusive_loop_is_longer(n: usize) {
    let ch = channel();
    let m = n;
    spawn(move || {
        for _ in 0..m {
            send(ch, ());
        }
    });
    for _ in 0..=m {
        recv(ch);
    }
}

//= possible
#[cml::block]
fn bound_in_a_closure_changes(n: usize) {
    let ch = channel();
    let mut m = n;
    spawn(move || {
        for _ in 0..m {
            send(ch, ());
        }
    });
    let mut grow = || m += 1;
    grow();
    for _ in 0..m {
        recv(ch);
    }
}

//= free
#[cml::block]
fn a_while_loop_spawns_the_workers() {
    let (done, mut started) = (channel(), 0);
    while started < 3 {
        spawn(move || send(done, ()));
        started += 1;
    }
    for _ in 0..3 {
        recv(done);
    }
}
