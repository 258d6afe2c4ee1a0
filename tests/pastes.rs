//! Scripts and terms as people paste them.

use crate::util::{Folder, holds, values};

#[test]
fn a_transcript_of_walnut_runs() {
    let script = "Welcome to Walnut v7.1! Type \"help;\" to see all available commands.\n\n[Walnut]$ def same \"T[i]=\n[Walnut]$ T[j]\":\n\
        T[i]=T[j]:2 states - 3ms\nTotal computation time: 5ms.\n\n[Walnut]$ eval a \"$same(1,2)\";\n____\nTRUE\n\
        morphism h \"0->01 1->10\";\nDefined with domain [0, 1] and range {0, 1}[Walnut]$ inf same;\nAutomaton accepts infinite values, including regex:\n[Walnut]$ ";
    let folder = Folder::new();
    folder.write("s.wal", script);
    assert_eq!(folder.prove(&["--format=json", "--strict", "s.wal"]).exits(0).statuses(), "done true done done");
    holds("eval a \"1=1\";\n____\nTRUE\neval b \"Ex x=1\":\nx=1:2 states - 0ms\n");
    folder.refuses("[Walnut]$ eval a \"1=1\";\nTRUE\ntheorm b \"1=2\";", "did you mean `theorem`");
}

#[test]
fn a_script_from_latex_runs() {
    let script = r#"\begin{verbatim}
def same "T[i]=T[j]":
\end{verbatim}
% a remark with a lone " in it
\noindent {\tt eval a "?msd\_2 Ei i>1 \& \$same(i,1)":}\\[2pt]
\texttt{reg r \{0,1\} "0*1":} \\
{\small\tt eval b ``Ax $\sim$(x$<$0) \& \textasciitilde{}x\textless 0 \\
\hspace*{1cm} \quad \& {\char'176}x=x+1'':}
\verb|eval c "$same(0,3)":|
"#;
    assert_eq!(Folder::new().json(&["--strict"], script).exits(0).statuses(), "done true done true true");
    Folder::new().refuses(r#"eval a "1=1 \lor 1=2":"#, "unexpected `\\`");
}

#[test]
fn a_path_is_taken_as_typed() {
    let folder = Folder::new();
    folder.write("a \u{2013} b/\u{fb01}\u{a0}n\u{303}.wal", "export T txt \"\u{2212}1.txt\";").write("my_defs.wal", "");
    let run =
        folder.run(&[], "load “a \u{2013} b/\u{fb01}\u{a0}n\u{303}.wal”; load \"my\\_defs.wal\"; save \"again.wal\";");
    run.exits(0).says("\u{2212}1.txt");
    folder.prove(&["again.wal"]).exits(0).says("\u{2212}1.txt");
}

#[test]
fn utf16_may_end_in_a_narrow_line_break() {
    let word = "msd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 0\n1 -> 1\n";
    for (unit, ending) in [u16::to_be_bytes, u16::to_le_bytes]
        .into_iter()
        .flat_map(|unit| ["\n", "\r\n", "\n\n\n"].map(|end| (unit, end)))
    {
        let bytes: Vec<u8> = word.encode_utf16().flat_map(unit).chain(ending.bytes()).collect();
        Folder::new().write("Odd.txt", bytes).holds(r#"theorem t "Odd[3]=@1";"#);
    }
}

/// The terms from index `first`, each as `term` prints it, with `glue` between, and `wrap` after every `per_line`.
fn printed(first: u32, term: fn(u32, u32) -> String, glue: &str, per_line: usize, wrap: &str) -> String {
    let terms: Vec<String> = (first..200).map(|n| term(n, n.count_ones())).collect();
    terms.chunks(per_line).map(|line| line.join(glue)).collect::<Vec<_>>().join(wrap)
}

#[track_caller]
fn reads_ones(text: &str, arguments: &str) {
    let script = format!("guess series S msd_2 \"d.txt\" {arguments}; values S 1 199;");
    let run = Folder::new().write("d.txt", text).json(&[], &script);
    assert_eq!(run.code, 0, "{text}\n{}", run.stderr);
    assert_eq!(values(&run.last()), (1..200u32).map(|n| i64::from(n.count_ones())).collect::<Vec<_>>(), "{text}");
}

#[test]
fn terms_are_read_as_each_system_prints_them() {
    let plain: fn(u32, u32) -> String = |_, value| value.to_string();
    let around = [
        ("sage: [a(n) for n in range(200)]\n[", "]\nsage: "),
        ("Out[7]: array([", "], dtype=uint8)"),
        ("(", ")"),
        ("? vector(200,n,a(n-1))\n%1 = [", "]~"),
        ("Vecsmall([", "])"),
        ("> L := [seq(a(n), n=0..199)];\n L := [", "];"),
        ("L := ", ":"),
        ("In[1]:= Table[a[n], {n, 0, 199}]\n\nOut[1]= {", "}"),
        ("gap> List([0..199], a);\n[ ", " ]"),
        ("x <- c(", ")"),
        ("A000120 ,", ","),
        ("A000120 Ones in n.\n1999\n", "\n(list; graph; refs; listen)\nOFFSET\n0,4\nCOMMENTS"),
        ("$", ", \\ldots$"),
        ("", "."),
        ("```text\n", "\n```"),
        ("[", ", ...]"),
    ];
    for (before, after) in around {
        for (per_line, wrap) in [(1000, ""), (23, ",\n  "), (17, ", \\\n")] {
            reads_ones(&format!("{before}{}{after}", printed(0, plain, ", ", per_line, wrap)), "");
        }
    }
    let rows: [fn(u32, u32) -> String; 6] = [
        |n, value| format!("({n}, {value})"),
        |n, value| format!("{{{n}, {value}}}"),
        |n, value| format!("[ {n},\n {value} ]"),
        |n, value| format!("{n}: {value}"),
        |n, value| format!("{n} -> {value}"),
        |n, value| format!("({n}, np.int64({value}))"),
    ];
    for (row, per_line) in rows.into_iter().flat_map(|row| [1, 7, 1000].map(|per_line| (row, per_line))) {
        reads_ones(&format!("[{}]", printed(1, row, ", ", per_line, ",\n ")), "");
    }
    let in_r = |n: u32, value| {
        if n.is_multiple_of(30) { format!("\n{:>5} {value}", format!("[{}]", n + 1)) } else { format!("{value}") }
    };
    let others = [
        format!("[{}]", printed(0, |_, value| format!("{value}."), " ", 30, "\n ")),
        format!("%3 = [{}]", printed(1, |n, value| format!("{n}, {value}"), "; ", 1000, "")),
        format!("Out[2]= {{{}}}", printed(0, plain, ", ", 20, ", \n \n>    ")),
        format!("> x{}", printed(0, in_r, " ", 1000, "")),
        format!("     [,1] [,2]\n{}", printed(1, |n, value| format!(" [{n},] {n} {value}"), "\n", 1000, "")),
        format!("    n a\n{}", printed(0, |n, value| format!("{} {n} {value}", n + 1), "\n", 1000, "")),
        format!("%I A1\n%S A000120 {}\n%N A000120 Ones.\n%O A000120 1,3", printed(1, plain, ",", 70, ",\n%T A000120 ")),
        format!("[{{\n\"data\": \"{}\",\n\"offset\": \"1,3\"\n}}]", printed(1, plain, ",", 1000, "")),
    ];
    others.iter().for_each(|text| reads_ones(text, ""));
    reads_ones(&printed(1, plain, ", ", 1000, ""), "from 1");
}

#[test]
fn a_list_typed_at_a_prompt_is_read_unless_a_result_follows() {
    let plain: fn(u32, u32) -> String = |_, value| value.to_string();
    let typed = [
        ("sage: terms = [", "....: ", "]"),
        ("SageMath version 10.4\nsage: k = 2\nsage: [", "", "]\nsage: len(_)\n200\nsage:"),
        (">>> terms = np.array([", "... ", "], dtype=int)"),
        ("In [12]: terms = (", "    ...: ", ")"),
        ("In[1]:= terms = {", " ", "};"),
        ("gap> L := [ ", "> ", " ];;"),
        ("? v = [", "", "];"),
        ("> x <- c(", "+ ", ")"),
        ("julia> v = [", "   ", "];"),
    ];
    for ((before, mark, after), per_line) in typed.into_iter().flat_map(|own| [1, 23, 1000].map(|count| (own, count))) {
        reads_ones(&format!("{before}{}{after}", printed(0, plain, ", ", per_line, &format!(",\n{mark}"))), "");
    }
    let all = printed(0, plain, ", ", 1000, "");
    reads_ones(&format!("sage: terms = [\n....: {all}\n....: ]"), "");
    reads_ones(&format!("sage: seeds = [5, 6,\n7, 8]\nsage: extend(seeds)\n[{all}]"), "");
    reads_ones(&format!("? v = [{all}]\n%1 = [{all}]"), "");
    reads_ones(&format!(">>> seeds = [5, 6]\n>>> show(seeds)\n{}", printed(0, plain, "\n", 1000, "")), "");
}

#[test]
fn an_empty_cell_never_passes_for_terms_or_moves_one() {
    let refused = |text: String, message: &str| {
        Folder::new().write("d.txt", text).refuses(r#"guess series S msd_2 "d.txt";"#, message);
    };
    let rows = |row: fn(u32, u32) -> String| printed(0, row, "\n", 1000, "") + "\n";
    let without_values = [
        rows(|n, _| format!("{n},")),
        rows(|n, _| format!("{n};")),
        rows(|n, _| format!("{n},#REF!")),
        rows(|n, _| format!("{n}\t")),
        rows(|n, _| format!("{},,", 199 - n)),
        format!("n,value\n{}", rows(|n, _| format!("\"{n}\",\"\""))),
        format!(",n,value\n{}", rows(|n, _| format!("{n},{n},"))),
        rows(|n, value| if n == 0 { "0,".into() } else { format!("{n},{value}") }),
        rows(|n, value| if n == 199 { format!("{n},{value}") } else { format!("{n},") }),
    ];
    without_values.into_iter().for_each(|text| refused(text, "the value's cell is empty"));
    for text in
        ["0,1,,2,1", "0;1; ;2;1", "[ 0, 1,, 2 ]", "[ , 1, 2 ]", "[0, 1,\n, 2]", "0\n1\n\"\"\n2", "%S A000001 1,,2"]
    {
        refused(text.into(), "a term is missing");
    }
    for text in ["value\n\"\"\n1\n2", "value\n#DIV/0!\n1\n2", "0\n1\n#N/A\n2"] {
        refused(text.into(), "a term is missing");
    }
    refused("0,5,\n1,,7\n2,6,".into(), "other cells are empty");

    reads_ones(&format!("n,value,notes\n{}", rows(|n, value| format!("{n},{value},"))), "");
    reads_ones(&rows(|n, value| format!(",{n},,{value}")), "");
    reads_ones(&rows(|_, value| format!("{value},")), "");
    reads_ones(&format!(",,{},,,", printed(0, |_, value| value.to_string(), ",", 1000, "")), "");
    for glue in ["\n", ",\n"] {
        let script = r#"guess series S msd_2 "d.txt"; theorem t "An S[n]=n";"#;
        Folder::new().write("d.txt", printed(0, |n, _| n.to_string(), glue, 1000, "")).holds(script);
    }
}

#[test]
fn a_wrapped_word_is_one_word() {
    let letters: [fn(u32, u32) -> String; 2] =
        [|_, ones| (ones % 2).to_string(), |_, ones| ["a", "b"][ones as usize % 2].into()];
    for (letter, before) in letters.into_iter().flat_map(|letter| ["", "word: "].map(|before| (letter, before))) {
        let text = format!("{before}{}...\n", printed(0, letter, "", 60, "\n"));
        Folder::new().write("d.txt", text).holds(r#"guess word W msd_2 "d.txt"; theorem t "An W[n]=T[n]";"#);
    }
}

#[test]
fn the_first_index_and_the_skipped_lines_are_named_even_on_failure() {
    let folder = Folder::new();
    let guess = |text: &str, arguments: &str| {
        folder.write("d.txt", text).json(&[], &format!("guess word W msd_2 \"d.txt\" {arguments};"))
    };
    guess("Title\n% remark\n0, 1, 1, 0, 1", "").exits(2).says("no guess").says("lines 1 to 2 of d.txt").says("index 0");
    guess("Title\n0 1\n1 x\n2 3", "").exits(2).says("line 1 of d.txt is skipped");
    guess("0 1\n1 1\n2 3", "from 1").exits(2).says("start at 0");
}

#[test]
fn a_paste_that_could_be_misread_is_refused_with_the_cause() {
    let cases = [
        ("array([0, 1, 1, ..., 2, 3])", "left out"),
        ("0, 1, 1, 2, 1, ..., 2, 3", "left out"),
        ("{0, 1, <<190>>, 2, 3}", "left out"),
        ("[ 1 .. 50 ]", "left out"),
        ("[1] 0 1 1\n[7] 2 3", "missing or repeated"),
        ("[(0, 0), (0, 1), (1, 1)]", "consecutive"),
        ("[(0, 0), (1, 1, 2)]", "3 entries"),
        ("[Fraction(1, 2), 3]", "is not a term"),
        ("[0.5, 1e3]", "not an integer"),
        ("%1 = [0, 1, 2]\n%2 = [3, 4]", "second result"),
        ("sage: a = [0, 1, 2]\nsage: b = [3, 4]", "second list"),
        ("sage: a = [0, 1, 2] + b", "a row has 1 entries"),
        ("%S A000001 1,2\n%S A000002 3,4", "second sequence"),
        ("the terms are 0, 1, 1,\n2, 1, 2, 2, 3", "neither a heading"),
        ("0110 1001 1001 0110 1001", "one term or several"),
    ];
    for (text, message) in cases {
        Folder::new().write("d.txt", text).refuses(r#"guess series S msd_2 "d.txt";"#, message);
    }
}
