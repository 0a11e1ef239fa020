import bz2
import gzip
import io
import lzma
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest
import zstandard
from support import cnf, eventually, expected, pigeonhole

import cpmodels as cm
from cpmodels import progress

FULL = cnf([[1, 2], [-1, 2], [1, -2], [-1, -2]])
MODES = [{"forward": True}, {"jobs": 1}, {"jobs": 3}]
FORMS = {
    "drat-text": b"2 0\nd 1 2 0\n0\n",
    "drat-binary": b"a\x04\0d\x02\x04\0a\0",
    "lrat-text": b"5 2 0 1 2 0\n5 d 1 2 0\n6 0 5 3 4 0\n",
    "lrat-binary": b"a\x0a\x04\0\x02\x04\0d\x02\x04\0a\x0c\0\x0a\x06\x08\0",
}


def verify(data, formula=FULL, **options):
    return cm.verify(formula, io.BytesIO(data), **options)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
@pytest.mark.parametrize("form", FORMS)
def test_the_format_is_found_from_the_content(write, form, pack):
    verdict = cm.verify(FULL, write(pack(FORMS[form])))
    assert (verdict.verified, verdict.stats["format"]) == (True, form)


@pytest.mark.parametrize(
    ("data", "form"),
    [
        (b"0", "drat-text"),
        (b"", "drat-text"),
        (b"a\0", "drat-binary"),
        (b"d 1 2 0\n0\n", "drat-text"),
        (b"d 0\0a\0", "drat-binary"),  # the literals 16 and 24 are the bytes of a space and a zero
        (b"d" + b" 12" * 20 + b"\0a\0", "drat-binary"),
        (b"d\0a\x06\0\x02\x04\0", "lrat-binary"),
        (b"2 d 0\n3 0 1 2 0\n", "lrat-text"),
    ],
)
def test_short_and_misleading_starts_are_told_apart(data, form):
    verdict = verify(data, cnf([[1], [-1]]))
    assert (verdict.verified, verdict.stats["format"]) == (True, form)


def test_the_format_can_be_overridden():
    assert not verify(b"2 0 0\n")
    assert verify(b"2 0 0\n", proof_format="drat")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        "My proof\r\n\r\nc note\r\n  2\t0\r\nD 1 2 0\r\n0",
        "d 7 0\n2 0\n0\n",
        "o proof DRUP\n2\n0\ns UNSATISFIABLE\n",
    ],
)
def test_an_untidy_text_proof_is_read(text, encoding):
    assert verify(text.encode(encoding))


@pytest.mark.parametrize("kind", ["drat", "lrat"])
def test_conversion_goes_both_ways(write, kind):
    cm.convert_proof(write(FORMS[f"{kind}-text"]), "binary")
    cm.convert_proof("binary", "text")
    assert Path("binary").read_bytes() == FORMS[f"{kind}-binary"]
    assert Path("text").read_bytes() == FORMS[f"{kind}-text"]


@pytest.mark.parametrize("mode", MODES)
def test_a_rejection_names_the_step_its_clause_and_the_reason(write, mode):
    verdict = cm.verify(FULL, write("c comment\nd 1 2 0\n1 0\n0\n"), **mode)
    assert (bool(verdict), verdict.step, verdict.clause) == (False, 2, (1,))
    assert verdict.reason.startswith("input, step 2, line 3, lemma (1): unit propagation finds no conflict")
    assert "nor is it RAT on 1: its resolvent with" in verdict.reason


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"5 2 0 1 0\n", "covers the resolvent with clause"),
        (b"5 2 0 1 9 0\n", "hint 9 names no live clause"),
        (b"4 d 2 0\n5 2 0 1 2 0\n", "hint 2 names no live clause"),
        (b"5 0 1 0\n", "hint 1 is neither unit nor falsified"),
        (b"4 2 0 1 2 0\n", "clause id 4 is already in use"),
        (b"5 2 0 -3 0\n", "resolvent with clause 3 lead to no conflict"),
        (b"1 2 0\n2 x 0\n", "line 2: expected a number, found 'x'"),
        (b"1 2 0\n3000000000 0\n", "too large"),
        (b"a\x02\x04\0a\x02\x04\0\x07", "step 3: expected 'a' or 'd'"),
    ],
)
def test_other_faults_are_named(data, reason):
    assert reason in verify(data).reason


@pytest.fixture(scope="module")
def real_proof(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof") / "proof.drat"
    cm.solve(pigeonhole(6), solver="cadical195", proof=path)
    return path


@pytest.mark.parametrize("suffix", ["", ".gz", ".zst"])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["trimmed", "lrat"])
def test_a_truncated_proof_is_called_truncated(real_proof, kind, binary, suffix):
    assert cm.verify(pigeonhole(6), real_proof, binary=binary, **{kind: f"whole{suffix}"})
    whole = Path(f"whole{suffix}").read_bytes()
    for end in range(len(whole) // 2, len(whole) // 2 + 8):
        assert "truncated" in verify(whole[:end], pigeonhole(6)).reason


def test_a_failed_check_writes_no_export(write):
    assert not verify(b"0\n", trimmed=write("earlier"), lrat="lrat", core="core")
    assert (os.listdir(), Path("input").read_text()) == (["input"], "earlier")


@pytest.mark.parametrize("mode", MODES)
def test_deleted_units_stay_and_ignored_deletions_are_counted(mode):
    formula = cnf([[3], [-3, 4], [1, 2, -4], [-1, 2], [1, -2], [-1, -2]])
    verdict = verify(b"d 3 0\nd -3 4 0\nd 1 3 0\n2 0\n0\n", formula, **mode)
    assert verdict
    assert (verdict.stats["ignored_unit_deletions"], verdict.stats["ignored_missing_deletions"]) == (2, 1)


def peak_megabytes(proof, *options):
    """Return the peak memory of `cpmodels verify` when it reads the proof from a pipe."""
    cm.save(FULL, "full.cnf")
    command = ["verify", "full.cnf", "-", *options]
    peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    code = f"import cpmodels.cli as c; print(c.run({command}), {peak})"
    run = subprocess.run([sys.executable, "-c", code], input=proof, capture_output=True, timeout=120)
    status, kilobytes = run.stdout.split()[-2:]
    assert status == b"0"
    return int(kilobytes) / 1000


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
class TestMemory:
    def test_huge_variables_and_ids_take_little(self):
        lrat = b"99999999999999 2147483647 2 0 1 2 0\n%d 2 0 1 2 0\n7 0 %d 3 4 0\n" % (2**58, 2**58)
        assert peak_megabytes(b"2147483647 1 0\n2 0\n0\n") < 150
        assert peak_megabytes(lrat) < 150

    def test_a_forward_check_follows_the_live_clauses_and_not_the_length(self):
        churn = b"1 2 3 4 5 6 7 8 0\nd 1 2 3 4 5 6 7 8 0\n"
        assert (
            peak_megabytes(churn * 2_000_000 + b"2 0\n", "--forward")
            < peak_megabytes(b"2 0\n", "--forward") + 10
        )


def test_a_named_pipe_is_read_and_a_silent_one_obeys_the_time_limit():
    os.mkfifo("pipe")
    verdict = cm.verify(FULL, "pipe", time_limit=0.2)
    assert not verdict.verified and verdict.stopped
    assert verdict.reason == "the time limit of 0.2 s was reached"
    write_to_pipe = Path("pipe").absolute().write_bytes
    threading.Thread(target=write_to_pipe, args=[FORMS["drat-binary"]], daemon=True).start()
    assert cm.verify(FULL, "pipe", time_limit=60)


class Endless:
    def read(self, size):
        return b"1 2 3 0\nd 1 2 3 0\n" * (size // 18)


@pytest.mark.parametrize("mode", MODES)
def test_a_long_check_reports_progress_and_obeys_the_time_limit(mode):
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        assert cm.verify(FULL, Endless(), time_limit=0.5, **mode).stopped
    assert reports[-1][1] > 0


def test_ctrl_c_stops_a_check():
    cm.save(FULL, "full.cnf")
    process = psutil.Popen(
        [sys.executable, "-m", "cpmodels", "verify", "full.cnf", "-"], stdin=subprocess.PIPE
    )
    process.stdin.write(b"1 2 3 0\n" * 50_000)
    process.stdin.flush()
    assert eventually(lambda: process.num_threads() > 1)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    process.stdin.close()


def formula_of(proof):
    return proof.with_name(proof.name.split(".")[0] + ".cnf")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("name", "answer"), [row for row in expected("proofs/", "verify") if "R_4_4" not in row[0]]
)
def test_the_corpus_proofs_get_their_known_verdicts(corpus, name, answer, mode):
    assert cm.verify(formula_of(corpus / name), corpus / name, **mode).verified == (answer == "verified")


def test_the_ramsey_proof_is_verified_and_so_is_its_lrat(corpus):
    proof = corpus / "proofs/drat-trim/R_4_4_18.drat.bz2"
    assert cm.verify(formula_of(proof), proof, jobs=2, lrat="lrat", binary=True).stats["rat_lemmas"] > 0
    assert cm.verify(formula_of(proof), "lrat")


@pytest.mark.parametrize(
    "name", ["lrat-ok/add4.lrit", "lrat-ok/ph4.lrit", "lrat-ok/dup.lrat", "lrat-rejected/deltwice.lrat"]
)
def test_binary_lrat_repeated_literals_and_idle_deletions_are_accepted(corpus, name):
    assert cm.verify(formula_of(corpus / "proofs" / name), corpus / "proofs" / name)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("lrat-rejected/delnonexist2.lrat", "already in use"), ("rate/example1.drat", "resolvent with (4)")],
)
def test_a_live_id_cannot_be_reused_nor_a_unit_taken_back(corpus, name, reason):
    assert reason in cm.verify(formula_of(corpus / "proofs" / name), corpus / "proofs" / name).reason


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    "formula",
    [pigeonhole(6), cnf([[1], [-1, 2, 2], [-2, -1]]), "erdos:length=12,discrepancy=1"],
    ids=["search", "units", "erdos"],
)
@pytest.mark.parametrize("solver", ["auto", "cadical300", "glucose4"])
def test_exports_pass_drat_trim_and_lrat_check(program, solver, formula, binary):
    def accepts(checker, *files):
        output = subprocess.run([program(checker), *files], capture_output=True, timeout=120).stdout
        return b"VERIFIED" in output and b"NOT VERIFIED" not in output

    cm.solve(formula, solver=solver, proof="proof", binary=binary)
    assert cm.verify("proof.cnf", "proof", trimmed="trimmed", core="core", binary=binary)
    assert cm.verify("proof.cnf", "proof", lrat="lrat")
    assert accepts("drat-trim", "proof.cnf", "proof")
    assert accepts("drat-trim", "proof.cnf", "trimmed") and accepts("drat-trim", "core", "trimmed")
    assert accepts("lrat-check", "proof.cnf", "lrat")
