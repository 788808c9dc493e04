//! `?` calls a `From` that sends.
use cml::cml;

fn main() {
    cml! {
        struct Failure(Chan<u8>);
        struct Reported;
        impl From<Failure> for Reported {
            fn from(failure: Failure) -> Reported {
                send(failure.0, 1);
                Reported
            }
        }
        fn attempt(alarms: Chan<u8>) -> Result<(), Reported> {
            Err::<(), _>(Failure(alarms))?;
            Ok(())
        }
        let alarms = channel(); //= many-to-one
        spawn(move || attempt(alarms).is_err());
        spawn(move || send(alarms, 2));
        assert_eq!(recv(alarms) + recv(alarms), 3);
    }
}
