//! Moves, borrows and methods that mutate. All of these loops are split.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::fmt::Write;

use crate::outside::{ROUNDS, Token, lines, mix};

agree! {
    each_stage_has_its_own_mutable_state -> (Token, Token, Vec<u64>) {
        [let (mut first, mut second, mut all) = (Token(1), Token(2), Vec::new());]
        [for n in 0..ROUNDS {
            let a = first.advance(n);
            let b = second.advance(a);
            all.push(b);
        }]
        [(first, second, all)]
    }

    a_value_that_cannot_be_cloned_moves_down_the_stages -> Vec<Token> {
        [let (mut issuer, mut kept) = (Token(1), Vec::new());]
        [for n in 0..ROUNDS {
            let mut token: Token = issuer.issue();
            token.advance(n);
            kept.push(token.absorb(n));
        }]
        [kept]
    }

    state_is_moved_out_and_assigned_again -> (Token, String) {
        [let (mut token, mut text) = (Token(1), String::new());]
        [for n in 0..ROUNDS {
            token = token.absorb(n);
            let digit = token.0 % 10;
            text = text + &digit.to_string();
        }]
        [(token, text)]
    }

    borrows_of_what_the_loop_leaves_alone_cross_freely -> BTreeMap<String, u64> {
        [let text = lines().join("\n"); let mut counts = BTreeMap::new();]
        [for line in text.lines() {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let number: u64 = fields[1].parse().unwrap();
            *counts.entry(fields[0].to_uppercase()).or_insert(0) += number;
        }]
        [counts]
    }

    a_borrow_of_the_rounds_own_value_stays_with_it -> (u64, Vec<String>) {
        [let (mut hash, mut kept) = (0, Vec::new());]
        [for line in lines() {
            let word = line.trim();
            hash = mix(hash, word.len() as u64);
            kept.push(format!("{line}{hash}"));
        }]
        [(hash, kept)]
    }

    exclusive_borrows_from_the_iterator_cross -> (u64, Vec<u64>) {
        [let mut cells: Vec<u64> = (0..ROUNDS).collect(); let (mut a, mut b) = (0, 0);]
        [for cell in cells.iter_mut() {
            a = mix(a, *cell);
            b = mix(b, a);
            *cell = b;
        }]
        [(b, cells)]
    }

    the_range_may_read_what_a_stage_changes -> Vec<u64> {
        [let mut cells = vec![1; ROUNDS as usize]; let mut a = 0;]
        [for at in 1..cells.len() {
            a = mix(a, at as u64);
            cells[at] = mix(cells[at - 1], a);
        }]
        [cells]
    }

    a_later_stage_reads_state_as_it_was_at_that_line -> (Vec<u64>, Vec<u64>) {
        [let (mut a, mut before, mut after) = (0, Vec::new(), Vec::new());]
        [for n in 0..ROUNDS {
            before.push(mix(a, 1));
            a = mix(a, n);
            after.push(mix(a, 2));
        }]
        [(before, after)]
    }

    shadowed_names_keep_their_meanings -> (u64, u64, u64) {
        [let (mut a, mut b, x) = (0, 0, 5);]
        [for n in 0..ROUNDS {
            a = mix(a, x ^ n);
            let x = a % 100;
            b = mix(b, x);
            let x = x.to_string();
            let n = x.len() as u64;
            b = mix(b, n);
        }]
        [(a, b, x)]
    }

    format_strings_name_variables -> String {
        [let (mut a, mut out, width) = (0, String::new(), 5);]
        [for n in 0..ROUNDS {
            a = mix(a, n) % 1000;
            write!(out, "{{n}}{n}:{a:>width$}:{b}", b = a + 1).unwrap();
        }]
        [out]
    }

    a_work_list_feeds_itself -> (u64, usize) {
        [let words = lines(); let mut queue: VecDeque<&str> = words.iter().map(String::as_str).collect(); let mut hash = 0;]
        [while let Some(word) = queue.pop_front() {
            if word.len() > 3 { queue.push_back(&word[2..]); }
            hash = mix(hash, word.bytes().map(u64::from).sum());
        }]
        [(hash, queue.len())]
    }

    both_stages_read_one_table -> (u64, u64) {
        [let table: Vec<u64> = (0..64).map(|n| mix(n, 1)).collect(); let (mut a, mut b) = (0, 0);
         fn look_up(table: &[u64], at: u64) -> u64 { table[at as usize % table.len()] }]
        [for n in 0..ROUNDS {
            a = look_up(&table, a ^ n);
            b = look_up(&table, b ^ a);
        }]
        [(a, b)]
    }

    a_type_of_the_block_needs_no_annotation -> u64 {
        [struct Record { key: String, number: u64 }
         fn parse(line: &str) -> Record { Record { key: line[1..2].to_owned(), number: line.len() as u64 } }
         let mut hash = 0;]
        [for line in lines() {
            let record = parse(&line);
            hash = mix(hash, record.number + record.key.len() as u64);
        }]
        [hash]
    }

    the_fields_of_one_struct_go_to_different_stages -> (u64, u64) {
        [struct Pair { first: Token, second: Token }
         let mut pair = Pair { first: Token(1), second: Token(2) };]
        [for n in 0..ROUNDS {
            let a = pair.first.advance(n);
            pair.second.advance(a);
        }]
        [(pair.first.0, pair.second.0)]
    }

    #[expect(clippy::needless_late_init)]
    a_variable_is_initialised_in_branches -> u64 {
        [let mut hash = 0;]
        [for n in 0..ROUNDS {
            let text;
            if n % 2 == 0 { text = n.to_string(); } else { text = String::new(); }
            hash = mix(hash, text.len() as u64);
        }]
        [hash]
    }

    a_branch_may_move_a_value_and_never_return -> (u64, u64) {
        [fn give_up() -> ! { panic!() } let (mut a, mut b) = (0, 0);]
        [for n in 0..ROUNDS {
            let text = n.to_string();
            if n == ROUNDS { drop(text); give_up(); }
            a = mix(a, text.len() as u64);
            b = mix(b, a);
        }]
        [(a, b)]
    }

    closures_of_the_block_are_called_from_their_stages -> (u64, u64) {
        [let (mut calls, mut b) = (0, 0); let double = |n: u64| n.wrapping_mul(2);
         let mut counted = |n: u64| { calls += 1; mix(calls, n) };]
        [for n in 0..ROUNDS {
            let a = counted(double(n));
            b = mix(b, double(a));
        }]
        [(calls, b)]
    }

    what_is_done_under_a_lock_keeps_its_order -> Vec<u64> {
        [let log = std::sync::Mutex::new(Vec::new()); let same = &log; let mut a = 0;]
        [for n in 0..ROUNDS {
            log.lock().unwrap().push(n);
            a = mix(a, n);
            same.lock().unwrap().push(a);
        }]
        [log.into_inner().unwrap()]
    }

    a_cell_stays_on_the_loops_thread -> (Vec<u64>, u64) {
        [let log = RefCell::new(Vec::new()); let mut a = 0;]
        [for n in 0..ROUNDS {
            a = mix(a, n);
            log.borrow_mut().push(n);
        }]
        [(log.into_inner(), a)]
    }
}

#[test]
fn a_method_splits_over_the_fields_of_self() {
    cml::cml! {
        struct Machine<'a> {
            input: &'a [u64],
            first: Token,
            outputs: Vec<u64>,
        }

        impl Machine<'_> {
            fn run(&mut self) {
                #[pipeline]
                for &n in self.input {
                    let a = self.first.advance(n);
                    self.outputs.push(mix(a, 1));
                }
            }
        }

        let input: Vec<u64> = (0..ROUNDS).collect();
        let mut machine = Machine { input: &input, first: Token(0), outputs: Vec::new() };
        machine.run();
        let mut first = Token(0);
        assert!(input.iter().map(|&n| mix(first.advance(n), 1)).eq(machine.outputs));
    }
}
