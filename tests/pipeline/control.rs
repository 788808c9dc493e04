//! Branches, inner loops and every way out of a round or a loop. All of these loops are split.

use std::num::ParseIntError;

use crate::outside::{ROUNDS, lines, mix};

agree! {
    a_late_break_lets_nothing_run_ahead -> (Vec<u64>, u64) {
        [let (mut seen, mut total) = (Vec::new(), 0);]
        [for n in 1..ROUNDS {
            seen.push(n);
            let square = n * n;
            total += square;
            if total > 1_000_000_000 { break; }
        }]
        [(seen, total)]
    }

    the_round_that_breaks_runs_only_what_comes_before_the_break -> (u64, u64, u64) {
        [let (mut a, mut before, mut after) = (0, 0, 0);]
        [for n in 0..ROUNDS {
            before = mix(before, n);
            a = mix(a, n);
            if a % 2000 == 0 && n > 0 { break; }
            after = mix(after, n);
        }]
        [(a, before, after)]
    }

    continue_skips_the_rest_of_the_round_in_any_stage -> (u64, u64, u64) {
        [let (mut a, mut b, mut c) = (0, 0, 0);]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            if a % 3 == 0 { continue; }
            b = mix(b, a);
            if b % 3 == 0 { continue; }
            c = mix(c, b);
        }]
        [(a, b, c)]
    }

    a_labelled_continue_leaves_an_inner_loop_of_a_later_stage -> (u64, u64) {
        [let (mut a, mut b) = (0, 0);]
        ['rounds: for n in 0..ROUNDS {
            a = mix(a, n);
            for step in 0..4 {
                b = mix(b, a ^ step);
                if b % 5 == 0 { continue 'rounds; }
            }
            b = mix(b, 1);
        }]
        [(a, b)]
    }

    branch_decisions_are_carried_forward -> (u64, u64, u64) {
        [let (mut a, mut even, mut odd) = (0, 0, 0);]
        [for n in 0..ROUNDS {
            if n % 2 == 0 {
                a = mix(a, n);
                even = mix(even, a);
            } else if n % 3 == 0 {
                odd = mix(odd, n);
            } else {
                match mix(a, 2) % 3 {
                    0 => a = mix(a, 3),
                    rest => odd = mix(odd, rest),
                }
            }
        }]
        [(a, even, odd)]
    }

    an_inner_loop_is_split_when_all_the_work_is_in_it -> (u64, u64) {
        [let (mut a, mut b) = (0, 0);]
        [for row in 0..ROUNDS / 10 {
            for column in 0..row % 30 {
                a = mix(a, column);
                if a % 50 == 0 { break; }
                b = mix(b, a ^ row);
            }
        }]
        [(a, b)]
    }

    return_gives_its_value_to_the_function -> Result<u64, Box<Failure>> {
        [let (mut a, mut b) = (0, 0);]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            if n == 2000 { return Err(Box::new(Failure(a))); }
            b = mix(b, a);
        }]
        [Ok(b)]
    }

    a_question_mark_converts_its_error -> Result<u64, Failure> {
        [let mut lines = lines(); lines[2000].push('x'); let mut hash = 0;]
        [for line in &lines {
            let number: u64 = line.replace(' ', "").parse()?;
            hash = mix(hash, number);
        }]
        [Ok(hash)]
    }

    a_question_mark_that_never_fires_changes_nothing -> Result<(u64, Vec<String>), ParseIntError> {
        [let (mut hash, mut texts) = (0, Vec::new());]
        [for line in lines() {
            let text = format!("{}", line.replace(' ', "").parse::<u64>()? + 1);
            hash = mix(hash, text.len() as u64);
            texts.push(text);
        }]
        [Ok((hash, texts))]
    }

    a_question_mark_works_on_options -> Option<u64> {
        [let (mut fuel, mut hash) = (2000_u64, 0);]
        [while fuel < ROUNDS {
            fuel = fuel.checked_sub(1)?;
            hash = mix(hash, fuel);
        }]
        [Some(hash)]
    }

    let_else_may_leave_the_loop -> (u64, usize) {
        [let mut stack: Vec<u64> = (0..ROUNDS).collect(); let mut hash = 0;]
        [for _ in 0..2 * ROUNDS {
            let Some(top) = stack.pop() else { break };
            hash = mix(hash, top);
        }]
        [(hash, stack.len())]
    }

    an_iterator_is_left_where_the_break_left_it -> (u64, Option<u64>) {
        [let mut source = (0..ROUNDS).map(|n| mix(1, n)); let mut hash = 0;]
        [for value in source.by_ref() {
            if value % 1000 == 0 { break; }
            hash = mix(hash, value);
        }]
        [(hash, source.next())]
    }

    an_empty_loop_changes_nothing -> (u64, String) {
        [let (mut a, mut text) = (7, String::from("x"));]
        [for n in Vec::<u64>::new() {
            a = mix(a, n);
            text = format!("{text}{a}");
        }]
        [(a, text)]
    }
}

#[derive(Debug, PartialEq)]
struct Failure(u64);

impl From<ParseIntError> for Failure {
    fn from(_: ParseIntError) -> Self {
        Self(0)
    }
}

#[test]
fn outer_labels_are_reached_once_every_stage_has_caught_up() {
    macro_rules! search {
        ($($attribute:tt)*) => {{
            let (mut a, mut b) = (0, 0);
            let found = 'search: {
                'rows: for row in 0..10 {
                    cml::cml! {
                        let start = row * ROUNDS;
                        $($attribute)*
                        for n in start..start + ROUNDS {
                            a = mix(a, n);
                            if n % 1700 == 1699 { continue 'rows; }
                            if n > 7 * ROUNDS + 100 { break 'search Some(n); }
                            b = mix(b, a);
                        }
                    }
                }
                None
            };
            (found, a, b)
        }};
    }
    assert_eq!(search!(#[pipeline]), search!());
}

#[test]
fn a_returned_value_is_coerced_and_later_stages_have_finished() {
    cml::cml! {
        fn scan(hash: &mut u64) -> Box<dyn ToString> {
            let mut a = 0;
            #[pipeline]
            for n in 0..ROUNDS {
                a = mix(a, n);
                if n == 2000 {
                    return Box::new(n);
                }
                *hash = mix(*hash, a);
            }
            Box::new("none")
        }
        let mut hash = 0;
        assert_eq!(scan(&mut hash).to_string(), "2000");
        assert_eq!(hash, (0..2000).fold((0, 0), |(a, hash), n| (mix(a, n), mix(hash, mix(a, n)))).1);
    }
}

#[test]
fn a_result_may_be_left_in_a_variable_outside_the_block() {
    let mut found = None;
    let hash = cml::cml! {
        let mut hash = 0;
        #[pipeline]
        for n in 0..ROUNDS {
            if mix(n, 1) == mix(2000, 1) {
                found = Some(n);
                break;
            }
            hash = mix(hash, n);
        }
        hash
    };
    assert_eq!((found, hash), (Some(2000), (0..2000).fold(0, mix)));
}
