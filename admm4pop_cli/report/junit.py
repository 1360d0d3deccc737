"""A check as JUnit XML. CI systems know a test by its class and name, and drop one that repeats them."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

from ..suite.check import Case, Check
from .text import one_line, printable

_TAGS = {"failed": "failure", "broken": "error", "recorded": "skipped"}


def check_junit(check: Check, class_name: str | None) -> bytes:
    cases, counts = check.cases, check.counts()
    totals = {
        "name": "admm4pop check",
        "tests": str(len(cases)),
        "failures": str(counts["failed"]),
        "errors": str(counts["broken"]),
        "time": f"{sum(case.answer.seconds or 0 for case in cases):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped=str(counts["recorded"]))
    class_name = one_line(class_name or _class_by_folder(cases[0]))
    for case, name in zip(cases, _distinct_names(cases), strict=True):
        suite.append(_test_case(case, class_name, name))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _class_by_folder(case: Case) -> str:
    """Name the suite by its place in its Git checkout, which is the same on any machine and in any folder."""
    folder = Path(os.path.abspath(case.file)).parents[case.name.count("/")]
    checkouts = [place for place in (folder, *folder.parents) if os.path.exists(place / ".git")]
    path = folder.relative_to(checkouts[-1]) if checkouts else folder  # the outermost, for submodules
    return f"admm4pop.{path.as_posix()}" if path.parts else "admm4pop"


def _distinct_names(cases: list[Case]) -> Iterator[str]:
    """Yield printable names, numbering any that differed only in spaces or control codes."""
    taken = {case.name for case in cases}
    for case in cases:
        name = one_line(case.name)
        if name != case.name and name in taken:
            name = next(other for n in count(2) if (other := f"{name} ({n})") not in taken)
        taken.add(name)
        yield name


def _test_case(case: Case, class_name: str, name: str) -> ElementTree.Element:
    element = ElementTree.Element(
        "testcase",
        classname=class_name,
        name=name,
        file=one_line(str(case.file)),
        time=f"{case.answer.seconds or 0:.3f}",
    )
    if tag := _TAGS.get(case.verdict):
        message = one_line(case.detail.partition("\n")[0] or case.verdict)
        ElementTree.SubElement(element, tag, message=message).text = printable(case.detail)
    elif case.detail:
        ElementTree.SubElement(element, "system-out").text = printable(f"{case.verdict}: {case.detail}")
    return element
