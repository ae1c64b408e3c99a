"""The command `ems explore`, and its server as a client meets it."""

import json
import re
import signal
import socket
import subprocess

import pytest
from click.testing import CliRunner

from ems.cli import explore, main
from ems.explorer.files import MAX_UPLOAD
from tests.ems.explorer.driving import HEAVY, address, running

DATA = "Secret,Yield\nx,1\nx,3\ny,5\ny,7\n"


def test_the_page_has_a_strict_policy_and_names_no_other_host(server):
    response = server.fetch("/")
    policy = response.getheader("Content-Security-Policy")
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    linked = re.findall(r'(?:src|href)="([^"]*)"', response.text)
    assert len(linked) >= 5
    assert all(each.startswith("/page/") and server.fetch(each).status == 200 for each in linked)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8470"}, 200),
        ({"Host": "localhost:8470", "Origin": "http://localhost:8470"}, 200),
        ({"Host": "example.org"}, 403),
        ({"Host": "127.0.0.1.example.org"}, 403),
        ({"Host": "localhost:8470@example.org"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8470", "Origin": "http://localhost:8471"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(server, headers, status):
    assert server.fetch("/", **headers).status == status
    assert server.fetch("/page/answer", "tiers=A", **headers).status == status


def test_no_request_can_name_a_path(server, tmp_path):
    (tmp_path / "data.csv").write_text(DATA)
    (tmp_path / "design.toml").write_text('tiers = ["Secret"]')
    data, design = str(tmp_path / "data.csv"), str(tmp_path / "design.toml")
    for keys in ({"tiers": design}, {"data": data}, {"data": "-"}, {"data": data, "digest": data}):
        for route in ("outline", "answer", "export/design", "export/report"):
            reply = server.fetch(f"/page/{route}", address(**{"tiers": "A"} | keys)).text
            assert "Secret" not in reply
            assert "data" not in keys or "does not have" in reply
    for route in ("/page/../routes.py", "/page/..%2Froutes.py", f"/page/files/{data}", data):
        assert server.fetch(route).status == 404


def test_a_formula_that_ends_like_a_design_file_is_a_formula(server):
    for view in ("table", "matrices", "models", "components"):
        reply = server.ask("answer", tiers="A + A.toml", view=view)
        assert "toml" in reply["view"] and "Not shown" not in reply["view"]


def test_an_upload_past_the_limit_is_refused_unread(server):
    response = server.fetch("/page/files", b"", **{"Content-Length": str(MAX_UPLOAD + 1)})
    assert response.status == 413 and "limit of 50 MB" in response.text


def test_a_body_of_no_stated_length_is_limited_too(server):
    response = server.fetch("/page/answer", iter([b"x" * (2**20 + 1)]))
    assert response.status == 413 and "limit of 1 MB" in response.text


def test_it_answers_while_a_heavy_design_runs(server):
    heavy = server.send("/page/answer", address(**HEAVY))
    assert server.ask("answer", tiers="A/B")["lines"] == ["A", "A.B"]
    heavy.sock.setblocking(False)
    with pytest.raises(BlockingIOError):
        heavy.sock.recv(1)
    heavy.close()


def test_a_session_from_the_command_line_to_ctrl_c(tmp_path):
    (tmp_path / "trial.csv").write_text(DATA)
    arguments = ["Secret", "--data", "trial.csv", "--response", "Yield", "--time-limit", "2"]
    with running(*arguments, cwd=tmp_path, stderr=subprocess.PIPE) as server:
        (tmp_path / "trial.csv").unlink()
        first = json.loads(server.fetch("/page/start").text)["address"]
        reply = json.loads(server.fetch("/page/answer", first).text)
        assert reply["command"] == 'ems table "Secret" --data trial.csv --response Yield'
        assert "limit of 2 s" in server.ask("answer", **HEAVY)["error"]["message"]
        heavy = server.send("/page/answer", address(**HEAVY))
        assert server.fetch("/").status == 200
        server.process.send_signal(signal.SIGINT)
        # The workers share standard error, so that it ends only when they have all gone.
        assert server.process.communicate(timeout=30)[1] == ""
        assert server.process.returncode == 0
        heavy.close()


def test_a_port_in_use(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = CliRunner().invoke(main, ["explore", "--no-browser", "--port", str(port)])
        assert result.exit_code == 2 and f"port {port} is in use" in result.stderr

        served = []
        monkeypatch.setattr(explore, "PORT", port)
        monkeypatch.setattr(
            "ems.explorer.server.serve", lambda _, s, *rest: served.append(s.getsockname())
        )
        result = CliRunner().invoke(main, ["explore", "--no-browser"])
    assert "another is taken" in result.stderr
    assert served[0][0] == "127.0.0.1" and served[0][1] != port


def test_a_mistake_on_the_command_line_is_refused_there():
    arguments = ["explore", "A*B", "--random", "C", "--no-browser", "--port", "0"]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and "C is not a factor" in result.stderr
