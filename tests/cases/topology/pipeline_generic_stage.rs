//! One generic function makes every stage.
use cml::cml;

fn main() {
    cml! {
        fn stage<A, B>(input: Chan<A>, mut step: impl FnMut(A) -> B + Send + 'static) -> Chan<B>
        where
            A: Send + 'static,
            B: Send + 'static,
        {
            let output = channel(); //= one-to-one
            spawn(move || loop {
                send(output, step(recv(input)));
            });
            output
        }
        let source = channel::<u32>(); //= one-to-one
        spawn(move || (1..=3).for_each(|n| send(source, n)));
        let squares = stage(source, |n| n * n);
        let texts = stage(squares, |n| n.to_string());
        assert_eq!([recv(texts), recv(texts), recv(texts)], ["1", "4", "9"]);
    }
}
