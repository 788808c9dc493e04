//! A channel in an `Option`, and early exits by `?`.
use cml::cml;

fn main() {
    cml! {
        fn add_up(texts: &[&str], progress: Option<Chan<usize>>) -> Result<i32, std::num::ParseIntError> {
            let mut sum = 0;
            for (index, text) in texts.iter().enumerate() {
                sum += text.parse::<i32>()?;
                if let Some(progress) = &progress {
                    send(progress, index);
                }
            }
            Ok(sum)
        }
        let progress = mailbox(); //= one-to-one
        let outcome = channel(); //= one-sync
        spawn(move || send(outcome, add_up(&["1", "2", "x"], Some(progress))));
        assert_eq!(add_up(&["4"], None), Ok(4));
        assert!(recv(outcome).is_err());
        assert_eq!((recv(progress), recv(progress)), (0, 1));
    }
}
