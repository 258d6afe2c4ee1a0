//! Sequences from definitions, against brute force on seeded random input.

use fastrand::Rng;
use num_bigint::BigInt;

use crate::util::{Folder, holds, refuses, values};

fn apply(images: &[Vec<usize>], word: &[usize]) -> Vec<usize> {
    word.iter().flat_map(|&letter| images[letter].clone()).collect()
}

fn rules(images: &[Vec<usize>]) -> String {
    let rule = |(letter, image): (usize, &Vec<usize>)| {
        format!("{letter}->{} ", image.iter().map(usize::to_string).collect::<String>())
    };
    images.iter().enumerate().map(rule).collect()
}

#[test]
fn a_fixed_point_and_its_image_have_the_right_letters_and_sums() {
    let (mut built, mut refused) = (0, 0);
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let letters = random.usize(2..4);
        let mut morphism = || {
            (0..letters)
                .map(|_| (0..random.usize(1..4)).map(|_| random.usize(..letters)).collect())
                .collect::<Vec<Vec<_>>>()
        };
        let (mut inner, outer) = (morphism(), morphism());
        inner[0].insert(0, 0);
        let mut word = vec![0];
        while word.len() < 400 {
            word = apply(&inner, &word);
        }
        let (word, second) = if seed % 2 == 0 { (word, "") } else { (apply(&outer, &word), "g") };
        let script = format!(
            r#"morphism h "{}"; morphism g "{}"; fixpoint W dt h {second}; word V "?msd_dt W[2*n+3]"; values V 0 150;"#,
            rules(&inner),
            rules(&outer)
        );
        let reports = Folder::new().json(&[], &script).reports();
        if reports[2]["status"] == "error" {
            assert!(
                reports[2]["message"].as_str().unwrap().contains("not that of a Pisot number"),
                "{script}\n{}",
                reports[2]
            );
            refused += 1;
        } else {
            assert_eq!(values(&reports[4]), (0..=150).map(|n| word[2 * n + 3] as i64).collect::<Vec<_>>(), "{script}");
            built += 1;
        }
    }
    assert!(built >= 10 && refused >= 5, "{built} built, {refused} refused");
}

#[test]
fn a_fixed_point_may_need_another_start_or_a_power() {
    holds(
        r#"morphism h "0->10 1->01"; fixpoint W four h; convert V msd_4 T; alphabet U msd_4 W; theorem t "An U[n]=V[n]";"#,
    );
    holds(r#"morphism h "a->b b->ba"; fixpoint W fib h; theorem t "?msd_fib An W[n]+F[n]=1";"#);
    holds(r#"morphism h "a->ab b->ba"; fixpoint W two h from b; theorem t "?msd_two W[0]=@1 & W[1]=@0";"#);
    refuses(r#"morphism h "0->1 1->0"; fixpoint W dt h;"#, "no power of this morphism");
    refuses(r#"morphism h "0->0111 1->0"; fixpoint W dt h;"#, "x^2 - x - 3");
    refuses(r#"morphism h "0->01 1->0"; fixpoint W trib h;"#, "exists already");
    refuses(r#"morphism h "0->01 1->0x";"#, "all as numbers");
}

#[test]
fn definitions_are_saved_for_later_runs() {
    let folder = Folder::new();
    let first = r#"morphism h "0->011 1->01"; fixpoint W dt h; function P(n) min x "x>n & T[x]=@1";
        recurrence a T "a[0]=0, T[n]=a[n]+1, a[n+1]=T[n]+1"; series c i n "i<=j & j<n";"#;
    folder.run(&["--global-session"], first).exits(0);
    let second = r#"theorem t "?msd_dt W[3+4]=@0"; theorem t "P[2]=4 & An T[n]=2*n+1"; theorem t "Ai,n c[i][i+n]=n";"#;
    folder.run(&["--global-session", "--strict"], second).exits(0);
    assert!(folder.read("Series Library/c.txt").starts_with("filbert series 2\nsystem msd_2 msd_2\n"));
    folder.write("Function Library/bad.txt", "# filbert function 1\nmsd_2 msd_2\n0 1\n* * -> 0\n");
    folder.refuses("values bad 0 1;", "is marked as a function");
}

fn thue_morse(n: usize) -> usize {
    n.count_ones() as usize % 2
}

#[test]
fn least_and_greatest_values_agree_with_brute_force() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let (a, b, letter) = (random.usize(1..4), random.usize(..5), random.usize(..2));
        let formula = format!("x<{a}*n & T[x+{b}]=@{letter} & T[x+n]=T[n]");
        let script = format!(
            r#"function f(n) min x "{formula}"; function g(n) max x "{formula}"; values f 0 60; values g 0 60; function h(n) x "x=g[f[n]+1]"; values h 0 60;"#
        );
        let all =
            |n: usize| (0..a * n).filter(move |x| thue_morse(x + b) == letter && thue_morse(x + n) == thue_morse(n));
        let listed = |value: &dyn Fn(usize) -> Option<usize>| {
            serde_json::json!((0..=60).map(|n| Vec::from_iter(value(n).map(|x| x.to_string()))).collect::<Vec<_>>())
        };
        let reports = Folder::new().json(&[], &script).exits(0).reports();
        assert!(reports[0]["output"].to_string().contains("first has no value at n = 0"));
        assert_eq!(reports[2]["values"], listed(&|n| all(n).min()), "{formula}");
        assert_eq!(reports[3]["values"], listed(&|n| all(n).max()), "{formula}");
        assert_eq!(reports[5]["values"], listed(&|n| all(all(n).min()? + 1).max()), "{formula}");
    }
}

#[test]
fn a_function_is_a_partial_term() {
    holds(
        r#"function half(n) x "?lsd_2 n=2*x"; refute t "?lsd_2 half[3]!=7"; theorem t "?lsd_2 ~(half[3]=7) & half[half[20]]=5";"#,
    );
    holds(
        r#"def twice(n,x) "x=2*n"; theorem t "An T[twice[n]]=T[n]"; word W "T[twice[n]+1]"; theorem t "An W[n]!=T[n]";"#,
    );
    refuses(r#"function f(n) x "x<=n";"#, "at n = 1, `x` can be both 0 and 1");
    refuses(r#"def below(n,x) "x<=n"; eval e "below[1]=1";"#, "is an acceptor");
    refuses(r#"function f(n) x "x=n+k";"#, "the parameters must be the free variables");
}

#[test]
fn recurrences_by_residues_agree_with_brute_force() {
    let mut kinds = std::collections::BTreeSet::new();
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let [a, b, c, d, e] = [0..3, -1..3, 0..2, 0..2, 0..2].map(|range| random.i64(range));
        let factor = if b < 0 { format!("_{}", -b) } else { b.to_string() };
        let equations = format!("s[0]=0, s[1]=1, s[2*n]={a}*s[n]+{c}*n, s[2*n+1]={factor}*s[n]+{d}*s[n+1]+{e}*T[n]");
        let mut expected = vec![0, 1];
        for m in 2..=40_000 {
            let n = m / 2;
            expected.push(if m % 2 == 0 {
                a * expected[n] + c * n as i64
            } else {
                b * expected[n] + d * expected[n + 1] + e * thue_morse(n) as i64
            });
        }
        let reports = Folder::new()
            .json(&[], &format!(r#"recurrence s "{equations}"; values s 39900 40000;"#))
            .exits(0)
            .reports();
        assert_eq!(values(&reports[1]), expected[39900..], "{equations}");
        kinds.extend(reports[0]["output"][0].as_str().unwrap().split(' ').nth(3).map(String::from));
    }
    assert_eq!(Vec::from_iter(kinds), ["function", "series", "word"]);
}

#[test]
fn a_guess_that_is_wrong_late_is_caught() {
    let run = |script: &str| Folder::new().json(&[], script).reports();
    let mended = run(r#"word Late "n>=700"=1; recurrence s "s[0]=0, s[n+1]=s[n]+Late[n]"; values s 100000 100000;"#);
    assert_eq!(values(&mended[2]), [99300]);
    let hopeless = run(r#"word Late "n>=1000000000000"=1; recurrence s "s[0]=0, s[n+1]=s[n]+Late[n]"; values s 0 0;"#);
    assert!(hopeless[1]["status"] == "limit" && hopeless[2]["status"] == "error", "{}", hopeless[1]);
    // Any value at the late index satisfies these equations.
    let loose = run(r#"recurrence s "s[1000000000]=s[1000000000], s[n]=n";"#);
    assert_eq!(loose[0]["status"], "limit");
    assert_eq!(
        values(&run(r#"recurrence s "s[1000000000]=7, s[n]=n"; values s 999999999 1000000000;"#)[1]),
        [999999999, 7]
    );
    assert!(run(r#"recurrence G "G[0]=0, G[n]=n-G[G[n-1]]";"#)[0]["help"].to_string().contains("msd_fib"));
}

#[test]
fn bad_equations_name_an_index() {
    refuses(r#"recurrence s "s[0]=0, s[2*n]=s[n]";"#, "none gives s[1]");
    refuses(r#"recurrence s "s[n]=s[n-1]";"#, "s[0] needs s[-1]");
    refuses(r#"recurrence a b "a[0]=0, a[n]=b[n], b[n]=a[n]";"#, "a[1] depends on itself");
    refuses(r#"recurrence s "s[n]=s[n+1]";"#, "never a first one");
    refuses(r#"recurrence s "s[n]=F[n]";"#, "no sequence of msd_2");
    refuses(r#"recurrence s "s[n]=m";"#, "only the one variable");
}

#[test]
fn a_series_stands_in_a_formula_only_as_what_it_is_proved_to_be() {
    holds(
        r#"series p n "Aj j<i => Et t<n & T[i+t]!=T[j+t]"; theorem t "An n>=1 => 3*p[n]<=10*n"; refute t "Ei,n p[n]=2*i+1 & n>0";"#,
    );
    let status = |script: &str| Folder::new().json(&[], script).last()["status"].clone();
    assert_eq!(status(r#"series s n "i<n & i>=1000000000000"; theorem t "An s[n]<=0";"#), "limit");
    assert_eq!(status(r#"series s n "i<n & j<n"; theorem t "An s[n]>=n";"#), "limit");
    holds(r#"series s "n"; theorem t "An s[n]/2<=n"; theorem t "s[3]/2>1";"#);
}

#[test]
fn series_in_several_variables_agree_with_brute_force() {
    for system in ["msd_2", "lsd_2", "msd_fib"] {
        let word = if system == "msd_fib" {
            "F"
        } else if system == "msd_2" {
            "T"
        } else {
            "R"
        };
        let script = format!(
            r#"reverse R T; values {word} 0 99; series c n i "?{system} i<=j & j<i+n & {word}[j]=@1";
            series d "?{system} c[b+1][2*a]*c[a][a]-b"; series row "?{system} d[7][n]"; values row 0 40;
            theorem t "?{system} Ai,m,n c[m+n][i]=c[m][i]+c[n][i+m]"; refute t "?{system} Ai,n c[n][i]=c[n][0]";"#
        );
        let reports = Folder::new().json(&[], &script).exits(0).reports();
        let count = |n: usize, i: usize| values(&reports[1])[i..i + n].iter().sum::<i64>();
        assert_eq!(
            values(&reports[5]),
            (0..=40).map(|b| count(b + 1, 14) * count(7, 7) - b as i64).collect::<Vec<_>>()
        );
        assert_eq!(reports[7]["witness"], serde_json::json!({"i": "1", "n": "1"}));
    }
}

#[test]
fn a_supremum_bounds_all_small_solutions_and_is_approached() {
    for seed in 0..30 {
        let random = &mut Rng::with_seed(seed);
        let (a, b, c) = (random.usize(1..6), random.usize(1..6), random.usize(..4));
        let (system, word) = [("msd_2", "T"), ("msd_3", "MW"), ("msd_fib", "F")][seed as usize % 3];
        let formula = format!("?{system} {a}*x<={b}*y+{c} & {word}[x]!={word}[y+{c}]");
        let reports =
            Folder::new().json(&[], &format!(r#"values {word} 0 5000; sup x/y "{formula}";"#)).exits(0).reports();
        let letters = values(&reports[0]);
        let best = |y: usize| {
            (0..=(b * y + c) / a).rfind(|&x| letters[x] != letters[y + c]).map_or(0.0, |x| x as f64 / y as f64)
        };
        let best = (1..900).map(best).fold(0.0, f64::max);
        let [lower, upper] = ["lower", "upper"].map(|key| {
            let parts: Vec<BigInt> =
                reports[1][key].as_str().unwrap().split('/').map(|part| part.parse().unwrap()).collect();
            parts
                .iter()
                .map(|part| part.to_string().parse::<f64>().unwrap())
                .reduce(|above, below| above / below)
                .unwrap()
        });
        assert!(
            best <= upper + 1e-12 && upper <= lower + 1.0001e-6 && lower < best + 0.01,
            "{formula}: {best} {}",
            reports[1]
        );
        if let Some(attained) = reports[1]["attained"].as_bool() {
            assert_eq!(attained, (best - upper).abs() < 1e-12, "{formula}");
        }
    }
}

#[test]
fn critical_exponents_are_the_known_ones() {
    let script = "exponent T; exponent PD; exponent MW; reverse R RS; exponent R; sup x/y \"y=1\"; exponent F;";
    let reports = Folder::new().json(&[], script).exits(0).reports();
    let exact = |index: usize| (reports[index]["upper"].as_str().unwrap(), reports[index]["attained"] == true);
    assert_eq!([0, 1, 2, 4, 5].map(exact), [("2", true), ("4", false), ("3", true), ("4", true), ("infinity", false)]);
    assert!(reports[6]["output"][0].as_str().unwrap().starts_with("about 3.618034"));
    refuses(r#"sup x/y "x<y & y<1";"#, "no solution with y > 0");
}

#[test]
fn an_exported_expression_reads_back() {
    for seed in 0..40 {
        let (random, folder) = (&mut Rng::with_seed(seed), Folder::new());
        let (tracks, letters) = [
            ("{0,1}", vec!["0", "1"]),
            ("{-1,12}", vec!["[-1]", "[12]"]),
            ("{0,1} {0,1}", vec!["[0,1]", "[1,1]", "[1,0]"]),
        ][seed as usize % 3]
            .clone();
        let mut parts: Vec<String> = (0..6).map(|_| letters[random.usize(..letters.len())].into()).collect();
        while let [.., first, second] = &parts[..] {
            let joined = format!(
                "({first}{}{second}){}",
                ["", "", "|"][random.usize(..3)],
                ["", "", "*", "?"][random.usize(..4)]
            );
            parts.truncate(parts.len() - 2);
            parts.insert(random.usize(..=parts.len()), joined);
        }
        folder
            .run(&[], &format!(r#"reg a {tracks} "{}"; export a re "a.re"; export a txt "first.txt";"#, parts[0]))
            .exits(0);
        folder
            .run(&[], &format!(r#"reg a {tracks} "{}"; export a txt "again.txt";"#, folder.read("a.re").trim()))
            .exits(0);
        assert_eq!(folder.read("first.txt"), folder.read("again.txt"), "{}", parts[0]);
    }
    Folder::new()
        .run(&[], r#"def orders "?msd_fib n>=1 & Ei At t<n => F[i+t]=F[i+n+t]"; show orders;"#)
        .says("as a regular expression: 0*10*");
}
