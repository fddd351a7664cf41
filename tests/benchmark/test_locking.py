"""One command at a time has a folder, also on a file system without locks."""

import errno
import json
import os
import socket
import subprocess
import sys

import pytest

from tcbba_env import InputError, InputWarning
from tcbba_env.support.locking import locked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="replaces flock")


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS])
def no_flock(request, monkeypatch):
    def flock(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr("fcntl.flock", flock)


def leave_owner(folder, **changes):
    owner = {"activity": "a sweep", "host": "node7", "process": 42, "since": "noon"}
    (folder / ".lock-owner").write_text(json.dumps(owner | {"has_system_lock": False} | changes))


def can_lock(folder):
    with locked(folder, "a test"):
        return str(os.getpid()) in (folder / ".lock-owner").read_text()


def check_exclusion(folder):
    owner = f"a training run, process {os.getpid()} on {socket.gethostname()}"
    with locked(folder, "a training run"):
        for _ in range(2):  # A refusal leaves the lock as it was.
            with pytest.raises(InputError, match=f"{owner}.*{folder}/.lock"):
                can_lock(folder)
    assert can_lock(folder)


def test_a_second_command_is_told_who_has_the_folder(tmp_path):
    check_exclusion(tmp_path / "new")


def test_that_holds_without_flock_too(tmp_path, no_flock):
    check_exclusion(tmp_path)


def test_a_lock_left_by_another_host_is_named_with_its_cure(tmp_path, no_flock):
    leave_owner(tmp_path)
    with pytest.raises(InputError, match=f"42 on node7, since noon.*delete {tmp_path}/.lock-owner"):
        can_lock(tmp_path)
    (tmp_path / ".lock-owner").unlink()
    assert can_lock(tmp_path)


def test_a_lock_left_on_this_host_is_taken_over(tmp_path, no_flock):
    with subprocess.Popen(["true"]) as ended:
        leave_owner(tmp_path, host=socket.gethostname(), process=ended.pid)
    assert can_lock(tmp_path)


def test_flock_proves_an_owner_gone_only_if_that_had_it_too(tmp_path):
    leave_owner(tmp_path)
    with pytest.raises(InputError, match="node7"):
        can_lock(tmp_path)
    leave_owner(tmp_path, has_system_lock=True)
    with pytest.warns(InputWarning, match="taken over from a sweep, process 42 on node7"):
        assert can_lock(tmp_path)
    (tmp_path / ".lock-owner").write_text('{"activ')
    assert can_lock(tmp_path)
