import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.services
def test_the_runbooks_sftp_accounts_work_with_a_real_sshd(needed, tmp_path):
    needed("sshd")
    private = [needed("unshare"), "--mount", "--propagation", "private"]
    if os.geteuid() or subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("only root, in a mount namespace of its own, can try the accounts harmlessly")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    accounts = Path("/etc/passwd").read_bytes()
    command = [
        *private,
        "bash",
        HERE / "sftp.sh",
        tmp_path,
        HERE.parents[1] / "deploy",
        str(port),
        sys.base_prefix,
        *(path for path in sys.path if Path(path).is_absolute() and Path(path).is_dir()),
    ]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    logs = "".join(path.read_text()[-1500:] for path in tmp_path.glob("*.log"))
    assert done.returncode == 0, logs + done.stderr[-3000:]
    assert Path("/etc/passwd").read_bytes() == accounts
