from pathlib import Path

import pytest
from dcops import solutions

import cpmodels as cm

FILE = """name: lamps
objective: min
domains:
  level: {values: [0 .. 2]}
  mood: {values: [calm, 'too bad', 'on']}
  flag: {values: [true, false]}
variables:
  a: &lamp
    domain: level
    initial_value: 0
  b:
    <<: *lamp
    cost_function: 0.7 * b
  m: {domain: mood}
external_variables:
  night: {domain: flag, initial_value: True}
constraints:
  c:
    type: intention
    function: FUNCTION
  t:
    type: extensional
    variables: [a, m]
    default: 2
    values:
      -0.1: 1 'too bad'
      .inf: 0 calm | 2 on
      -0.1: 2 calm
agents: [p, q]
distribution_hints:
  must_host: {q: [m, c]}
"""


def load(write, function="0", **changes):
    text = FILE.replace("FUNCTION", function)
    for old, new in changes.items():
        text = text.replace(old, new)
    return cm.load(write(text))


def test_symbols_decimal_costs_and_agents_come_back_as_written(write):
    problem = load(write, "abs(b - 3)")
    assert problem.agents == {"p": ("a", "b"), "q": ("m",)} and problem.domains["m"] == (
        "calm",
        "too bad",
        "on",
    )
    assert len(solutions(problem)) == 21 and problem.objective({"a": 2, "b": 1, "m": "calm"}) == 2.6
    assert cm.solve(problem).objective == 2.3


@pytest.mark.parametrize(
    ("function", "meaning"),
    [
        (
            "10 if a == b or m in ('on', 'x') else -a ** 2 / 4",
            lambda a, b, m: 10 if a == b or m == "on" else -(a**2) / 4,
        ),
        (
            "(0 < a <= b) * 3 + (not night) + round(0.5 * a) + max(a, b) % 2",
            lambda a, b, m: (0 < a <= b) * 3 + (a == 2) + max(a, b) % 2,
        ),
        ("sum([a, b]) + [5, 6, 7][a] + len({a, b})", lambda a, b, m: 2 * a + b + 5 + len({a, b})),
        (
            "|\n      t = a\n      if a == 2:\n          return 9\n"
            "      elif b:\n          t += 4\n      return t",
            lambda a, b, m: 9 if a == 2 else a + 4 * bool(b),
        ),
        ("a + b\n    partial: {b: 2}", lambda a, b, m: a + 2),
    ],
)
def test_a_function_means_what_it_does_in_python(write, function, meaning):
    problem = load(write, function)
    plain = load(write)
    for row in solutions(plain):
        assert problem.objective(row) - plain.objective(row) == pytest.approx(meaning(**row))


def test_a_variable_in_no_constraint_keeps_its_cost(write):
    problem = load(write, **{"0.7 * b": "5 - b"})
    assert {
        cm.solve(problem, solver=solver).solution["b"] for solver in ("cpsat", "dpop", "dsa", "t-opt")
    } == {2}


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("open('made', 'w')", "line 20: this call of 'open' is not supported"),
        ("__import__('os').mkdir('made')", "Attribute is not supported"),
        ("a.real", "Attribute is not supported"),
        ("sum(x for x in [a])", "GeneratorExp is not supported"),
        ("|\n      import os", "Import is not supported"),
        ("9 ** 9 ** 9", "c fails"),
        ("len(m * 10 ** 12)", "arithmetic needs numbers"),
        ("1 / a", "fails at 'a=0': division by zero"),
        ("m", "not a number"),
        ("a + z", "unknown variable 'z'"),
        ("a +", "cannot read the function"),
        ("a" + "+a" * 5000, "nested up to 200"),
        ("f(a)\n    source: made.py", "would run a Python file"),
        ("!!python/object/apply:os.mkdir [made]", "tag .* is not supported"),
        ("[" * 100_000, "nest"),
        ("0\n\n  c: {}", "'c' is given twice"),
        ("0\nconstraint:", "did you mean 'constraints'"),
        ("0\n   x: 1", "line 21: not valid YAML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_files_text_is_never_run_and_what_is_not_supported_is_refused(write, function, message):
    with pytest.raises(cm.Error, match=f"^input.*{message}"):
        load(write, function)
    assert not Path("made").exists()


def test_a_table_that_leaves_out_tuples_needs_a_default(write):
    with pytest.raises(cm.Error, match="needs a `default`"):
        load(write, **{"    default: 2\n": ""})
    with pytest.raises(cm.Error, match="line 27: 'cam' is not in"):
        load(write, **{"0 calm": "0 cam"})


def test_aliases_cannot_blow_a_file_up(write):
    layers = "".join(f"  a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 15))
    with pytest.raises(cm.LimitError, match="the alias"):
        load(write, "0\nroutes:\n  a0: &a0 [1]\n" + layers)


def one_variable(write, function):
    text = "objective: max\ndomains:\n  d: {values: [1, 2, 3]}\nvariables:\n  x:\n    domain: d\n"
    return write(f"{text}    cost_function: {function}\n")


@pytest.mark.parametrize(
    ("function", "best"),
    [("1e-14 * x", 3e-14), ("x / 7", 3 / 7), ("-abs(0.1 * x - 0.3)", 0), ("x * ((x, 1) not in [[3, 1]])", 3)],
)
def test_small_costs_and_fractions_are_exact(write, function, best):
    result = cm.solve(one_variable(write, function))
    assert (result.solution, result.objective) == ({"x": 3}, best)


@pytest.mark.parametrize("function", ["1e-14 * x ** 0.5", "1e-80 * x"])
def test_costs_that_are_too_small_to_keep_are_refused(write, function):
    with pytest.raises(cm.Error, match=r"line 7: .* too small to keep"):
        cm.load(one_variable(write, function))
