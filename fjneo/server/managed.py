"""Starts, finds and stops the managed server."""

import contextlib
import json
import locale
import os
import re
import secrets
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs
import psutil
from filelock import FileLock

from fjneo.errors import InputError, ServerError
from fjneo.keywords import PathLike, checks_keywords
from fjneo.progress import Progress, as_callback, silent
from fjneo.server import config, jars
from fjneo.server.java import find_java

_START_SECONDS = 240
_STOP_SECONDS = 120
_OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")


@dataclass(frozen=True)
class ServerInfo:
    """How to reach a running server: Bolt at `uri`, and Neo4j Browser at `browser`."""

    uri: str
    browser: str
    version: str
    pid: int
    username: str = "neo4j"
    password: str = field(default="", repr=False)


class ManagedServer:
    """A Neo4j Community server with Browser, which fjneo fetches and runs on this machine.

    It listens on 127.0.0.1 only. Its data is in the folder `home`, or else in the one that the
    variable `FJNEO_HOME` names, or else in the user's data folder.
    """

    def __init__(self, home: PathLike | None = None) -> None:
        chosen = home or os.environ.get("FJNEO_HOME") or platformdirs.user_data_dir("fjneo")
        self.home = Path(chosen).expanduser().resolve()
        self.log = self.home / "server.log"
        self._state_file = self.home / "server.json"
        self._password_file = self.home / "password"
        self._launch_file = self.home / "server.args"
        self._neo4j = self.home / "neo4j"

    def status(self) -> ServerInfo | None:
        """Return the address and the login of the server, or None if it is not running."""
        state = self._state()
        if self._process(state) is None:
            return None
        return ServerInfo(
            uri=f"bolt://{config.LOOPBACK}:{state['bolt_port']}",
            browser=f"http://{config.LOOPBACK}:{state['http_port']}/browser/",
            version=state["version"],
            pid=state["pid"],
            password=self._password(),
        )

    @checks_keywords
    def start(
        self, *, version: str | None = None, progress: Progress | bool = silent
    ) -> ServerInfo:
        """Start the server unless it runs, and wait until it answers. Returns its address.

        The first start fetches Neo4j. `version` chooses its release, for a home that is new.
        """
        progress = as_callback(progress)
        with self._lock():
            state = self._state()
            release = version or state.get("version", jars.DEFAULT_VERSION)
            pins = jars.pinned(release)
            if release != state.get("version", release):
                raise InputError(
                    f"{self.home} holds data of Neo4j {state['version']}. "
                    f"Set FJNEO_HOME to another folder to run {release}."
                )
            if self._process(state) is not None and self._wait(progress):
                return self._running()
            java = find_java(release)
            class_path = jars.fetch(pins, jars.cache_folder(), progress)
            wishes = (state["bolt_port"], state["http_port"]) if state else config.USUAL_PORTS
            # Another program may take a port between our probe and the server's bind.
            for attempt in (wishes, (0, 0), (0, 0)):
                progress("Starting Neo4j", 0, None)
                self._launch(release, java, class_path, *config.free_ports(attempt))
                if self._wait(progress):
                    return self._running()
                if "already in use" not in self._log_text():
                    break
            raise self._failure("Neo4j stopped while starting")

    def stop(self) -> bool:
        """Stop the server and keep its data. Returns whether it was running."""
        if not self.home.is_dir():
            return False
        with self._lock():
            process = self._process(self._state())
            if process is None:
                return False
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
                deadline = time.monotonic() + _STOP_SECONDS
                # Its command line is gone before its threads release the ports and the store.
                while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                    if time.monotonic() > deadline:
                        process.kill()
                    time.sleep(0.1)
            return True

    def _lock(self) -> FileLock:
        try:
            self.home.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise InputError(
                f"Cannot create {self.home} ({error.strerror}). Set FJNEO_HOME to another folder."
            ) from None
        return FileLock(self.home / "server.lock")

    def _state(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._state_file.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def _process(self, state: dict[str, Any]) -> psutil.Process | None:
        """Find the server's process. Ids are reused, so it must name our launch file too."""
        with contextlib.suppress(psutil.Error, KeyError):
            process = psutil.Process(state["pid"])
            if process.cmdline()[1:] == [f"@{self._launch_file}"]:
                return process
        return None

    def _running(self) -> ServerInfo:
        info = self.status()
        if info is None:
            raise ServerError(f"Neo4j stopped just after starting. {self._where_to_look()}")
        return info

    def _password(self) -> str:
        try:
            return self._password_file.read_text(encoding="utf-8").strip()
        except OSError:
            raise ServerError(
                f"Cannot read {self._password_file}. Restore it, or write the password into it."
            ) from None

    def _extra(self) -> str:
        own = self.home / "extra.conf"
        return own.read_text(encoding="utf-8-sig") if own.exists() else ""

    @property
    def _neo4j_log(self) -> Path:
        return config.folder("logs", self._neo4j, self._extra()) / "neo4j.log"

    def _failure(self, what: str) -> ServerError:
        """Make an error that quotes the last cause in the logs."""
        causes = re.findall(r"(?m)^(?:Caused by: |.*ERROR |(?=Error))(.*)", self._log_text())
        cause = f" ({causes[-1][:300]})" if causes else ""
        return ServerError(f"{what}{cause}. {self._where_to_look()}")

    def _where_to_look(self) -> str:
        if self._neo4j_log.exists():
            return f"See {self.log} and {self._neo4j_log}."
        return f"See {self.log}."

    def _log_text(self) -> str:
        logs = [log for log in (self.log, self._neo4j_log) if log.exists()]
        return "".join(log.read_text(encoding="utf-8", errors="replace") for log in logs)

    def _java(
        self, java: Path, file: Path, class_path: list[Path], *arguments: str
    ) -> "subprocess.Popen[bytes]":
        options = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES]
        options += ["-XX:MaxRAMPercentage=30", "-cp", os.pathsep.join(map(str, class_path))]
        text = config.java_arguments([*options, *arguments])
        config.write_private(file, text, locale.getencoding() if os.name == "nt" else "utf-8")
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NEO4J_")}
        environment |= {"NEO4J_HOME": str(self._neo4j), "NEO4J_CONF": str(self._neo4j / "conf")}
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        with self.log.open("wb") as log:
            return subprocess.Popen(
                [str(java), f"@{file}"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self._neo4j,
                env=environment,
                start_new_session=True,
                creationflags=flags,
            )

    def _set_first_password(self, java: Path, class_path: list[Path]) -> None:
        password = self._password() if self._password_file.exists() else secrets.token_hex(16)
        file = self.home / "admin.args"
        command = ("org.neo4j.cli.AdminTool", "dbms", "set-initial-password", password)
        try:
            failed = self._java(java, file, class_path, *command).wait()
        finally:
            file.unlink(missing_ok=True)
        if failed:
            config.write_private(self.log, self._log_text().replace(password, "***"))
            raise self._failure("Neo4j could not be set up")
        config.write_private(self._password_file, password + "\n")

    def _launch(
        self, version: str, java: Path, class_path: list[Path], bolt: int, http: int
    ) -> None:
        conf = self._neo4j / "conf"
        extra = self._extra()
        conf.mkdir(parents=True, exist_ok=True)
        config.write_private(
            conf / "neo4j.conf", config.server_settings(version, bolt, http, extra)
        )
        if not (config.folder("data", self._neo4j, extra) / "databases").exists():
            self._set_first_password(java, class_path)
        self._password()
        self._neo4j_log.unlink(missing_ok=True)  # so that its "Started." is this start's
        folders = (f"--home-dir={self._neo4j}", f"--config-dir={conf}")
        arguments = (*config.java_options(extra), jars.MAIN_CLASSES[version], *folders)
        process = self._java(java, self._launch_file, class_path, *arguments)
        state = {"pid": process.pid, "version": version, "bolt_port": bolt, "http_port": http}
        config.write_private(self._state_file, json.dumps(state))
        process.returncode = 0  # it outlives us by design, so Popen need not warn of it
        time.sleep(0.2)

    def _wait(self, progress: Progress) -> bool:
        """Wait for the server, and tell whether it came up.

        No port is tried, since it may answer for someone else.
        """
        deadline = time.monotonic() + _START_SECONDS
        while self._process(state := self._state()) is not None:
            if state.get("ready") or "Started." in self._log_text():
                config.write_private(self._state_file, json.dumps(state | {"ready": True}))
                return True
            if time.monotonic() > deadline:
                raise ServerError(
                    f"Neo4j did not start within {_START_SECONDS} s. "
                    f"{self._where_to_look()} Then run `fjneo db stop` and start it again."
                )
            progress("Starting Neo4j", 0, None)
            time.sleep(0.2)
        return False
