"""How long the page waits for the table and diagrams. Run `python -m benchmarks.explorer`.

Each design of the catalogue is asked for once, so that no answer comes from a cache. The baseline
is the command `ems example` on the same design, which gives the table alone.
"""

import json
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection

from benchmarks.measure import seconds, show

TARGET = 0.3
EMS = [sys.executable, "-m", "ems"]


@contextmanager
def explorer() -> Iterator[HTTPConnection]:
    command = [*EMS, "explore", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield HTTPConnection(re.findall(r"//(.*)/", server.stdout.readline())[0])
        finally:
            server.send_signal(signal.SIGINT)


def ask(connection: HTTPConnection, route: str, address: str | None = None) -> dict:
    connection.request("POST" if address else "GET", f"/page/{route}", address)
    reply = json.loads(connection.getresponse().read())
    assert "error" not in reply, reply
    return reply


def response_time(connection: HTTPConnection, address: str) -> float:
    """The two requests that the page makes after a change."""
    return seconds(lambda: [ask(connection, route, address) for route in ("outline", "answer")], 1)


def by_command(name: str) -> float:
    command = [*EMS, "example", name]
    return seconds(lambda: subprocess.run(command, capture_output=True, check=True))


def main() -> None:
    with explorer() as connection:
        start = ask(connection, "start")
        response_time(connection, "tiers=A")  # wait for the first worker
        times = {e["name"]: response_time(connection, e["address"]) for e in start["catalogue"]}
    ranked = sorted(times, key=times.__getitem__)
    rows = []
    for label, name in (("median", ranked[len(ranked) // 2]), ("slowest", ranked[-1])):
        baseline = by_command(name)
        rows.append([f"{label} ({name})", times[name], baseline, times[name] / baseline])
    show(["design", "seconds", "the command, seconds", "ratio to the command"], rows)
    within = sum(each < TARGET for each in times.values())
    print(f"\n{within} of {len(times)} designs were answered within {TARGET} s.")


if __name__ == "__main__":
    main()
