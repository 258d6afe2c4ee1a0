//! Files as people really have them.

use crate::util::Folder;

const SCRIPT: &str =
    "# Thue-Morse, d'après Prouhet\ntheorem t \"?msd_fib An\n  F[n]<=1\";\neval f \"An W[n]=W[n+1]\":\n";
const WORD: &str = "# façade\nmsd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 0\n";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let plain = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        marked.clone(),
        text.replace(' ', "\t"),
        text.replace('\n', "\n\n"),
        text.trim_end().into(),
    ];
    let wide = [
        utf16(text, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
    ];
    plain.map(String::into_bytes).into_iter().chain(wide).chain([text.chars().map(|c| c as u8).collect()]).collect()
}

#[test]
fn every_encoding_gives_the_same_result() {
    let data: String = (0..64u32).map(|n| format!("{n} {}\n", n.count_ones() % 2)).collect();
    for ((script, word), data) in encodings(SCRIPT).into_iter().zip(encodings(WORD)).zip(encodings(&data)) {
        let folder = Folder::new();
        folder
            .write("s.wal", script)
            .write("W.txt", word)
            .write("d.txt", data)
            .prove(&["s.wal"])
            .exits(1)
            .says("t: TRUE")
            .says("f: FALSE: n = 0");
        folder.holds(r#"guess word G msd_2 "d.txt"; theorem t "An G[n]=W[n]";"#);
    }
    Folder::new().write("s.wal", [0, 0, 0, 1, 0, 0, 200, 0]).prove(&["s.wal"]).exits(2).says("not text");
}

#[test]
fn text_from_a_pdf_works() {
    Folder::new().holds("def\u{a0}ﬁve “?msd_ﬁb n = 7 − 2”:\ntheorem t “?msd_fib ˜$five(4) & $ﬁve(5) & 2∗2=4”:");
}

#[test]
fn automata_may_have_gaps_comments_wildcards_and_choices() {
    let folder = Folder::new();
    folder.write("W.txt", "2 # base two\n70 0 // first\n1->5\n0 -> 70\n5 1\n0 -> 5\n1 -> 70 # back");
    folder.write("a.txt", "msd_2\n0 0\n* -> 0\n1 -> 1\n1 1\n");
    folder.holds(r#"theorem t "An W[n]=T[n] & ($a(n) <=> Ek n=2*k+1)";"#).says("was determinized");
}

#[test]
fn a_bad_automaton_names_its_line_and_cause() {
    let cases = [
        ("msd_2\n0 0\n2 -> 0\n", "line 3: 2 is not a digit"),
        ("msd_2\n0 0\n1 -> 4\n", "line 3: state 4 is never declared"),
        ("msd_2\n0 0\n0 1\n", "line 3: state 0 is declared twice"),
        ("msd_2 msd_2\n0 0\n01 -> 0\n", "line 3: expected one digit for each"),
        ("msd_2\n0 -> 0\n", "line 2"),
        ("0 0\n0 -> 0\n", "must start with its tracks"),
        ("msd fib2\n0 0\n", "did you mean `msd_fib`"),
        ("msd_2\n0 2\n0 -> 0 1\n1 3\n", "two targets"),
        ("msd_2\n", "without a state"),
    ];
    for (text, message) in cases {
        Folder::new().write("W.txt", text).refuses("describe W;", message);
    }
}
