//! A name of the user's hides ours, however it comes into scope.

mod around_the_block {
    use std::thread::*;

    #[test]
    fn a_glob_hides_our_function() {
        let thread: JoinHandle<u8> = cml::cml! { spawn(|| 1) };
        assert_eq!(thread.join().unwrap(), 1);
    }
}

#[test]
fn a_glob_in_the_block_hides_our_function_and_our_type() {
    let received = cml::cml! {
        use std::sync::mpsc::*;
        let (sender, receiver): (Sender<u8>, _) = channel();
        sender.send(1).unwrap();
        receiver.recv()
    };
    assert_eq!(received, Ok::<_, std::sync::mpsc::RecvError>(1));
}

#[test]
fn a_glob_of_a_module_in_the_file_hides_our_function() {
    mod post {
        pub fn send(letters: u8) -> u8 {
            letters + 1
        }
    }
    use post::*;
    assert_eq!(cml::cml! { send(1) }, 2);
}

#[test]
fn a_block_in_a_macro_sees_the_imports_where_the_macro_is_used() {
    use std::collections::VecDeque;
    use std::thread::spawn;

    macro_rules! pass_on {
        ($value:literal) => {
            cml::cml! {
                let queue = VecDeque::from([OneSync::channel()]);
                let near = queue[0].clone();
                let sender = spawn(move || send(near, $value));
                (recv(queue[0]), sender.join().is_ok())
            }
        };
    }
    assert_eq!(pass_on!(7), (7, true));
}

#[test]
fn a_library_in_a_function_ignores_the_names_that_it_does_not_need() {
    use cml::Chan;
    fn reply() -> u8 {
        1
    }

    cml::cml! {
        pub fn filled(value: u8) -> Chan<u8> {
            let reply = buffered(1);
            send(reply, value);
            reply
        }
    }
    let channel: Chan<u8> = filled(reply());
    assert_eq!(channel.recv(), 1);
}
