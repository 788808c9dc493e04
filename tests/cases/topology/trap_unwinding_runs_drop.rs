//! A guard that is forgotten on the normal path sends during a panic.
use cml::cml;

fn main() {
    cml! {
        struct Alarm(Chan<u8>);
        impl Drop for Alarm {
            fn drop(&mut self) {
                send(self.0, 1);
            }
        }
        let alarms = channel(); //= many-to-one
        for _ in 0..2 {
            spawn(move || {
                let alarm = Alarm(alarms);
                assert!(std::env::args().count() > 100, "this thread is meant to fail");
                std::mem::forget(alarm);
            });
        }
        assert_eq!(recv(alarms) + recv(alarms), 2);
    }
}
