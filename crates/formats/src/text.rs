//! The one place where bytes become text, however they were saved or pasted.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, or Windows-1252, and then [`normalize`]s.
pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    const NOT_TEXT: &str = "it is not text in UTF-8, UTF-16 or Windows-1252";
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).filter(|&encoding| encoding != UTF_8);
    // ASCII in UTF-16 has a zero in every other byte.
    let zeros = |offset: usize| bytes.iter().take(4096).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = (zeros(0) + zeros(1) > 0).then(|| if zeros(0) > zeros(1) { UTF_16BE } else { UTF_16LE });
    let text = match marked.or(unmarked) {
        Some(encoding) => match encoding.decode_with_bom_removal(&bytes) {
            (text, false) if marked.is_some() || 4 * zeros(0).max(zeros(1)) >= bytes.len().min(4096) => {
                text.into_owned()
            }
            _ => return Err(NOT_TEXT),
        },
        // An old comment may stand in a newer file, so each line is judged alone.
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let line = |line| {
                str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::Borrowed)
            };
            error.as_bytes().split_inclusive(|&byte| byte == b'\n' || byte == b'\r').map(line).collect()
        }),
    };
    if text.contains('\0') { Err(NOT_TEXT) } else { Ok(normalize(text)) }
}

/// Gives `\n` line ends, and plain forms to what typesetting does to a script.
pub fn normalize(text: String) -> String {
    if text.is_ascii() && !text.bytes().fold(false, |found, byte| found | matches!(byte, 0x0b..=0x0d | 0x1a)) {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.replace("\r\n", "\n").chars() {
        match c {
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' | '\u{1a}' => {}
            '\n' | '\t' => plain.push(c),
            c if c.is_whitespace() => plain.push(' '),
            '“' | '”' | '„' | '‟' | '″' | '＂' | '«' | '»' => plain.push('"'),
            '‘' | 'ˋ' => plain.push('`'),
            '−' | '‐' | '‑' | '‒' | '–' => plain.push('-'),
            '˜' | '\u{303}' | '∼' | '～' => plain.push('~'),
            '０'..='９' => plain.extend(char::from_digit(c as u32 - '０' as u32, 10)),
            'ˆ' => plain.push('^'),
            '∗' => plain.push('*'),
            '∣' => plain.push('|'),
            'ﬀ'..='ﬄ' => plain.push_str(["ff", "fi", "fl", "ffi", "ffl"][c as usize - 'ﬀ' as usize]),
            'ﬅ' | 'ﬆ' => plain.push_str("st"),
            c => plain.push(c),
        }
    }
    plain
}
