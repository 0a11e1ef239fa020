"""The native checkers against a naive reference, on right proofs and on mutated ones."""

import io
import itertools
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cnf, is_satisfiable

import cpmodels as cm

MODES = [{"forward": True}, {"jobs": 1}, {"jobs": 2}, {"jobs": 5}]
thorough = settings(max_examples=3 * settings.default.max_examples)


def propagate(clauses, assumed=()):
    """Return the literals that unit propagation sets, or None on a conflict."""
    true = set(assumed)
    while not any(-literal in true for literal in true):
        open_ones = [{x for x in clause if -x not in true} for clause in clauses if true.isdisjoint(clause)]
        if set() in open_ones:
            return None
        units = {x for clause in open_ones if len(clause) == 1 for x in clause}
        if not units:
            return true
        true |= units
    return None


def is_rup(clauses, lemma):
    return propagate(clauses, [-x for x in lemma]) is None


def is_rat(clauses, lemma):
    def resolvents(pivot):
        return [[*lemma, *(clause - {-pivot})] for clause in clauses if -pivot in clause]

    return any(all(is_rup(clauses, resolvent) for resolvent in resolvents(pivot)) for pivot in lemma)


def reference(formula, proof, rup_only=False):
    """Check by the rules of docs/proofs.md. A step is whether it is a deletion, and its clause."""
    clauses = [frozenset(clause) for clause in formula]
    units = set()
    idle_deletion = (True, [99])  # so that the loop also propagates after the proof's last step
    for deletion, lemma in [*proof, idle_deletion]:
        units = propagate(clauses, units)
        if units is None:
            return True
        current = clauses + [frozenset([unit]) for unit in units]
        if deletion:
            if frozenset(lemma) in clauses:
                clauses.remove(frozenset(lemma))
        elif is_rup(current, lemma) or (not rup_only and is_rat(current, lemma)):
            clauses.append(frozenset(lemma))
        else:
            return False
    return False


def refutation(formula, order, path=()):
    """A lemma for each node of a search tree. For a satisfiable formula, one of them is wrong."""
    lemma = (False, [-x for x in path[::-1]])
    if len(path) == len(order) or propagate(formula, path) is None:
        return [lemma]
    children = [(*path, sign * order[len(path)]) for sign in (1, -1)]
    steps = [step for child in children for step in refutation(formula, order, child)]
    deletions = [(True, [-x for x in child]) for child in children]
    return [*steps, lemma, *deletions]


def random_clause(random, size, variables):
    return [random.choice((1, -1)) * variable for variable in random.sample(range(1, variables + 1), size)]


def random_formula(random, variables):
    formula = []
    for _ in range(random.randint(2, 7) * variables):
        sizes = [3] * 9 + [2] * 3
        if random.random() < 0.2:
            sizes.append(1)
        formula.append(random_clause(random, random.choice(sizes), variables))
    return formula


def by_definition(lemma, new):
    """Return steps that define a new variable as the lemma's disjunction, and reach the lemma through it."""
    clauses = [*([new, -x] for x in lemma), [-new, *lemma], [new], lemma]
    return [(False, clause) for clause in clauses]


def mutate(random, proof, formula, variables):
    """Replace one step of the proof by none, one or two."""
    place = random.randrange(len(proof))
    step = proof[place]
    other = random.choice(proof)
    deletion, lemma = step
    replacements = [
        [] if len(proof) > 1 else [step],
        [(deletion, [-x for x in lemma[:1]] + lemma[1:])],
        [(deletion, lemma[1:])],
        [(deletion, lemma[::-1])],
        [other],
        [other, step],
        [(deletion, lemma + lemma[:1])],
        [(False, [1, -1, *lemma]), step],
        [step, (True, lemma)],
        [(True, random.choice(formula)), step],
        [(True, random_clause(random, 1, variables)), step],
        [(False, random_clause(random, random.randint(1, 3), variables + 2)), step],
    ]
    proof[place : place + 1] = random.choice(replacements)


@st.composite
def attempts(draw):
    """A small formula, and a proof for it that may be wrong."""
    random = draw(st.randoms(use_true_random=True))
    variables = random.randint(3, 6)
    formula = random_formula(random, variables)
    proof = refutation(formula, random.sample(range(1, variables + 1), variables))
    if random.random() < 0.4:
        _, first_lemma = proof[0]
        proof[:1] = by_definition(first_lemma, new=random.choice([variables + 1, 2**31 - 1]))
    for _ in range(random.choice([0, 1, 1, 2, 5])):
        mutate(random, proof, formula, variables)
    return formula, proof


def as_text(proof):
    lines = []
    for deletion, lemma in proof:
        prefix = "d " if deletion else ""
        lines.append(prefix + " ".join(map(str, [*lemma, 0])) + "\n")
    return "".join(lines).encode()


def verify(formula, data, **options):
    return cm.verify(cnf(formula), io.BytesIO(data), **options).verified


@thorough
@given(attempts())
def test_no_satisfiable_formula_is_verified_and_no_right_proof_is_rejected(attempt):
    formula, proof = attempt
    forward, *backward = (verify(formula, as_text(proof), **mode) for mode in MODES)
    assert forward == reference(formula, proof)
    assert all(backward) or not forward  # a backward check may pass over a wrong lemma that nothing uses
    assert not (any(backward) and is_satisfiable(formula))


@thorough
@given(attempts(), st.sampled_from(MODES))
def test_rup_only_accepts_exactly_the_proofs_whose_every_lemma_is_rup(attempt, mode):
    formula, proof = attempt
    assert verify(formula, as_text(proof), rup_only=True, **mode) == reference(formula, proof, rup_only=True)


@thorough
@given(attempts(), st.sampled_from([1, 3]), st.booleans())
def test_every_export_of_a_verified_proof_is_right(attempt, jobs, rup_only):
    formula, proof = attempt
    exports = {"trimmed": "trimmed", "lrat": "lrat", "core": "core"}
    if not verify(formula, as_text(proof), jobs=jobs, rup_only=rup_only, **exports):
        return
    lines = [line.split() for line in Path("trimmed").read_text().splitlines()]
    trimmed = [(words[0] == "d", [int(word) for word in words[:-1] if word != "d"]) for words in lines]
    core = list(cm.load("core").cnf.lists())
    assert reference(formula, trimmed, rup_only)
    assert reference(core, trimmed, rup_only)
    assert all(clause in formula for clause in core)
    assert not is_satisfiable(core)
    assert verify(formula, Path("lrat").read_bytes(), rup_only=rup_only)


@thorough
@given(attempts(), st.randoms(use_true_random=True))
def test_no_mutated_lrat_proof_verifies_a_satisfiable_formula(attempt, random):
    formula, proof = attempt
    if not verify(formula, as_text(proof), jobs=1, lrat="lrat"):
        return
    lines = [line.split() for line in Path("lrat").read_text().splitlines()]
    for position in random.sample(range(len(formula)), len(formula)):  # weaken it until it is satisfiable
        formula[position] = [*formula[position], random.choice([7, 8, -7])]
        if is_satisfiable(formula):
            break
    for _ in range(10):
        text = "\n".join(map(" ".join, lines)).encode()
        assert not (verify(formula, text, proof_format="lrat") and is_satisfiable(formula))
        words = random.choice(lines)
        i = random.randrange(len(words))
        words[i : i + 1] = random.choice(
            [[], [str(random.randint(-9, 40))], [words[i], str(random.randint(-40, 40))]]
        )
        lines = [words for words in lines if words] or [["0"]]


def test_no_short_proof_at_all_verifies_a_small_satisfiable_formula():
    formula = [[1, 2], [1, -2], [-1, 2]]
    additions = [(False, clause) for clause in ([-1], [-2], [3], [-3], [-1, -2], [-3, -1])]
    steps = [*additions, (True, [1, 2]), (True, [-1, 2])]
    for proof in itertools.product(steps, repeat=3):
        assert not any(verify(formula, as_text([*proof, (False, [])]), **mode) for mode in MODES[:3])


@thorough
@given(attempts(), st.sampled_from(MODES), st.sampled_from([1, -1, 2, -3]))
def test_a_literal_with_very_many_watches_changes_no_verdict(attempt, mode, literal):
    formula, proof = attempt
    # Each has two literals that nothing else mentions, so it never propagates.
    idle = [[literal, new, new + 1] for new in range(100, 2100, 2)]
    verified = verify(idle + formula, as_text(proof), rup_only=True, **mode)
    assert verified == reference(formula, proof, rup_only=True)


def odd_circle(size):
    """Each variable equals the next, and the last differs from the first. Every lemma has the literal -1."""
    formula = [[sign * i, -sign * (i + 1)] for i in range(1, size) for sign in (-1, 1)]
    lemmas = [[-1, i] for i in range(3, size + 1)] + [[-1], []]
    return [*formula, [-size, -1], [size, 1]], [(False, lemma) for lemma in lemmas]


@pytest.mark.parametrize("mode", MODES[:3], ids=str)
def test_a_chain_of_lemmas_that_share_a_literal_takes_linear_work(mode):
    formula, proof = odd_circle(5000)
    verdict = cm.verify(cnf(formula), io.BytesIO(as_text(proof)), **mode)
    assert verdict.verified
    assert verdict.stats["propagations"] < 200 * 5000


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_a_chain_with_a_missing_link_is_rejected(mode):
    formula, proof = odd_circle(500)
    formula.remove([-250, 251])
    assert not verify(formula, as_text(proof), **mode)
