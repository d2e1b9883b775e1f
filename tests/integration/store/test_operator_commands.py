"""The commands that work on the database, run in this process."""

import shutil
import socket
from pathlib import Path

import pytest

from pbpce.cli.main import main
from pbpce.operations import logs
from pbpce.store.jobs import commands, queries
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import workers
from tests.databases import migrated
from tests.integration.store.samples import submit

RELEASED = Path(__file__).parents[2] / "fixtures" / "half-finished-0.1.0.sqlite"


@pytest.fixture
def pbpce(db, monkeypatch, capsys):
    """Runs a command line, and returns its exit code, standard output and standard error."""
    monkeypatch.setenv("PBPCE_DATABASE_URL", db.settings.database_url)
    monkeypatch.setattr(logs, "configure", lambda _: None)

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, *capsys.readouterr()

    return run


def test_a_key_is_printed_alone_and_never_again(db, pbpce):
    code, printed, _ = pbpce("keys create ada --admin --qpu-seconds 60")
    (secret,) = printed.splitlines()
    assert (code, keys.authenticate(db, secret).admin) == (0, True)

    pbpce("keys allow ada --qpu-seconds 90")
    pbpce("keys revoke ada")

    listing = pbpce("keys list")[1]
    assert all(word in listing for word in ("ada", "admin", "0 of 90", "revoked"))
    assert secret not in listing


def test_a_key_is_rotated_and_given_a_place_for_notices(db, pbpce):
    old = pbpce("keys create ada --qpu-seconds 0")[1].strip()
    caller = keys.authenticate(db, old)

    new = pbpce("keys rotate ada")[1].strip()
    pbpce("keys allow ada --budgets-only")
    pbpce("keys notify ada json://127.0.0.1/token")

    assert (keys.authenticate(db, old), keys.authenticate(db, new)) == (None, caller)
    (key,) = keys.every(db)
    assert (key.qpu_allowance, key.notify_url) == (None, "json://127.0.0.1/token")
    assert "token" not in pbpce("keys list")[1]
    for line in ("keys allow ada", "keys notify ada nowhere", "keys rotate bob"):
        assert pbpce(line)[0] != 0


def test_a_webhook_secret_that_cannot_sign_is_refused_and_not_shown(pbpce, monkeypatch):
    monkeypatch.setenv("PBPCE_WEBHOOK_SECRET", "whsec_12345")

    code, _, complaint = pbpce("migrate")

    assert (code, "must be base64" in complaint, "12345" in complaint) == (2, True, False)


def test_prune_takes_an_age(db, pbpce):
    commands.cancel(db, ANYONE, submit(db).id)

    assert pbpce("prune")[2] == "deleted 0 jobs\n"
    assert "'soon' is no age" in pbpce("prune --older-than soon")[2]
    assert pbpce("prune --older-than 0s --dry-run")[2] == "would delete 1 job\n"
    assert pbpce("prune --older-than 0")[2] == "deleted 1 job\n"


@pytest.mark.parametrize("shared_database", ["postgresql"], indirect=True)
def test_transfer_takes_a_released_file_with_its_half_finished_job(
    postgres, pbpce, monkeypatch, tmp_path
):
    target = postgres.new_database()
    assert "must name the SQLite file" in pbpce(f"transfer {target}")[2]
    monkeypatch.setenv("PBPCE_DATABASE_URL", f"sqlite:///{tmp_path / RELEASED.name}")
    assert "there is no" in pbpce(f"transfer {target}")[2]
    shutil.copy(RELEASED, tmp_path)
    assert "must be postgresql://" in pbpce("transfer other.sqlite")[2]

    code, _, said = pbpce(f"transfer {target}")

    assert (code, "jobs: 1" in said) == (0, True)
    with migrated(target) as new:
        (job,) = queries.page(new, ANYONE).items
        assert (job.status, job.queue_position) == ("queued", 1)
        assert len(queries.stages(new, ANYONE, job.id).items) == job.stages > 0


def test_the_health_check_wants_a_heartbeat_from_this_host(db, pbpce):
    assert pbpce("worker --check")[0] != 0

    workers.beat(db, "w1", ["aer"])

    assert pbpce("worker --check")[0] == 0


def test_without_a_key_serve_stays_on_loopback(pbpce):
    code, _, complaint = pbpce("serve --host 0.0.0.0 --port 0")

    assert code != 0
    assert "pbpce keys create" in complaint


def test_serve_names_a_port_that_is_taken(pbpce):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, complaint = pbpce(f"serve --port {port}")

    assert code != 0
    assert f"cannot listen on 127.0.0.1, port {port}" in complaint
