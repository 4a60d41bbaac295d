"""Made-up logs with the structure of real ones. Addresses and hosts are those reserved for
documentation (RFC 5737, RFC 3849 and RFC 2606)."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice
from random import Random
from typing import TypeVar

Choice = TypeVar("Choice")

_START = datetime(2025, 3, 14, 9, 26, 53)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NETWORKS = ("192.0.2", "198.51.100", "203.0.113")
_SYSTEMS = ("X11; Linux x86_64", "Windows NT 10.0; Win64; x64", "Macintosh", "Linux; Android 14")


def _name(rng: Random) -> str:
    syllables = range(rng.randint(1, 4))
    return "".join(rng.choice("bcdfgklmnprstvxz") + rng.choice("aeiou") for _ in syllables)


def _popular(rng: Random, choices: Sequence[Choice]) -> Choice:
    """The chance of the nth is about 1 / n."""
    return choices[int((len(choices) + 1) ** rng.random()) - 1]


def _package(rng: Random) -> tuple[str, str]:
    prefix = rng.choice(["", "", "lib", "lib", "lib", "python3-"])
    suffix = rng.choice(["", "", "-dev", "-common", str(rng.randint(0, 9))])
    numbers = ".".join(str(_popular(rng, range(40))) for _ in range(rng.randint(2, 3)))
    revision = f"{rng.randint(1, 9)}{rng.choice(['', '', '+b1', '+deb12u1', '+deb12u2'])}"
    architecture = rng.choice(["amd64", "amd64", "all"])
    return f"{prefix}{_name(rng)}{suffix}:{architecture}", f"{numbers}-{revision}"


def _dpkg_events(rng: Random) -> Iterator[str]:
    triggered = [_package(rng) for _ in range(4)]
    while True:
        packages = [_package(rng) for _ in range(_popular(rng, range(1, 150)))]
        trigger = " ".join(rng.choice(triggered))
        yield "startup archives unpack"
        for number, (name, version) in enumerate(packages):
            yield f"install {name} <none> {version}"
            if not number:
                yield f"status triggers-pending {trigger}"
            yield f"status half-installed {name} {version}"
            yield f"status unpacked {name} {version}"
        yield "startup packages configure"
        for name, version in rng.sample(packages, len(packages)):
            yield f"configure {name} {version} <none>"
            for state in "unpacked", "half-configured", "installed":
                yield f"status {state} {name} {version}"
        yield f"trigproc {trigger} <none>"
        yield f"status half-configured {trigger}"
        yield f"status installed {trigger}"


def dpkg_log(lines: int = 5000, seed: int = 0) -> bytes:
    """Runs of Debian's package manager, which unpacks some packages and then configures them."""
    rng, time, written = Random(seed), _START, []
    for event in islice(_dpkg_events(rng), lines):
        pause = rng.randint(1, 90_000) if "archives" in event else rng.expovariate(20)
        time += timedelta(seconds=pause)
        written.append(f"{time:%Y-%m-%d %H:%M:%S} {event}\n")
    return "".join(written).encode()


def _visitor(rng: Random) -> tuple[str, str]:
    address = f"{rng.choice(_NETWORKS)}.{rng.randint(1, 254)}"
    if rng.random() < 0.2:
        address = f"2001:db8:{rng.getrandbits(16):x}::{rng.getrandbits(16):x}"
    release = _popular(rng, range(135, 100, -1))
    return address, f"Mozilla/5.0 ({_popular(rng, _SYSTEMS)}; rv:{release}.0) Firefox/{release}.0"


def _request(rng: Random, pages: list[tuple[str, int]]) -> tuple[str, int, int]:
    """Its method and path, its status, and the size of the answer."""
    path, size = _popular(rng, pages)
    kind = rng.random()
    if kind < 0.15:
        return f"GET /api/items/{rng.randint(1, 99_999)}", 200, rng.randint(200, 9000)
    if kind < 0.2:
        return f"POST /api/orders?session={rng.getrandbits(64):016x}", 201, rng.randint(40, 400)
    if kind < 0.23:
        return f"GET /{_name(rng)}.php", 404, 153
    return (f"GET {path}", 304, 0) if kind < 0.35 else (f"GET {path}", 200, size)


def web_log(lines: int = 20_000, seed: int = 0) -> bytes:
    """A web server's access log in the combined format, with the time of each answer after it."""
    rng, time, written = Random(seed), _START, []
    folders, endings = [_name(rng) for _ in range(12)], ["html", "png", "css", "js"]
    paths = (f"/{_popular(rng, folders)}/{_name(rng)}.{rng.choice(endings)}" for _ in range(800))
    pages = [(path, int(rng.lognormvariate(9, 1.2))) for path in paths]
    visitors = [_visitor(rng) for _ in range(30)]
    for _ in range(lines):
        if rng.random() < 0.08:
            visitors = [_visitor(rng), *visitors[:-1]]
        address, browser = _popular(rng, visitors)
        request, status, size = _request(rng, pages)
        referrer = "-" if rng.random() < 0.4 else f"https://example.com{_popular(rng, pages)[0]}"
        time += timedelta(seconds=rng.expovariate(2))
        stamp = f"{time:%d}/{_MONTHS[time.month - 1]}/{time:%Y:%H:%M:%S} +0000"
        written.append(
            f'{address} - - [{stamp}] "{request} HTTP/1.1" {status} {size} "{referrer}"'
            f' "{browser}" {rng.lognormvariate(-4, 1):.3f}\n'
        )
    return "".join(written).encode()
