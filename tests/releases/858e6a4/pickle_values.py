"""The folder `pickles` is what this wrote under release 858e6a4, when it was run in this folder."""

import pickle
from pathlib import Path

import filbert

session = filbert.Session(home="saved")
session.run('def ordered(y,x) "?lsd_dt x<y": eval counted n "i<n & T[i]=@1": def truth "1=1":').check()
names = ["ordered", "counted", "truth", "signed", "text", "W", "Back", "half", "G", "count", "third", "multiples"]
values = {name: session[name] for name in names} | {
    "verdict": session.decide("An T[n]!=T[n+1]"),
    "reports": session.run('solve "x+y=3 & x<y" 5: sup x/y "3*x<7*y":'),
    "picture": session["Grid"].picture(4, 2),
    "progress": filbert.Progress("x<y", 2, 1 << 20, 0.5),
    "error": filbert.Error("bad input"),
    "undecided": filbert.Undecided("a limit"),
}
for name, value in values.items():
    Path("pickles", f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
