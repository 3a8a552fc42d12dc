"Hosts in alerts, as sensors and people spell them."

import pytest

from posg_compact.core.errors import InputError
from posg_compact.lateral.network import Network
from posg_compact.play.alerts import host_named

HOSTS = [
    "Büro",
    "app (10.0.0.7)",
    "APP (10.0.0.71)",
    "db_1 10.1.0.8:445",
    "Straße",
    "fe80::1:2",
    "x",
    "X",
    "x-ray",
]
NETWORK = Network([("s", host, 1, 2) for host in HOSTS], "s", "x")


@pytest.mark.parametrize(
    ("name", "host"),
    [
        *[("BU\u0308RO", 0), (" büro ", 0), ("10.0.0.7", 1), ("10.0.0.71", 2), ("10.1.0.8", 3), ("DB", 3)],
        *[("\uff24\uff22_1", 3), ("STRASSE", 4), ("FE80::1:2", 5), ("x", 6), ("X", 7), ("ray", 8)],
    ],
)
def test_a_host_is_found(name, host):
    assert NETWORK.hosts[host_named(NETWORK, name)] == HOSTS[host]


@pytest.mark.parametrize("name", ["10.1.0", "0.0.7", "10.0.0.", "fe80::1", "Bür", "", " ", ".*"])
def test_half_a_word_or_address_is_no_host(name):
    with pytest.raises(InputError, match="unknown host"):
        host_named(NETWORK, name)


@pytest.mark.parametrize("name", ["app", "\uff58"])
def test_a_name_that_fits_several_hosts_is_refused(name):
    with pytest.raises(InputError, match="fits several hosts"):
        host_named(NETWORK, name)
