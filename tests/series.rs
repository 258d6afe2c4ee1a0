//! Series, guesses and pictures.

use serde_json::json;

use crate::util::{Folder, assert_xml, holds, refuses, values};

const COMPLEXITY: &str = r#"series p n "Aj j<i => Et t<n & T[i+t]!=T[j+t]";"#;

#[test]
fn terms_over_series_match_direct_computation() {
    let script = format!("{COMPLEXITY} values p 0 200; series q \"(p[3*n+1]*T[n]-p[n/2]+n)/2-_p[4]\"; values q 0 60;");
    let reports = Folder::new().json(&[], &script).exits(0).reports();
    let p = values(&reports[1]);
    assert_eq!(p[..9], [1, 2, 4, 6, 10, 12, 16, 20, 22]);
    for n in 0..=60usize {
        let twice = p[3 * n + 1] * i64::from(n.count_ones() % 2) - p[n / 2] + n as i64 + 2 * p[4];
        assert_eq!(
            reports[3]["values"][n][0],
            if twice % 2 == 0 { (twice / 2).to_string() } else { format!("{twice}/2") }
        );
    }
}

#[test]
fn a_false_equation_fails_the_gate_at_the_least_index() {
    let cases = [
        ("An p[2*n]=p[n]+p[n+1]", "0"),
        ("An n>=1 => p[2*n+1]=2*p[n+1] & p[n]=2*n", "1"),
        ("An p[n-1]=p[n-1]", "0"),
        ("An n>3 => p[n]=p[n]+T[n]*RS[n]", "11"),
    ];
    for (formula, n) in cases {
        assert_eq!(
            Folder::new().json(&[], &format!("{COMPLEXITY} theorem t \"{formula}\";")).exits(1).last()["witness"],
            json!({"n": n}),
            "{formula}"
        );
    }
    for (formula, message) in [
        ("p[n]=p[n]", "`n` is free"),
        ("An p[n]=p[m]", "`m` is free"),
        ("An 1/2*p[n]=0", "rounds down"),
        ("?msd_3 An p[n+1]=1", "indexed in"),
    ] {
        refuses(&format!("{COMPLEXITY} theorem t \"{formula}\";"), message);
    }
}

#[test]
fn counts_may_be_longer_than_their_index_or_infinite() {
    holds(
        r#"series a n "?lsd_fib i<7*n"; theorem t "?lsd_fib An a[n]=7*n"; series b n "?msd_neg_2 i>=_3 & i<=2 & n<0"; theorem u "?msd_neg_2 b[_9]=6";"#,
    );
    refuses(r#"series a n "n=5 & i>n";"#, "infinite at n = 5");
}

#[test]
fn the_semigroup_trick_gives_a_word_or_reaches_its_bound() {
    holds(
        r#"series s "T[n+1]-T[n]"; semigroup W s; minimize m s; def twice "y=2*x"; compose c m $twice;
        theorem t "An W[n]=VTM[n]-1"; theorem u "An c[n]=1-2*T[n]";"#,
    );
    Folder::new().run(&[], &format!("{COMPLEXITY} semigroup W p 50;")).exits(3).says("bound of 50");
}

#[test]
fn a_series_is_saved_and_exported() {
    let folder = Folder::new();
    folder
        .run(
            &["--session-dir=s"],
            r#"word h "T[n]"; series h "n/1+T[n]"; series h "h[n]/3"; export h sage; export h txt "copy.txt";"#,
        )
        .exits(0);
    folder.run(&["--session-dir=s"], r#"matrices c "copy.txt"; theorem t "An 3*h[n]=n+T[n] & c[n]=h[n]";"#).exits(0);
    assert!(folder.read("s/Result/h.sage").contains("matrix(QQ"));
    // Version 1 of the format, as released.
    folder.write(
        "Ones.txt",
        "filbert series 1\nsystem msd_2\n\nleft\n1 0\n\ndigit 0\n1 0\n0 1\n\ndigit 1\n1 1/2\n0 1\n\nright\n0 2\n",
    );
    assert_eq!(values(&folder.json(&[], "values Ones 0 7;").last()), [0, 1, 1, 2, 1, 2, 2, 3]);
    folder.write("Later.txt", "filbert series 4\n").refuses("values Later 0 1;", "newer Filbert");
}

#[test]
fn a_large_series_is_saved_in_sparse_rows() {
    let folder = Folder::new();
    folder.run(&["--session-dir=s"], r#"series rest n "Eq n=131*q+r+i+1 & r=0 & i<130";"#).exits(0);
    let saved = folder.read("s/Series Library/rest.txt");
    assert!(saved.starts_with("filbert series 2") && saved.contains("\n* "));
    let read = values(&folder.json(&["--session-dir=s"], "values rest 0 300;").last());
    assert_eq!(read, (0..=300).map(|n| i64::from(n % 131 != 0)).collect::<Vec<_>>());
    let small =
        "filbert series 2\nsystem msd_2\nleft\n1 0\ndigit 0\n* 0:1\n* 1:1\ndigit 1\n* 0:1 1:1\n0 1\nright\n0 1\n";
    assert_eq!(values(&folder.write("S.txt", small).json(&[], "values S 0 3;").last()), [0, 1, 1, 2]);
    folder.write("S.txt", small.replace("0:1 1:1", "0:1 2:1")).refuses("values S 0 3;", "be below 2");
}

#[test]
fn every_layout_of_terms_gives_the_same_guess() {
    let rows = |head: &str, row: fn(u32, u32) -> String| {
        (0..200).fold(head.to_string(), |text, n| text + &row(n, n.count_ones() % 2))
    };
    let layouts = [
        rows("# A010060\n", |n, t| format!("{n} {t}\n")),
        rows("Thue-Morse\n\nn,a(n)\n", |n, t| format!("{n},{t} # note\r\n")),
        rows("sep=;\n\"n\";\"value\"\n", |n, t| format!("\"{n}\";{t}.0;\n")),
        rows("", |n, t| format!("{n}\t{t}\n")),
        rows("", |_, t| format!("{t}\n")),
        rows("[", |n, t| format!("{t},{}", if n % 16 == 15 { "\n" } else { " " })) + "...]",
        rows("", |_, t| t.to_string()),
        rows("n letter\n", |n, t| format!("{n} {}\n", ["a", "b"][t as usize])),
        rows("", |n, t| if n == 0 { String::new() } else { format!("{n} {t}\n") }),
    ];
    for text in layouts {
        Folder::new()
            .write("d.txt", &text)
            .holds(r#"guess word W msd_2 "d.txt"; theorem t "An W[n]=T[n]";"#)
            .says("a guess");
    }
}

#[test]
fn doubtful_data_is_refused_with_its_line() {
    let cases = [
        ("0 1\n1 2\n2 3\n4 5\n5 6\n", "line 4"),
        ("0 1\n1 2\n1 3\n2 5\n", "line 3"),
        ("0,1\n1,1,024\n2,3\n", "line 2"),
        ("0;1\n1;1,5\n2;3\n", "line 2"),
        ("0 1\n1 x\n2 3\n", "line 2"),
        ("0 1\n1 2\n2 3\ntotal 6\n", "line 4"),
        ("0 1\n2 2\n4 3\n", "consecutive"),
        ("n,a\n?,1\n1,2\n2,3\n", "line 2"),
        ("NaN\n1\n2\n", "line 1"),
        ("# nothing\n", "any term"),
    ];
    for (text, message) in cases {
        Folder::new().write("d.txt", text).refuses(r#"guess series S msd_2 "d.txt";"#, message);
    }
}

#[test]
fn the_primes_and_short_data_define_nothing() {
    let is_prime = |n: &u32| *n > 1 && (2..=n.isqrt()).all(|d| !n.is_multiple_of(d));
    let folder = Folder::new();
    folder
        .write("marks.txt", (0..20_000).map(|n| format!("{n} {}\n", u8::from(is_prime(&n)))).collect::<String>())
        .write("short.txt", "0 1 1 0 1");
    folder.write(
        "primes.txt",
        (0..50_000).filter(is_prime).zip(1..).map(|(prime, n)| format!("{n} {prime}\n")).collect::<String>(),
    );
    for guess in [
        r#"word W msd_2 "marks.txt""#,
        r#"word W msd_2 "short.txt""#,
        r#"series W msd_2 "primes.txt""#,
        r#"sync W msd_2 msd_2 "primes.txt""#,
    ] {
        assert_eq!(folder.json(&[], &format!("guess {guess}; describe W;")).says("no guess").statuses(), "error error");
    }
}

#[test]
fn pictures_put_the_origin_at_the_bottom_left_in_any_system() {
    let folder = Folder::new();
    for system in ["msd_2", "lsd_3", "msd_fib", "msd_neg_2"] {
        let script = format!(
            r#"def a "?{system} x>=2*y"; picture a 13 7 "a.png"; picture a 13 7 "a.svg"; word W "?{system} x<y"=5 "?{system} x=y"=6; picture W 3 3 "w.png";"#
        );
        folder.run(&[], &script).exits(0);
        let expected =
            (0..7).rev().flat_map(|y| (0..13).map(move |x| vec![if x >= 2 * y { 0 } else { 255 }])).collect();
        assert_eq!(folder.pixels("a.png"), (expected, 13));
        assert_xml(&folder.read("a.svg"));
        assert!(folder.read("a.svg").contains("M0 0.5m12 0h1\"") && folder.read("a.svg").contains("M0 6.5m0 0h13\""));
        let (colours, _) = folder.pixels("w.png");
        assert!(
            colours[0] == colours[1]
                && colours[2] == colours[6]
                && colours[0] != colours[2]
                && colours[8] != colours[2]
                && colours[8] != colours[0]
        );
    }
    folder.refuses(r#"picture T 4 4 "a.png";"#, "two tracks");
}
