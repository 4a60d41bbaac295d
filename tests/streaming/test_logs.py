"""The logs that the benchmark and the tests generate."""

import ipaddress

import pytest

from corpora.logs import dpkg_log, web_log

FOR_DOCUMENTATION = "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32"


@pytest.mark.parametrize("log", [dpkg_log, web_log])
def test_the_seed_decides_a_log(log):
    assert log(300, seed=1) == log(300, seed=1) != log(300, seed=2)
    assert log(300).count(b"\n") == 300


def test_addresses_are_those_for_documentation():
    networks = [*map(ipaddress.ip_network, FOR_DOCUMENTATION)]
    for line in web_log(1000).decode().splitlines():
        assert any(ipaddress.ip_address(line.split()[0]) in network for network in networks)
