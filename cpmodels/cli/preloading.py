"""A guess at the modules that a command's workers will need, so that the fork server can import them early.

The server imports them on another core, while this process imports the library and reads the file. A wrong
guess costs only time: each job names its own modules too.
"""

_SAT = ("pysat.solvers", "cpmodels.engines.pysat", "cpmodels.engines.sat_optimiser")
_CPSAT = ("cpmodels.engines.cpsat_search", "cpmodels.engines.interleaved")

# For the engine that `auto` starts first on most files with this suffix. For any other, it is a SAT solver.
_BY_SUFFIX = {
    **dict.fromkeys(("wcnf", "opb", "wbo", "fzn", "mzn", "col"), _CPSAT),
    **dict.fromkeys(("sm", "mm", "rcp", "fjs", "csv"), _CPSAT),
    "xml": _SAT + _CPSAT,
    "mps": ("cpmodels.engines.highs", "highspy", "cpmodels.engines.floating.confirmation"),
    "pls": (*_SAT, "cpmodels.latin.solvers"),
}


def likely_modules(arguments: list[str]) -> tuple[str, ...]:
    """Return the modules to import, or none if the command may need no workers on this machine.

    >>> likely_modules(["solve", "afiro.mps.gz"])
    ('cpmodels.engines.highs', 'highspy', 'cpmodels.engines.floating.confirmation')
    >>> likely_modules(["solve", "--help"])
    ()
    """
    flags = {argument.partition("=")[0] for argument in arguments}
    if flags & {"-h", "--help", "--cluster"}:
        return ()
    match arguments:
        case ["count", *_]:
            return _SAT
        case ["solve", *words] | ["minizinc", "run", *words]:
            is_auto = flags.isdisjoint({"--solver", "--engine", "--portfolio"})
            return _by_suffix(words) if is_auto else _SAT
    return ()


def _by_suffix(words: list[str]) -> tuple[str, ...]:
    """The options are not parsed yet, so any word may be the problem, unless it names a solution."""
    for previous, word in zip(["", *words], words, strict=False):
        if previous in ("-o", "--output", "--hint"):
            continue
        _, *suffixes = word.lower().rsplit(".", 2)  # the last may be that of a compressor
        for suffix in suffixes:
            if suffix in _BY_SUFFIX:
                return _BY_SUFFIX[suffix]
    return _SAT
