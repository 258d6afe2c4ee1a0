//! Each formula has one meaning, whatever surrounds it and whichever method decides it.

use crate::util::holds;

#[test]
fn a_rewrite_never_compares_numbers_of_two_systems() {
    let block = "Ea,b,c,d a<b & b<c & a<c & c<d & b<d & a<d & (d<a | x!=3 | (?msd_fib u=1))";
    // It fails at u = 0 and x = 3.
    holds(&format!(r#"refute t "Au,x x<=5 => (x<=5 & {block})";"#));
}

#[test]
fn an_argument_may_be_repeated() {
    holds(
        r#"def f "a<=b"; def g "$f(x+y,x+y)"; theorem t "Ax,y $g(x,y)";
        def same "At t<n => T[i+t]=T[j+t]"; def h "$same(i,i+n,i+n)"; theorem t "Ai $h(i,0) <=> $same(i,i,i)";
        def h "Ez z=x & T[x+y]=RS[z+y]"; theorem t "Ax,y $h(x,y) <=> T[x+y]=RS[x+y]";"#,
    );
}
