//! The turn of a task, which its home, a hand-off and a shutdown may all reach for at once.

use super::*;
use crate::thread::turn::Turn;

struct Task {
    turn: Turn,
    /// Stands for the future: loom fails the model if two threads reach it unordered.
    polls: loom::cell::Cell<u8>,
    news: atomic::AtomicU8,
    news_seen: Cell<u8>,
    drops: Cell<u8>,
}

impl Task {
    fn new() -> Rc<Self> {
        let (polls, news) = (loom::cell::Cell::new(0), atomic::AtomicU8::new(0));
        Rc::new(Task {
            turn: Turn::new(false),
            polls,
            news,
            news_seen: Cell::new(0),
            drops: Cell::new(0),
        })
    }

    /// Polls the task until it rests. The caller has the turn.
    fn run(&self) {
        while self.turn.heed() {
            assert_eq!(self.drops.get(), 0);
            self.polls.set(self.polls.get() + 1);
            self.news_seen.set(self.news.load(atomic::Ordering::Relaxed));
            if self.turn.rest() {
                return;
            }
        }
        self.drop_future();
    }

    fn run_at_home(&self) {
        if self.turn.begin_at_home() {
            self.run();
        }
    }

    /// A wake-up that keeps the task if it can, and then either polls it or gives it to tokio.
    fn wake(&self, hands_off: bool) {
        self.news.fetch_add(1, atomic::Ordering::Relaxed);
        if !self.turn.seize() {
            if self.turn.wake() {
                self.run_at_home();
            }
        } else if hands_off {
            self.run();
        } else if self.turn.pass() {
            self.run_at_home();
        } else {
            self.drop_future();
        }
    }

    /// A wake-up through tokio's own waker reaches the turn only with the home's poll.
    fn wake_home(&self) {
        self.news.fetch_add(1, atomic::Ordering::Relaxed);
        self.run_at_home();
    }

    fn drop_future(&self) {
        self.polls.set(0);
        self.drops.set(self.drops.get() + 1);
    }
}

#[test]
fn every_wake_up_is_followed_by_a_poll_that_sees_it() {
    explore(3, || {
        let task = Task::new();
        let wakers = [true, false].map(|hands_off| beside(&task, move |task| task.wake(hands_off)));
        task.run_at_home();
        wakers.into_iter().for_each(Beside::join);
        assert_eq!(task.news_seen.get(), 2);
    });
}

#[test]
fn a_wake_up_that_only_tokio_saw_is_not_lost_to_a_hand_off() {
    explore(4, || {
        let task = Task::new();
        task.run_at_home();
        let home = beside(&task, |task| task.wake_home());
        task.wake(true);
        home.join();
        assert_eq!(task.news_seen.get(), 2);
    });
}

#[test]
fn a_shutdown_drops_the_future_once_and_never_during_a_poll() {
    for hands_off in [true, false] {
        explore(4, move || {
            let task = Task::new();
            task.run_at_home();
            let waker = beside(&task, move |task| task.wake(hands_off));
            if task.turn.end() {
                task.drop_future();
            }
            waker.join();
            assert!(task.turn.is_over() && task.drops.get() == 1);
        });
    }
}
