"""A pytest plugin for CI: a test that skips there is one that nobody runs."""

import pytest


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and (skipped := reporter.stats.get("skipped")):
        for report in skipped:
            reporter.write_line(f"\nmay not skip: {report.nodeid}: {report.longrepr[-1]}")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
