//! Each mistake gets one clear message, at the user's own tokens.

#[test]
fn mistakes_are_reported() {
    trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
}
