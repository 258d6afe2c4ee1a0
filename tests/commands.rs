//! Each of Walnut's commands, and `word`.

use crate::util::{Folder, holds, refuses, values};

#[test]
fn built_in_words_start_as_they_should() {
    let fixed_point = |images: &[&[i64]]| {
        (0..12).fold(vec![0], |word: Vec<i64>, _| {
            word.iter().take(200).flat_map(|&letter| images[letter as usize].to_vec()).collect()
        })
    };
    let by_bits = |term: fn(u32) -> u32| (0..64).map(|n| i64::from(term(n))).collect::<Vec<_>>();
    let zeckendorf_ones = |n: u32| {
        [55, 34, 21, 13, 8, 5, 3, 2, 1]
            .iter()
            .fold((n, 0), |(n, ones), &f| if n >= f { (n - f, ones + 1) } else { (n, ones) })
            .1
            % 2
    };
    let words = [
        ("T", by_bits(|n| n.count_ones() % 2)),
        ("RS", by_bits(|n| (n & n >> 1).count_ones() % 2)),
        ("PD", by_bits(|n| 1 - n.trailing_ones() % 2)),
        ("P", by_bits(|n| (n + 1) >> ((n + 1).trailing_zeros() + 1) & 1)),
        ("VTM", by_bits(|n| 1 + (n + 1).count_ones() % 2 - n.count_ones() % 2)),
        ("TTM", by_bits(|n| (n.count_zeros() - n.leading_zeros()) % 2)),
        ("FTM", by_bits(zeckendorf_ones)),
        ("MW", fixed_point(&[&[0, 0, 1], &[1, 1, 0]])),
        ("F", fixed_point(&[&[0, 1], &[0]])),
        ("TR", fixed_point(&[&[0, 1], &[0, 2], &[0]])),
        ("NA", fixed_point(&[&[0, 1], &[2], &[0]])),
    ];
    for (name, expected) in words {
        assert_eq!(values(&Folder::new().json(&[], &format!("values {name} 0 63;")).last()), expected[..64], "{name}");
    }
}

/// The acceptor `a` that `script` defines over `digits` must be the language of `expected`.
#[track_caller]
fn assert_language(script: &str, digits: &str, expected: &str) {
    holds(&format!("{script} reg z {digits} \"{expected}\"; theorem t \"Ax $a(x) <=> $z(x)\";"));
}

#[test]
fn regular_expressions_have_walnuts_operators() {
    let cases = [
        ("~0*", "(~0)*"),
        ("0|1&0.|1+ 0?1", "0|11*(0|())1"),
        ("#|~@", "#"),
        ("[^1][1-2]", "(0|2)(1|2)"),
        ("[0 1]\\1\"10\"", "(0|1)110"),
        ("", "()"),
        ("[01]|[1-9]", "1|2"),
    ];
    for (written, plain) in cases {
        assert_language(&format!("reg a {{0,1,2}} \"{written}\";"), "{0,1,2}", plain);
    }
    assert_language(r#"reg a {2,0,1} "[2-0]";"#, "{0,1,2}", "0|2");
    assert_language(r#"reg a {-1,0,12} "[- 1][12]";"#, "{-1,0,12}", "[^0 [12]][^0 [-1]]");
    holds(
        r#"reg a msd_2 {0,1} "[[0,0]-[1,0]][^[0,0]]|[2,1]"; reg b msd_2 {0,1} "([0,0]|[1,0])(.&~[0,0])"; theorem t "Ax,y $a(x,y) <=> $b(x,y)";"#,
    );
    ["1|", "0{2}", "[0,1]"].iter().for_each(|pattern| refuses(&format!("reg a msd_2 \"{pattern}\";"), "error"));
}

#[test]
fn operations_on_languages() {
    let setup = r#"reg p {0,1} "0"; reg q {0,1} "01|11"; reg r {0,1,2} "0|2"; reg s {0,1} "1.*";"#;
    let cases = [
        ("union a p q s", "0|01|1@"),
        ("intersect a q s", "11"),
        ("concat a p q p", "0(01|11)0"),
        ("star a q", "(.1)*"),
        ("leftquo a q r", "1"),
        ("rightquo a q s", "()|0|1"),
        ("reverse a $q", "10|11"),
        ("fixleadzero a $q", "0*11?"),
        ("fixtrailzero a q", "(01|11)0*"),
        ("alphabet a {0,1} $r", "0"),
    ];
    cases.iter().for_each(|(command, expected)| assert_language(&format!("{setup} {command};"), "{0,1}", expected));
    assert_language(r#"reg p {-1,0,1} "0[-1]"; fixleadzero a p;"#, "{-1,0,1}", "0*[-1]");
    holds(r#"reg p msd_fib "0*10"; concat a p p p; theorem t "$a(42)";"#).says("the result is in msd_2");
    refuses(&format!("{setup} union a p r;"), "first operand");
}

#[test]
fn morphisms_promote_and_map() {
    holds(
        r#"morphism h "0->02, 2->20"; promote A h; morphism g "0->0[-1][10] 2->223"; image B g A;
        theorem t "An A[n]=2*T[n] & B[3*n]=A[n] & (B[3*n+1]=@-1 <=> T[n]=0) & (B[3*n+2]=10 <=> T[n]=0)";
        morphism d "0->01 1->22"; image C d F; theorem u "?msd_fib An C[2*n+1]=F[n]+1";"#,
    );
    refuses(r#"morphism h "0->01 1->0"; image A h T;"#, "one length");
    refuses(r#"morphism h "0->01 junk";"#, "not a rule");
}

#[test]
fn words_come_from_acceptors_terms_and_cases() {
    holds(
        r#"def a "n>=1"; def b "n>=4"; combine C a b=-5; theorem t "C[0]=0 & C[3]=1 & C[4]=@-5";
        word X "T[2*n+3]+RS[3*n+4]"; theorem t "An X[n]=T[2*n+3]+RS[3*n+4]";
        word M "n-3*(n/3)"; theorem t "An M[3*n+2]=2";
        word S(y,x) "x<y"=-1 "x<=y"=7 else=2; theorem t "S[1][0]=@-1 & S[3][3]=7 & S[0][1]=2";
        join J T[b] S[a][b]; theorem t "Aa,b (T[b]=1 => J[b][a]=1) & (T[b]=0 => J[b][a]=S[a][b])";
        def v "?msd_fib x=x & y=y"; combine V v; theorem t "?msd_fib ~Ex,y V[x][y]=0";"#,
    );
    refuses(r#"word W "n+1";"#, "at most 4096 values");
    refuses(r#"def f(x,z) "x<y";"#, "those are (x,y)");
}

#[test]
fn words_keep_their_values_in_other_forms() {
    let expected = |word: &str| values(&Folder::new().json(&[], &format!("values {word} 0 300;")).last());
    let forms = [
        ("RS", "reverse W RS"),
        ("F", "reverse W F"),
        ("T", "minimize W T"),
        ("HC", "convert W lsd_8 HC"),
        ("MW", "convert W msd_243 MW"),
        ("HC", "reverse L HC; convert W msd_2 L"),
    ];
    for (word, command) in forms {
        assert_eq!(
            values(&Folder::new().json(&[], &format!("{command}; values W 0 300;")).exits(0).last()),
            expected(word),
            "{command}"
        );
    }
    holds(
        r#"def a "n=6"; convert $b msd_4 $a; theorem t "?msd_4 An $b(n) <=> n=6"; alphabet W msd_3 T; theorem u "?msd_3 W[3]=1 & W[2]=0";"#,
    );
    ["convert W msd_5 T;", "convert W msd_2 F;", "convert $w msd_4 T;"]
        .iter()
        .for_each(|command| refuses(command, "error"));
}

#[test]
fn signed_tracks_split_and_come_back() {
    for base in ["2", "fib"] {
        holds(&format!(
            r#"def a "?msd_neg_{base} (?msd_3 x=2) & (y=_7 | y=4)"; split m a [][-]; split p a [][+]; rsplit back [][-] m;
            theorem t "?msd_{base} Ay ($m(?msd_3 2,y) <=> y=7) & ($p(?msd_3 2,y) <=> y=4)";
            theorem u "?msd_neg_{base} Ay $back(?msd_3 2,y) <=> y=_7";"#
        ));
    }
}

#[test]
fn a_transducer_gives_running_sums() {
    let folder = Folder::new();
    folder.write("Transducer Library/Sum.txt", "{0, 1}\n0\n* -> 0 / 0\n1 -> 1 / 1\n1\n0 -> 1 / 1\n1 -> 0 / 0\n");
    for (setup, operand) in [("", "T"), ("", "F"), ("reverse L RS;", "L"), ("def a \"n=1\";", "$a")] {
        let reports = folder
            .json(&[], &format!("{setup} transduce W Sum {operand}; values {operand} 0 200; values W 0 200;"))
            .exits(0)
            .reports();
        let sums: Vec<i64> = values(&reports[reports.len() - 2])
            .iter()
            .scan(0, |sum, term| {
                *sum ^= term;
                Some(*sum)
            })
            .collect();
        assert_eq!(values(&reports[reports.len() - 1]), sums, "{operand}");
    }
    folder.refuses("transduce W Sum TR;", "the letter 2");
}

#[test]
fn queries_tell_what_is_defined() {
    let script = r#"reg a msd_2 "0*10*"; def b "x<2 & y=1"; morphism h "0->01 1->1"; macro m "x";
        inf a; inf b; test a 3; test b 5; describe $b; describe F; show b; show h; list; cls; clear; exit;"#;
    let run = Folder::new().run(&[], script).exits(0);
    insta::assert_snapshot!(run.stdout.rsplit_once("exit").unwrap().0);
}

#[test]
fn matrices_count_in_four_languages() {
    let folder = Folder::new();
    folder.run(&["--session-dir=s"], r#"eval f n_1 "i<n_1"; eval g n "?lsd_2 i<n";"#).exits(0);
    insta::assert_snapshot!(
        ["f.mpl", "f.m", "f.sage", "f.wl", "g.m"].map(|file| folder.read(&format!("s/Result/{file}"))).join("----\n")
    );
    folder.refuses(r#"eval f k "i<n";"#, "`k` is not one");
}
