"""One contract for solvers; the solvers behind it; and the killable processes that they run in."""
