//! A program written against release 858e6a4. With that of 6888b7d it uses every item of that API, and must keep compiling as it is.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use filbert_prover::{
    Acceptor, BigInt, BigRational, Bounds, Error, Function, Inputs, NumberSystem, Options, Report, Script, Series,
    Session, Track, Transition, Word,
};

fn shareable<T: Clone + Debug + Send + Sync + Unpin + 'static>(value: T) -> T {
    value
}

fn numbers<const N: usize>(values: [i64; N]) -> [BigInt; N] {
    values.map(BigInt::from)
}

fn run_text(session: &mut Session, text: &str) -> Vec<Report> {
    let mut reports = Vec::new();
    assert!(session.run(&Script::from_text("text", text), |report| reports.push(report)));
    reports
}

/// `folder` has `saved`. The certificate `rust.cert` is left in it.
pub fn run(folder: &Path) {
    let mut options = Options::default();
    (options.home, options.wait_for_witness) = (Some(folder.join("saved")), true);
    options.writable = vec![folder.to_path_buf()];
    let mut session = Session::new(options);
    let begun: std::io::Result<()> = session.begin_certificate(&folder.join("rust.cert"));
    begun.unwrap();
    let reports = run_text(&mut session, r#"def more(y,x) "x<y"; theorem above "An $more(n+1,n)";"#);
    assert_eq!(reports.iter().map(|report| report.certified).collect::<Vec<_>>(), [Some(true); 2]);
    let ended: std::io::Result<()> = session.end_certificate();
    ended.unwrap();

    let export = format!("export T txt \"{}\";", folder.join("thue.txt").display()).replace('\\', "/");
    let files: Vec<PathBuf> = run_text(&mut session, &export).remove(0).files;
    assert!(files.len() == 1 && files[0].ends_with("thue.txt") && files[0].is_file());
    let Bounds { lower, upper, attained, .. } =
        shareable(run_text(&mut session, r#"sup x/y "3*x<7*y";"#).remove(0).bounds.unwrap());
    assert_eq!((lower, upper, attained), ("7/3".to_string(), "7/3".to_string(), Some(false)));

    automata(&session);
    sequences(&session);
    systems(&session);

    let error: Error = shareable(session.word("Parit").unwrap_err());
    assert!(!error.is_limit() && error.help().is_some_and(|help: &str| help.contains("Parity")));
    assert!((&error as &dyn std::error::Error).to_string().contains("Parit"));

    let mut inputs = shareable(Inputs::default());
    inputs.merge(&session.inputs());
    inputs.add(&folder.join("later.txt"));
    assert!(!inputs.have_changed());
    std::fs::write(folder.join("later.txt"), "").unwrap();
    assert!(inputs.have_changed());
}

fn automata(session: &Session) {
    let more: Acceptor = shareable(session.acceptor("more").unwrap());
    let variables: Option<&[String]> = more.variables();
    assert_eq!((variables.unwrap().join(" "), more.states(), more.is_accepting(0)), ("y x".into(), 2usize, false));
    assert!(more.accepts(&numbers([5, 2])).unwrap() && more.accepts(&numbers([5])).is_err());
    let leaving: Vec<Transition> = more.transitions(0).into_iter().filter(|own| own.target != 0).collect();
    let Transition { digits, target, .. } = shareable(leaving[0].clone());
    assert_eq!((digits, more.is_accepting(target), leaving.len()), (vec![1i32, 0], true, 1));
    assert!(more != session.acceptor("less").unwrap() && leaving[0] == leaving[0].clone());
    assert_eq!(session.acceptor("text").unwrap().tracks()[0], shareable(Track::Digits(vec![-1, 0, 1])));

    let word: Word = shareable(session.word("Parity").unwrap());
    assert_eq!((word.states(), word.output(1), word.transitions(0).len()), (2usize, Some(BigInt::from(1)), 2));
    assert_eq!(word.value(&[BigInt::from(2).pow(100)]).unwrap(), Some(1.into()));
    assert!(word == session.word("T").unwrap() && word.tracks() == more.tracks()[..1]);
}

fn sequences(session: &Session) {
    let half: Function = shareable(session.function("half").unwrap());
    assert_eq!([10, 11].map(|n| half.value(&numbers([n])).unwrap()), [Some(BigInt::from(5)), None]);
    let graph: &Acceptor = half.graph();
    assert!(graph.accepts(&numbers([10, 5])).unwrap());

    let third: Series = shareable(session.series("third").unwrap());
    assert_eq!((third.rank(), third.tracks().len()), (4usize, 2));
    let expected = BigRational::new(2.into(), 3.into());
    assert_eq!(third.value(&numbers([1, 1])).unwrap(), std::slice::from_ref(&expected));
    let (left, matrix): (Vec<Vec<BigRational>>, Vec<Vec<BigRational>>) = (third.left(), third.matrix(&[1, 1]).unwrap());
    let times = |row: &[BigRational], column: &[BigRational]| row.iter().zip(column).map(|(a, b)| a * b).sum();
    let column: Vec<BigRational> = matrix.iter().map(|row| times(row, &third.right())).collect();
    assert_eq!(times(&left[0], &column), expected);
}

fn systems(session: &Session) {
    let system: NumberSystem = shareable(session.number_system("lsd_dt").unwrap());
    let (name, digits): (String, &[i32]) = (system.name(), system.digits());
    assert_eq!((&*name, digits, system.is_msd(), system.is_negative()), ("lsd_dt", &[0, 1, 2][..], false, false));
    assert_eq!(system.encode(&7.into()).unwrap(), [0i32, 0, 1]);
    assert_eq!(system.decode(&[0, 0, 1]).unwrap(), BigInt::from(7));
    assert!(matches!(&session.word("Back").unwrap().tracks()[..], [Track::Number(own)] if *own == system));
}
