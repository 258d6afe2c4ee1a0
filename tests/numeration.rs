//! Number systems from commands and from files.

use crate::util::{Folder, holds, refuses};

#[test]
fn a_recurrence_or_a_continued_fraction_gives_a_system() {
    holds(
        r#"numeration tetra [1 1 1 1] [1 2 4 8]; reg w msd_tetra "0*100000"; theorem t "?msd_tetra $w(29) & Ax Ey x=2*y | x=2*y+1";
        ost o [0 3 1] [1 2]; reg v lsd_o "000010*"; theorem u "?lsd_o $v(18) & Ax,y x+y=y+x";"#,
    );
    refuses("numeration x [1 3] [1 2];", "Pisot");
    refuses("ost x [1] [];", "must not be empty");
    refuses("numeration fib [2 1] [1 2];", "exists already");
}

#[test]
fn a_system_is_saved_for_later_runs_and_may_be_defined_again() {
    let folder = Folder::new();
    for script in ["ost o [0 2] [1];", "ost o [0 2] [1];", r#"theorem t "?lsd_o Ex 3*x=21";"#] {
        folder.run(&["--session-dir=s"], script).exits(0);
    }
    assert_eq!(folder.read("s/Custom Bases/msd_o.txt"), "{0, 1} \n\n0 1\n0 -> 0\n1 -> 1\n\n1 1\n0 -> 0\n");
    folder.run(&["--session-dir=s"], "ost o [0 3] [1];").exits(2);
}

const BINARY_ADDER: &str = "{0,1} {0,1} {0,1}\n0 1\n0 0 0 -> 0\n0 1 1 -> 0\n1 0 1 -> 0\n1 1 0 -> 1\n1 0\n0 0 1 -> 0\n0 1 0 -> 1\n1 0 0 -> 1\n1 1 1 -> 1\n";

#[test]
fn files_define_a_system_in_both_directions_and_override_a_built_in_one() {
    let folder = Folder::new();
    folder.write("Custom Bases/lsd_fib_addition.txt", BINARY_ADDER);
    folder.holds(r#"reg r msd_fib "0*11"; theorem t "?msd_fib $r(3) & Ax,y x+y>=x";"#);
    // Here larger strings are smaller, which no rewriting may forget.
    folder
        .write("Custom Bases/msd_fib_less_than.txt", "{0,1} {0,1}\n0 0\n0 0 -> 0\n1 1 -> 0\n1 0 -> 1\n1 1\n* * -> 1\n");
    folder.holds(r#"theorem t "?msd_fib Ax x+1<x";"#);
}

#[test]
fn a_wrong_adder_is_never_assumed_right() {
    let folder = Folder::new();
    folder.write("msd_bad_addition.txt", "").write("lsd_bad_addition.txt", BINARY_ADDER.replace("1 0 1 -> 0\n", ""));
    folder.holds(r#"refute zero "?lsd_bad Ax x+0=x"; refute commutes "?lsd_bad Ax,y,z x+y=z <=> y+x=z";"#);
    folder.refuses(r#"eval a "?msd_bad 1+x=2";"#, "without a header");
}
