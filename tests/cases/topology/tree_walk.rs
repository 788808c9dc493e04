//! A recursive walk on one thread streams the leaves.
use cml::cml;

fn main() {
    cml! {
        enum Tree {
            Leaf(u32),
            Fork(Box<Tree>, Box<Tree>),
        }
        fn walk(tree: &Tree, leaves: &Chan<u32>) {
            match tree {
                Tree::Leaf(n) => send(leaves, *n),
                Tree::Fork(left, right) => {
                    walk(left, leaves);
                    walk(right, leaves);
                }
            }
        }
        let fork = |left, right| Tree::Fork(Box::new(left), Box::new(right));
        let tree = fork(fork(Tree::Leaf(1), Tree::Leaf(2)), Tree::Leaf(3));
        let leaves = channel(); //= one-to-one
        spawn(move || walk(&tree, &leaves));
        assert_eq!([recv(leaves), recv(leaves), recv(leaves)], [1, 2, 3]);
    }
}
