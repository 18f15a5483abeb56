use heck::ToSnakeCase;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    println!("{}", convert(&words.join(" ")));
}

fn convert(text: &str) -> String {
    text.to_snake_case()
}

#[test]
fn joins_words_with_underscores() {
    let converted = convert("Source Release");
    let changes = diff::lines(&converted, "source_release");
    assert!(matches!(changes[..], [diff::Result::Both(..)]));
}
