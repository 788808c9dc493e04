//! Waits end when, and only when, nobody can answer them.

use std::pin::pin;
use std::sync::Arc;

use cml_runtime::{self as cml, Chan};

use crate::{Alone, p, panic_of, poll_once};

fn competing_receivers() -> Vec<Chan<u8>> {
    let of = |capacity| {
        [
            p::Site::<p::ManyToMany>::buffered(capacity),
            p::Site::<p::OneToMany>::buffered(capacity),
            p::Site::<p::OneShot>::buffered(capacity),
        ]
    };
    [0, 2].into_iter().flat_map(of).collect()
}

fn assert_endless(text: &str) {
    assert!(text.contains("can never end") && text.contains(file!()), "{text}");
}

#[test]
fn a_pool_of_workers_ends_with_the_last_other_handle() {
    for jobs in competing_receivers() {
        let worker = |jobs: Chan<u8>| cml::spawn(move || Alone::recv(&jobs));
        let workers = [jobs.clone(), jobs.clone(), jobs.clone()].map(worker);
        drop(jobs);
        for worker in workers {
            assert_endless(&panic_of(|| cml::join(worker)));
        }
    }
}

#[test]
fn waiters_that_share_a_place_count_once() {
    for shared in competing_receivers() {
        let (own, outsider) = (shared.clone(), shared.clone());
        let mut waits = [&shared, &own, &shared, &shared].map(|ch| Box::pin(Alone::recv_async(ch)));
        for _ in 0..2 {
            assert!(waits.iter_mut().all(|wait| poll_once(wait.as_mut()).is_pending()));
        }
        drop(outsider);
        for wait in &mut waits {
            assert_endless(&panic_of(|| poll_once(wait.as_mut())));
        }
    }
}

#[test]
fn a_handle_behind_a_pointer_is_never_alone() {
    let ch = Arc::new(p::Site::<p::OneToOne>::channel());
    let mut wait = pin!(Alone::recv_async(&ch));
    assert!(poll_once(wait.as_mut()).is_pending() && poll_once(wait.as_mut()).is_pending());
    ch.send(1);
    assert!(poll_once(wait).is_ready());
}

#[test]
fn a_choice_is_dead_only_when_every_arm_is() {
    let (a, b) = (cml::channel::<u8>(), cml::channel::<u8>());
    let arms = (a.recv_evt(), cml::wrap(a.send_evt(1), |()| 1), b.recv_evt());
    let mut choice = pin!(p::sync_async::<true, _>(cml::choose(arms)));
    assert!(poll_once(choice.as_mut()).is_pending());
    drop(a);
    assert!(poll_once(choice.as_mut()).is_pending());
    drop(b);
    assert_endless(&panic_of(|| poll_once(choice)));
}

#[test]
fn the_nack_of_a_chosen_event_can_never_happen() {
    let mut kept = None;
    cml::sync(cml::with_nack(|nack| {
        kept = Some(nack);
        cml::always(())
    }));
    assert_endless(&panic_of(|| cml::sync(kept.unwrap())));
}

#[test]
fn an_endless_send_in_an_unwinding_destructor_returns() {
    struct Notify(Chan<u8>);
    impl Drop for Notify {
        fn drop(&mut self) {
            Alone::send(&self.0, 1);
        }
    }
    let text = panic_of(|| {
        let _notify = Notify(cml::channel());
        panic!("first");
    });
    assert_eq!(text, "first");
}

#[cfg(feature = "tokio")]
#[test]
fn a_task_ends_quietly_and_runs_its_destructors() {
    let ((tx, rx), ch) = (cml::channel::<u8>().split(), cml::channel::<u8>());
    let task = cml::spawn(async move {
        let _kept = tx;
        Alone::recv_async(&ch).await
    });
    assert_eq!(rx.recv(), Err(cml::RecvError));
    assert_endless(&panic_of(|| cml::join(task)));
}
