//! Loops that must not be split. Each still compiles, warns, and gives the sequential result.

use std::cell::RefCell;
use std::rc::Rc;

use crate::outside::{Cache, Counter, Lender, ROUNDS, Token, Word, bump, count, lines, mix};

agree! {
    #[expect(deprecated)]
    a_cycle_through_every_statement -> (u64, u64) {
        [let (mut a, mut b) = (0, 1);]
        [for n in 0..ROUNDS {
            a = mix(b, n);
            b = mix(a, b);
        }]
        [(a, b)]
    }

    #[expect(deprecated)]
    a_lending_iterator -> u64 {
        [let (mut lender, mut hash) = (Lender::default(), 0);]
        [while let Some(text) = lender.next() {
            hash = mix(hash, text.len() as u64);
        }]
        [hash]
    }

    #[expect(deprecated)]
    a_written_type_that_hides_a_borrow -> u64 {
        [let (mut lender, mut hash) = (Lender::default(), 0);]
        [for _ in 0..ROUNDS {
            let word: Word = lender.word();
            hash = mix(hash, word.0.len() as u64);
        }]
        [hash]
    }

    #[expect(deprecated)]
    a_borrow_of_a_value_that_ends_with_the_round -> u64 {
        [fn first(text: &str) -> Word<'_> { Word(&text[..2]) } let mut hash = 0;]
        [for line in lines() {
            let word = first(&line);
            hash = mix(hash, word.0.len() as u64);
        }]
        [hash]
    }

    #[expect(deprecated)]
    shared_state_behind_a_reference -> Vec<u64> {
        [let counter = Counter::default(); let mut seen = Vec::new();]
        [for _ in 0..ROUNDS {
            bump(&counter);
            seen.push(count(&counter));
        }]
        [seen]
    }

    #[expect(deprecated)]
    shared_state_behind_two_handles -> Vec<u64> {
        [let counter = Counter::default(); let other = counter.clone(); let mut seen = Vec::new();]
        [for _ in 0..ROUNDS {
            counter.bump();
            seen.push(other.count());
        }]
        [seen]
    }

    #[expect(deprecated)]
    shared_state_that_the_rounds_bring -> Vec<u64> {
        [let counters = [Counter::default(), Counter::default()]; let mut seen = Vec::new();]
        [for counter in counters.iter().cycle().take(ROUNDS as usize) {
            bump(counter);
            seen.push(count(counter));
        }]
        [seen]
    }

    #[expect(deprecated)]
    an_exclusive_reference_passed_by_name -> u64 {
        [fn lend(token: &mut Token) -> &mut Token { token }
         fn step(token: &mut Token, n: u64) { token.advance(n); }
         let mut token = Token(0); let lent = lend(&mut token);]
        [for n in 0..ROUNDS {
            step(lent, n);
            step(lent, 1);
        }]
        [token.0]
    }

    #[expect(deprecated)]
    state_that_is_moved_on_the_way_out -> Vec<u64> {
        [let (mut seen, mut hash) = (Vec::new(), 0);]
        [for n in 0..ROUNDS {
            seen.push(mix(n, 1));
            if n == 2000 { return seen; }
            hash = mix(hash, n);
        }]
        [seen.push(hash); seen]
    }

    #[expect(deprecated)]
    a_cursor_that_a_break_leaves_moved -> u64 {
        [let mut cursor = Some(Token(1)); let mut hash = 0;]
        [while let Some(token) = cursor {
            let value = token.0;
            if value % 1000 == 0 { break; }
            cursor = Some(token.absorb(1));
            hash = mix(hash, value);
        }]
        [hash]
    }

    #[expect(deprecated)]
    a_value_that_is_partly_moved -> (Vec<usize>, u64) {
        [fn pair(n: u64) -> (String, u64) { (n.to_string(), n) } let (mut lengths, mut hash) = (Vec::new(), 0);]
        [for n in 0..ROUNDS {
            let both = pair(n);
            lengths.push(both.0.into_bytes().len());
            hash = mix(hash, both.1);
        }]
        [(lengths, hash)]
    }

    #[expect(deprecated)]
    a_collection_that_is_cleared_on_the_way_out -> (usize, u64) {
        [let mut all = lines(); let mut hash = 0;]
        [for line in &all {
            let length = line.replace(' ', "").len() as u64;
            if length == 2 { all.clear(); break; }
            hash = mix(hash, length);
        }]
        [(all.len(), hash)]
    }

    #[expect(deprecated)]
    later_state_that_cannot_cross_threads -> (u64, u64) {
        [let step = Rc::new(3); let (mut a, mut b) = (0, 0);]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            b = mix(b ^ a, *step);
        }]
        [(a, b)]
    }

    #[expect(deprecated)]
    destructors_that_write_to_a_log -> Vec<u64> {
        [struct Noisy<'a>(&'a RefCell<Vec<u64>>, u64);
         impl Drop for Noisy<'_> { fn drop(&mut self) { self.0.borrow_mut().push(self.1); } }
         let log = RefCell::new(Vec::new()); let mut a = 0;]
        [for n in 0..ROUNDS {
            let _guard = Noisy(&log, n);
            a = mix(a, n);
            log.borrow_mut().push(a);
        }]
        [log.into_inner()]
    }

    #[expect(deprecated)]
    a_macro_that_hides_a_jump -> (u64, u64) {
        [macro_rules! skip_if { ($test:expr) => { if $test { continue; } }; } let (mut a, mut b) = (0, 0);]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            skip_if!(a % 2 == 0);
            b = mix(b, a);
        }]
        [(a, b)]
    }

    #[expect(deprecated)]
    closures_that_are_kept -> u64 {
        [let (mut a, mut later) = (0, Vec::new());]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            let seed = mix(a, 1);
            later.push(move |state| mix(state, seed));
        }]
        [later.iter().fold(0, |state, step| step(state))]
    }

    #[expect(deprecated)]
    a_method_that_is_named_like_a_query_and_mutates -> (u64, Vec<u64>) {
        [let (mut cache, mut hits) = (Cache::default(), Vec::new());]
        [for n in 0..ROUNDS {
            let _ = cache.get(n);
            hits.push(mix(cache.hits + 1, n));
        }]
        [(cache.hits, hits)]
    }

    #[expect(deprecated)]
    printing_while_this_thread_holds_the_lock_on_stdout -> u64 {
        [let _held = std::io::stdout().lock(); let mut hash = 0;]
        [for n in 0..3 {
            hash = mix(hash, n);
            println!("{hash}");
        }]
        [hash]
    }

    #[expect(deprecated)]
    a_variable_with_no_value_before_the_loop -> u64 {
        [let mut scratch; let mut hash = 0;]
        [for n in 0..ROUNDS {
            scratch = mix(n, 1);
            hash = mix(hash, scratch);
        }]
        [hash]
    }

    #[expect(deprecated)]
    a_variable_that_was_moved_before_the_loop -> u64 {
        [let mut token = Token(1); let mut hash = token.absorb(1).0;]
        [for n in 0..ROUNDS {
            token = Token(mix(n, 1));
            hash = mix(hash, token.advance(n));
        }]
        [hash]
    }
}

#[test]
#[expect(deprecated)]
fn a_variable_outside_the_block_with_no_value_before_the_loop() {
    let mut scratch;
    let hash = cml::cml! {
        let mut hash = 0;
        #[pipeline]
        for n in 0..ROUNDS {
            scratch = mix(n, 1);
            hash = mix(hash, scratch);
        }
        hash
    };
    assert_eq!(hash, (0..ROUNDS).map(|n| mix(n, 1)).fold(0, mix));
}

#[test]
#[expect(deprecated)]
fn a_variable_outside_the_block_that_gets_its_value_before_a_jump() {
    let (found, mut hash);
    hash = 0;
    'search: {
        cml::cml! {
            let wanted = 2000;
            #[pipeline]
            for n in 0..ROUNDS {
                if mix(n, 1) == mix(wanted, 1) {
                    found = n;
                    break 'search;
                }
                hash = mix(hash, n);
            }
        }
        found = 0;
    }
    assert_eq!((found, hash), (2000, (0..2000).fold(0, mix)));
}

#[test]
#[expect(deprecated)]
fn a_closure_from_outside_the_block_that_two_stages_would_call() {
    let mut order = Vec::new();
    let mut note = |n: u64| order.push(n);
    cml::cml! {
        let rounds = ROUNDS;
        #[pipeline]
        for n in 0..rounds {
            note(2 * n);
            note(2 * n + 1);
        }
    }
    assert!(order.into_iter().eq(0..2 * ROUNDS));
}
