fn main() {
    cml::cml! {
        let mut texts = Vec::new();
        #[pipeline]
        for n in 0..10 {
            let text: u32 = format!("{n}");
            texts.push(text.to_string());
        }
    }
}
