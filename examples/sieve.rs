//! The prime sieve: a chain of tasks that grows by one filter for each prime found. Although the
//! links are made in a loop, each is proved to have one sender and one receiver.

use cml::Topology;

#[cml::block]
fn first_primes(count: usize) -> Vec<u32> {
    fn count_from(first: u32) -> Chan<u32> {
        let output = channel();
        spawn(async move {
            for number in first.. {
                send(output, number).await;
            }
        });
        output
    }

    fn without_multiples(prime: u32, input: Chan<u32>) -> Chan<u32> {
        let output = channel();
        spawn(async move {
            loop {
                let number = recv(input).await;
                if !number.is_multiple_of(prime) {
                    send(output, number).await;
                }
            }
        });
        output
    }

    let mut primes = Vec::new();
    let mut numbers = count_from(2);
    for _ in 0..count {
        assert_eq!(numbers.topology(), Topology::OneToOne);
        // This thread blocks, and the tasks await, on the same channel.
        let prime = recv(numbers);
        primes.push(prime);
        numbers = without_multiples(prime, numbers);
    }
    // Dropping `numbers` ends the last task, which ends the one before it, and so on.
    primes
}

fn main() {
    let primes = first_primes(500);
    let by_division = (2u32..).filter(|&n| (2..=n.isqrt()).all(|d| !n.is_multiple_of(d)));
    assert_eq!(primes, Vec::from_iter(by_division.take(500)));
    println!("the first 500 primes: {:?} .. {:?}", &primes[..5], &primes[495..]);
}

#[test]
fn the_sieve_agrees_with_trial_division() {
    main();
}
