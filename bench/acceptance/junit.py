"""An examination as JUnit XML."""

from xml.etree import ElementTree

from hradlo.bench.acceptance.results import Examination


def junit_xml(examination: Examination) -> bytes:
    tests, root = examination.tests, ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=examination.layout,
        tests=str(len(tests)),
        failures=str(examination.failed),
        errors="0",
        skipped=str(len(tests) - examination.passed - examination.failed),
        time=f"{sum(test.seconds for test in tests):.3f}",
    )
    for test in tests:
        subject, _, name = test.name.rpartition(": ")
        case = ElementTree.SubElement(
            suite, "testcase", classname=subject, name=name, time=f"{test.seconds:.3f}"
        )
        if test.failed:
            message = f"expected {test.expected}, but {test.seen}"
            failure = ElementTree.SubElement(case, "failure", type=test.verdict, message=message)
            failure.text = "\n".join(f"{time_s:9.3f} s  {text}" for time_s, text in test.steps)
        elif test.verdict != "passed":
            ElementTree.SubElement(case, "skipped", message=f"{test.verdict}: {test.reason}")
    ElementTree.indent(root)
    data: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return data
