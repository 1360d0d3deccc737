import csv
import json
from xml.etree import ElementTree

import pytest
from small_problems import CIRCLE, ENDLESS, INFEASIBLE, MEAN, MEAN_DATA

from admm4pop_cli import Settings
from admm4pop_cli.suite.baseline import Record
from admm4pop_cli.suite.check import Check, Policy
from admm4pop_cli.suite.jobs import Answer
from admm4pop_cli.suite.runner import Runner


def verdicts(done):
    return {row["name"]: row["verdict"] for row in json.loads(done.stdout)["problems"]}


def test_every_problem_gets_its_verdict_whatever_the_others_do(invoke, write, tmp_path, monkeypatch):
    monkeypatch.setattr(Runner, "_timeout_of", lambda _, job: 0.1 if job.problem.name == "endless" else 600)
    write("s/better.yaml", CIRCLE + "expect: {objective: 2, solution: {x: 1}}")
    write("s/endless.yaml", ENDLESS + "expect: {objective: 0}")
    write("s/no-expect.yaml", CIRCLE)
    write("s/right.YAML", CIRCLE + "expect: {objective: -2, solution: {x: -1}}")
    write("s/sub/infeasible.yaml", INFEASIBLE + "expect: {status: infeasible}")
    write("s/unreadable.yaml", "variables: [x]\nminimize: x +")
    write("s/worse.yaml", CIRCLE + "expect: {objective: -3}")
    write("s/.hidden.yaml", "?")
    write("s/result.json", '{"status": "solved", "termination": "converged"}')
    done = invoke("check", "s", "s/worse.yaml", "--jobs", "2", "--junit", "j.xml")
    assert done.exit_code == 1
    assert verdicts(done) == {
        "better.yaml": "improved",
        "endless.yaml": "broken",
        "no-expect.yaml": "failed",
        "right.YAML": "passed",
        "sub/infeasible.yaml": "passed",
        "unreadable.yaml": "broken",
        "worse.yaml": "failed",
    }
    assert "2 passed, 1 improved, 2 failed, 2 broken" in done.stderr
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["7", "2", "2"]
    assert "timed out" in suite.find("testcase[@name='endless.yaml']/error").get("message")


def test_the_timeout_flag(invoke, write):
    done = invoke("check", write("p.yaml", ENDLESS), "--timeout", "0.1")
    assert done.exit_code == 1 and "timed out after 0.1 s" in done.stderr


def test_a_baseline_catches_a_regression_after_the_suite_has_moved(invoke, write, tmp_path):
    write("s/a.yaml", CIRCLE)
    write("s/b.yaml", CIRCLE)
    saved = invoke("check", "s", "--save-baseline", "s/baseline.json", "--jobs", "1")
    assert (saved.exit_code, set(verdicts(saved).values())) == (0, {"recorded"})
    (tmp_path / "s").rename(tmp_path / "moved")
    write("moved/b.yaml", CIRCLE.replace("r: 2", "r: 1"))
    done = invoke("check", "moved", "--baseline", "moved/baseline.json", "--jobs", "1")
    assert (done.exit_code, verdicts(done)) == (1, {"a.yaml": "passed", "b.yaml": "failed"})


def test_expecting_a_certificate_turns_certifying_on(invoke, write):
    write("data.csv", MEAN_DATA)
    done = invoke("check", write("p.yaml", MEAN + "expect: {objective: 14, certified: true}"))
    assert done.exit_code == 0 and json.loads(done.stdout)["problems"][0]["certified"]


def test_file_names_stay_text(invoke, write, tmp_path):
    write("s/=cmd[red]<&\x1b.yaml", "?")
    done = invoke("check", "s", "-o", "r.csv", "--junit", "j.xml")
    shown = "=cmd[red]<&\ufffd.yaml"
    assert shown in done.stderr and "\x1b" not in done.stderr
    assert ElementTree.parse(tmp_path / "j.xml").find(".//testcase").get("name") == shown
    assert next(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))["name"] == f"'{shown}"


def junit_tests(invoke, *arguments):
    report = ElementTree.fromstring(invoke("check", *arguments, "--junit", "-").stdout_bytes)
    return [(test.get("classname"), test.get("name")) for test in report.iter("testcase")]


def test_junit_tells_suites_apart_wherever_they_are_checked_from(invoke, write, tmp_path, monkeypatch):
    for name in (".git", "a/s/p.yaml", "b/.git", "b/s/p.yaml"):
        write(name, "?")
    assert junit_tests(invoke, "a/s") == [("admm4pop.a/s", "p.yaml")]
    assert junit_tests(invoke, ".") == [("admm4pop", "a/s/p.yaml"), ("admm4pop", "b/s/p.yaml")]
    monkeypatch.chdir(tmp_path / "b/s")
    assert junit_tests(invoke, "p.yaml") == [("admm4pop.b/s", "p.yaml")]
    assert junit_tests(invoke, ".", "--junit-class", "quick") == [("quick", "p.yaml")]


def test_junit_tells_apart_names_that_print_alike(invoke, write):
    for name in ("a b.yaml", "a  b.yaml", "a\tb.yaml"):
        write(f"s/{name}", "?")
    assert sorted(name for _, name in junit_tests(invoke, "s")) == [
        "a b.yaml",
        "a b.yaml (2)",
        "a b.yaml (3)",
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["empty"], "no problem files"),
        (["s", "missing"], "no such file"),
        (["s", "-o", "s/data.csv"], "overwrite the input"),
        (["s", "--junit", "s/p.yaml"], "overwrite the input"),
        (["s", "--max-slowdown", "2"], "--baseline"),
        (["s", "--junit-class", "mine"], "Give --junit"),
    ],
)
def test_bad_usage(invoke, write, arguments, cause):
    write("empty/notes.txt", "")
    write("s/p.yaml", MEAN)
    write("s/data.csv", MEAN_DATA)
    done = invoke("check", *arguments)
    assert done.exit_code == 2 and cause in done.stderr


class FixedRunner(Runner):
    """Gives the first problem a set answer, and is then interrupted."""

    def run(self, keys, make_job):
        first = next(iter(keys))
        make_job(first)
        yield first, Answer(status="solved", message="", objective=-2.0, seconds=4.0)
        raise KeyboardInterrupt


@pytest.mark.parametrize(("limit", "verdict"), [(None, "passed"), (5, "passed"), (3, "failed")])
def test_a_slowdown_is_reported_and_fails_only_on_request(write, limit, verdict):
    policy = Policy({"a.yaml": Record("solved", -2.0, False, 1.0)}, max_slowdown=limit)
    check = Check({"a.yaml": write("a.yaml", CIRCLE)}, Settings(), policy)
    with pytest.raises(KeyboardInterrupt):
        check.run(FixedRunner(), lambda case: None)
    assert [(case.verdict, case.slowdown) for case in check.cases] == [(verdict, 4.0)]


def test_an_interrupted_check_reports_what_ended_and_saves_no_baseline(invoke, write, tmp_path, monkeypatch):
    monkeypatch.setattr(Runner, "run", FixedRunner.run)
    for name in "ab":
        write(f"s/{name}.yaml", CIRCLE + "expect: {objective: -2}")
    done = invoke("check", "s", "--save-baseline", "b.json")
    assert (done.exit_code, verdicts(done)) == (130, {"a.yaml": "passed", "b.yaml": "broken"})
    assert not (tmp_path / "b.json").exists()


def test_strict_fails_an_improvement(invoke, write):
    write("p.yaml", CIRCLE + "expect: {objective: -1}")
    lenient, strict = (invoke("check", "p.yaml", *flags) for flags in ([], ["--strict"]))
    assert (lenient.exit_code, strict.exit_code) == (0, 1)
    assert json.loads(strict.stdout)["problems"][0]["detail"] == "objective -2 is better than -1"


def test_strict_holds_expect_beside_a_baseline(invoke, write):
    write("p.yaml", CIRCLE + "expect: {solution: {x: 5}}")
    invoke("check", "p.yaml", "--save-baseline", "b.json")
    lenient, strict = (
        invoke("check", "p.yaml", "--baseline", "b.json", *flags) for flags in ([], ["--strict"])
    )
    assert (lenient.exit_code, strict.exit_code) == (0, 1)
    assert "expected 5" in json.loads(strict.stdout)["problems"][0]["detail"]
