#![deny(deprecated)]

fn first_word(line: &str) -> &str {
    line.split(" ").next().unwrap_or("")
}

fn main() {
    cml::cml! {
        let mut words = Vec::new();
        #[pipeline]
        for n in 0..10 {
            let line = format!("{n} bottles");
            let word = first_word(&line);
            words.push(word.to_uppercase());
        }
    }
}
