//! Tokens to ANF, to facts, to decisions, to tokens.
