"""A small file in each of the common formats. Each takes next to no time to solve, once it is loaded."""

from pathlib import Path

_TEXTS = {
    "formula.cnf": "p cnf 3 3\n1 2 0\n-1 3 0\n-2 -3 0\n",
    "maxsat.wcnf": "h 1 2 0\n3 -1 0\n2 -2 0\n",
    "sums.opb": "* #variable= 2 #constraint= 1\nmin: +3 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n",
    "different.xml": """\
<instance format="XCSP3" type="CSP">
  <variables> <array id="x" size="[4]"> 0..3 </array> </variables>
  <constraints> <allDifferent> x[] </allDifferent> <intension> lt(x[3],x[0]) </intension> </constraints>
</instance>
""",
    "linear.fzn": """\
var 1..9: x :: output_var;
var 1..9: y :: output_var;
constraint int_lin_le([2, 3], [x, y], 17);
solve maximize x;
""",
    "program.mps": """\
NAME EASY
ROWS
 N cost
 G need
COLUMNS
 x cost 3 need 1
 y cost 5 need 2
RHS
 rhs need 7
ENDATA
""",
    "tasks.csv": "task,duration,predecessors\ndig,2,\npour,3,dig\nwire,1,dig\n",
    "square.pls": "order 3\n0 -1 -1\n-1 2 -1\n-1 -1 -1\n",
    "cycle.col": "p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n",
}


def write_easy_files(folder):
    """Write the files, and return their paths."""
    import cpmodels as cm

    paths = []
    for name, text in _TEXTS.items():
        path = Path(folder, name)
        path.write_text(text)
        paths.append(path)
    project = Path(folder, "project.mm")
    cm.save(cm.load("project:activities=6,modes=2,seed=1"), project)
    return [*paths, project]
