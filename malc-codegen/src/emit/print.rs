//! Tokens -> formatted source code.

use proc_macro2::TokenStream;

/// Formats the items of one file.
pub(crate) fn print(tokens: TokenStream) -> String {
    let file =
        syn::parse2(tokens).expect("the generator writes Rust, and checks what the user adds");
    spaced(&prettyplease::unparse(&file))
}

/// Puts a blank line between items, which prettyplease does not.
fn spaced(source: &str) -> String {
    const ITEM_STARTS: [&str; 7] = ["///", "#[", "impl ", "impl<", "fn ", "use ", "const _"];
    let mut spaced = String::with_capacity(source.len() + source.len() / 16);
    let mut after_item = false;
    for line in source.lines() {
        let code = line.trim_start();
        if after_item && ITEM_STARTS.iter().any(|start| code.starts_with(start)) {
            spaced.push('\n');
        }
        spaced.extend([line, "\n"]);
        after_item =
            code.starts_with("//!") || !code.starts_with("///") && code.ends_with(['}', ';']);
    }
    spaced
}
