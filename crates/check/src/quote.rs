//! Prints what a certificate says, so that none of it can pass for the checker's own words.

/// The symbols of formulas that are not ASCII.
const SYMBOLS: &str = "∀∃¬∧∨⊕⊻⇒→⟹⟶⇔↔⟺⟷≤⩽≥⩾≠×·⋅÷";

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// Keeps only what is known to be visible and to read from the left. A run of blanks could fill a line of the terminal.
pub fn escaped(text: &str) -> String {
    let (mut result, mut previous) = (String::new(), '"');
    for own in text.chars() {
        let is_latin = ('À'..='ſ').contains(&own);
        if own.is_ascii_graphic() || is_latin || SYMBOLS.contains(own) || (own == ' ' && previous != ' ') {
            result.push(own);
        } else {
            result.extend(own.escape_unicode());
        }
        previous = own;
    }
    result
}
