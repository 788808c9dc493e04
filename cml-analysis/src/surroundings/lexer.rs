//! Splits any text into words and punctuation, passing over comments and the insides of literals.
//!
//! Inside a macro, `proc_macro2` lexes through the compiler, which gives no positions and can
//! raise errors of its own. This lexer never fails, and is quick even when built unoptimised.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// An identifier, a keyword or a number. A raw identifier keeps its `r#`.
    Word(&'a str),
    Punct(u8),
    /// A string, a character or a lifetime.
    Quoted,
    End,
}

/// A position in a text. Copy it to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    /// Where the last token started.
    pub start: usize,
    end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, offset: usize) -> Self {
        Self { text, start: offset, end: offset }
    }

    pub fn peek(mut self) -> Token<'a> {
        self.next()
    }

    pub fn eat(&mut self, token: Token<'_>) -> bool {
        let mut ahead = *self;
        let found = ahead.next() == token;
        if found {
            *self = ahead;
        }
        found
    }

    /// Passes over the rest of a group whose opening delimiter has been read.
    pub fn close_group(&mut self) {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next() {
                Token::Punct(b'(' | b'[' | b'{') => depth += 1,
                Token::Punct(b')' | b']' | b'}') => depth -= 1,
                Token::End => return,
                _ => {}
            }
        }
    }

    pub fn next(&mut self) -> Token<'a> {
        loop {
            self.start = self.end;
            match *self.rest() {
                [] => return Token::End,
                [b' ' | b'\t'..=b'\r', ..] => self.end += 1,
                [b'/', b'/', ..] => self.pass("\n"),
                [b'/', b'*', ..] => self.block_comment(),
                [b'"', ..] => return self.escaped(b'"'),
                [b'\'', ..] => return self.character_or_lifetime(),
                [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80.., ..] => {
                    return self.word_or_raw_string();
                }
                [punct, ..] => {
                    self.end += 1;
                    return Token::Punct(punct);
                }
            }
        }
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        self.text.as_bytes().split_at(self.end).1
    }

    fn pass(&mut self, closer: &str) {
        let found = self.text[self.end..].find(closer);
        self.end = found.map_or(self.text.len(), |at| self.end + at + closer.len());
    }

    fn block_comment(&mut self) {
        let mut depth = 0_usize;
        loop {
            match self.rest() {
                [] => return,
                [b'/', b'*', ..] => (depth, self.end) = (depth + 1, self.end + 2),
                [b'*', b'/', ..] => (depth, self.end) = (depth - 1, self.end + 2),
                _ => self.end += 1,
            }
            if depth == 0 {
                return;
            }
        }
    }

    fn escaped(&mut self, quote: u8) -> Token<'a> {
        self.end += 1;
        while let [byte, rest @ ..] = self.rest() {
            self.end += if *byte == b'\\' && !rest.is_empty() { 2 } else { 1 };
            if *byte == quote {
                break;
            }
        }
        Token::Quoted
    }

    fn character_or_lifetime(&mut self) -> Token<'a> {
        let mut inside = self.text[self.end + 1..].chars();
        if inside.next() == Some('\\') || inside.next() == Some('\'') {
            return self.escaped(b'\'');
        }
        self.end += 1;
        self.word();
        Token::Quoted
    }

    fn word(&mut self) -> &'a str {
        let bytes = self.text.as_bytes();
        while self.end < bytes.len()
            && matches!(bytes[self.end], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80..)
        {
            self.end += 1;
        }
        &self.text[self.start..self.end]
    }

    fn word_or_raw_string(&mut self) -> Token<'a> {
        let word = self.word();
        if !matches!(word.as_bytes(), b"r" | b"br" | b"cr") {
            return Token::Word(word);
        }
        let hashes = self.rest().iter().take_while(|&&byte| byte == b'#').count();
        self.end += hashes;
        if self.rest().first() != Some(&b'"') {
            return Token::Word(self.word());
        }
        self.end += 1;
        self.pass(&format!("\"{}", "#".repeat(hashes)));
        Token::Quoted
    }
}
