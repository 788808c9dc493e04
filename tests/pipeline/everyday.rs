//! Loops as they come up in ordinary programs. All of these are split.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::io::{self, BufRead, Cursor, Write};

use crate::outside::{ROUNDS, lines, mix};

struct Tree {
    value: u64,
    children: Vec<Tree>,
}

fn tree(depth: u64) -> Tree {
    Tree { value: mix(depth, 3), children: (0..depth).map(tree).collect() }
}

agree! {
    a_tree_is_searched_breadth_first -> u64 {
        [let root = tree(11); let mut queue = VecDeque::from([&root]); let mut hash = 0;]
        [while let Some(node) = queue.pop_front() {
            queue.extend(&node.children);
            hash = mix(hash, node.value);
        }]
        [hash]
    }

    lines_are_read_parsed_and_written -> Option<Vec<u8>> {
        [let input = Cursor::new(lines().join("\n")); let (mut output, mut hash) = (Vec::new(), 0);]
        [for (at, line) in input.lines().enumerate() {
            let line = line.ok()?;
            let (left, right) = line.trim().split_once(' ')?;
            let product = left.parse::<u64>().ok()? * right.parse::<u64>().ok()?;
            hash = mix(hash, product);
            writeln!(output, "{at} {hash}").unwrap();
        }]
        [Some(output)]
    }

    one_buffer_is_read_into_again_and_again -> Result<BTreeMap<String, u32>, io::ErrorKind> {
        [let mut input = Cursor::new(lines().join("\n")); let (mut buffer, mut counts) = (String::new(), BTreeMap::new());]
        [while input.read_line(&mut buffer).map_err(|error| error.kind())? > 0 {
            let words: Vec<String> = buffer.split_whitespace().map(String::from).collect();
            buffer.clear();
            for word in words { *counts.entry(word).or_insert(0) += 1; }
        }]
        [Ok(counts)]
    }

    two_generations_are_swapped -> (Vec<u64>, u64) {
        [let (mut current, mut next, mut hash) = (vec![1; 8], vec![0; 8], 0);]
        [for _ in 0..ROUNDS {
            for at in 0..8 { next[at] = mix(current[at], current[(at + 1) % 8] + 1); }
            std::mem::swap(&mut current, &mut next);
            let summary = current.iter().fold(0, |all, cell| all ^ cell);
            hash = mix(hash, summary);
        }]
        [(current, hash)]
    }

    repeats_are_skipped -> Vec<String> {
        [let (mut seen, mut kept) = (HashSet::new(), Vec::new());]
        [for n in 0..ROUNDS {
            let key = mix(n, 1) % 500;
            if !seen.insert(key) { continue; }
            kept.push(format!("{key:x}"));
        }]
        [kept]
    }
}
