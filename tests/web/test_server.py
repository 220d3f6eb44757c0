import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from io import BytesIO

import pytest
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.web.server import create_app, serving


def upload(client, content, name):
    return client.post("/_private/takes", data={"take": (BytesIO(content), name)})


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.test"},
        {"Host": "localhost.elsewhere.test:8440"},
        {"Host": "127.0.0.1.elsewhere.test"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_foreign_requests_are_refused(client, scratch, headers):
    assert client.get("/_private/cases", headers=headers).status_code == 403
    assert client.post("/_private/demo", headers=headers).status_code == 403
    assert not any(scratch.iterdir())


@pytest.mark.parametrize("host", ["localhost:8440", "127.0.0.1:8440"])
def test_the_page_itself_is_answered_and_cannot_be_framed(client, host):
    response = client.get("/", headers={"Host": host, "Origin": f"http://{host}"})
    assert response.status_code == 200
    assert response.headers["Content-Security-Policy"] == "frame-ancestors 'none'"


def test_large_requests_are_refused(state, scratch, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    client = create_app(state).test_client()
    for response in (
        upload(client, bytes(2000), "a.wav"),
        client.delete("/_private/cases", json="x" * 2**21),
    ):
        assert response.status_code == 413
        assert "too large" in response.json["error"]
    assert not any(scratch.iterdir())


@pytest.mark.parametrize("content", [b"", b"RIFF\0\1\2\3", b"no notes here", b"MThd\0\0"])
def test_a_bad_file_is_refused_under_its_own_name_and_leaves_nothing(client, scratch, content):
    response = upload(client, content, "My take.wav")
    assert response.status_code == 422
    assert response.json["error"].startswith("My take.wav: ")
    assert str(scratch) not in response.text
    assert not any(scratch.iterdir())


def test_no_path_in_a_request_is_read_or_written(client, solo, tmp_path):
    key = upload(client, (solo / "take.csv").read_bytes(), "../../escaped.csv").json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": 2}).json
    assert answer["view"]["name"] == "escaped.csv"
    assert not list(tmp_path.rglob("escaped*"))
    files = answer["sounds"]["result"]["address"].rpartition("/")[0]
    for name in ("..", "..%2F..%2Fcases.db", "uniform.wav"):
        assert client.get(f"{files}/{name}").status_code == 404
    assert client.post(f"/_private{answer['result']}/files", json={"format": "/../x.wav"}).status_code == 400
    assert client.post("/_private/takes", data={"take": str(solo / "take.csv")}).status_code == 422


def test_only_a_few_takes_and_results_are_kept(client, solo, scratch):
    keys = [upload(client, (solo / "take.csv").read_bytes(), "take.csv").json["take"] for _ in range(6)]
    assert len(list(scratch.iterdir())) == 4
    assert client.post(f"/_private/takes/{keys[0]}/results", json={"speed": 2}).status_code == 404
    for _ in range(5):
        client.post(f"/_private/takes/{keys[-1]}/results", json={"speed": 10})
    assert len(list(scratch.rglob("*.wav"))) == 3
    for key in keys:
        client.delete(f"/_private/takes/{key}")
    assert not any(scratch.iterdir())


def test_work_can_be_followed_and_stopped(client, state):
    with pytest.raises(TempoExpressError, match="stopped"), state.jobs.run("abc"):
        progress("Transcribing", 0.25)
        assert client.get("/_private/jobs/abc").json == {"task": "Transcribing", "share": 0.25}
        client.delete("/_private/jobs/abc")
        progress("Transcribing", 0.5)
    assert client.get("/_private/jobs/abc").json == {}


def test_a_port_in_use_and_a_foreign_case_base_are_refused(cli, solo):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert (busy.code, "--port" in busy.err) == (2, True)
    foreign = cli("serve", "--no-browser", "--cases", solo / "take.csv")
    assert (foreign.code, "not a TempoExpress case base" in foreign.err) == (2, True)


def test_the_server_listens_on_loopback_only(monkeypatch):
    made, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda where: made.append(create(where)) or made[-1])
    with serving(port=0) as address:
        assert [listener.getsockname()[0] for listener in made] == ["127.0.0.1"]
        assert address == f"http://127.0.0.1:{made[0].getsockname()[1]}/"
    assert made[0].fileno() == -1


@pytest.mark.skipif(os.name == "nt", reason="signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_the_command_removes_its_files(scratch, stop):
    boundary, body = encode_multipart({"take": FileStorage(BytesIO(b"onset,offset,pitch\n0,1,60"), "a.csv")})
    kind = f"multipart/form-data; boundary={boundary}"
    with subprocess.Popen(
        [sys.executable, "-m", "tempoexpress", "serve", "--port", "0", "--no-browser"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as server:
        try:
            with closing(
                HTTPConnection(re.search(r"//([\d.:]+)", server.stdout.readline())[1])
            ) as connection:
                connection.request("POST", "/_private/takes", body, {"Content-Type": kind})
                assert connection.getresponse().status == 200
                assert list(scratch.glob("*/*/*"))
                server.send_signal(stop)
                assert (server.communicate(timeout=60)[1], server.returncode) == ("", 0)
        finally:
            server.kill()
    assert not any(scratch.iterdir())
