import signal
import socket
import subprocess
import sys

import httpx
import pytest


@pytest.fixture
def client(project, serve):
    with httpx.Client(base_url=serve(project), trust_env=False) as opened:
        yield opened


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("example.com", 403),
        ("localhost.example.com", 403),
        ("127.0.0.1.example.com:80", 403),
        ("", 403),
    ],
)
def test_the_host_header_is_checked(client, host, status):
    for path in ("/", "/api/index"):
        assert client.get(path, headers={"Host": host}).status_code == status


def test_other_sites_cannot_use_it(client):
    url = "/api/render?path=templates/welcome"
    assert client.post(url, json={}, headers={"Origin": "https://example.com"}).status_code == 403
    assert client.post(url, content="{}").status_code == 415
    assert client.get(url).status_code == 405
    assert client.post(url, json={"name": "Al"}).json()["after"]["parts"]["subject"] == "Hi Al"


@pytest.mark.parametrize(
    "path",
    [
        "/templates/welcome/content.html",
        "/.git/HEAD",
        "/proofpost/..%2Fserver.py",
        "/api/item?path=../project/templates/welcome",
        "/api/item?path=.git",
        "/api/item",
    ],
)
def test_no_request_names_a_file(client, path):
    assert client.get(path).status_code == 404


def test_a_link_that_leaves_the_repository_is_not_read(project, client, tmp_path):
    (tmp_path / "private.txt").write_text("not for the page")
    (project.path / "templates/receipt/content.txt").symlink_to(tmp_path / "private.txt")
    reply = client.get("/api/item?path=templates/receipt")
    assert "leaves the repository" in reply.text
    assert "not for the page" not in reply.text


def test_a_taken_port_is_a_clear_error(project):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} is in use" in project.run("preview", "--port", str(port), code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--since", "absent"], 'no commit "absent"'), (["--port", "0", "--export", "x"], "cannot be combined")],
)
def test_usage_errors(project, arguments, message):
    assert message in project.run("preview", *arguments, code=2).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl+C to one process")
def test_the_command_prints_its_address_and_stops_on_ctrl_c(project):
    with subprocess.Popen(
        [sys.executable, "-m", "proofpost", "preview", "--port", "0"],
        cwd=project.path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:")
            items = httpx.get(f"{url}api/index", trust_env=False, timeout=60).json()["items"]
        finally:
            process.send_signal(signal.SIGINT)
        assert [item["id"] for item in items] == ["receipt", "welcome", "footer"]
        assert process.wait(60) == 130
        assert "Traceback" not in process.stderr.read()
