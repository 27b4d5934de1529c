"""The managed server's settings, ports and private files."""

import os
import re
import socket
from collections.abc import Iterable
from pathlib import Path

from fjneo.errors import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORTS = (7687, 7474)
_HEAP_SETTINGS = {"server.memory.heap.initial_size": "-Xms", "server.memory.heap.max_size": "-Xmx"}


def write_private(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file at once with one that only its owner can read."""
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w", encoding=encoding) as file:
        file.write(text)
    draft.replace(path)


def java_arguments(arguments: Iterable[str]) -> str:
    """Return the text of a `java @file`, which keeps arguments out of the process list."""
    escaped = (argument.replace("\\", "\\\\").replace('"', '\\"') for argument in arguments)
    return "".join(f'"{argument}"\n' for argument in escaped)


def free_ports(wishes: Iterable[int]) -> list[int]:
    """Return each wished port if it is free, else one that the system picks."""
    held: list[socket.socket] = []
    try:
        for wish in wishes:
            probe = socket.socket()
            held.append(probe)
            if os.name != "nt":  # on Windows this flag would take over a busy port
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((LOOPBACK, wish))
            except OSError:
                probe.bind((LOOPBACK, 0))
        return [probe.getsockname()[1] for probe in held]
    finally:
        for probe in held:
            probe.close()


def _own_settings(extra: str) -> list[tuple[str, str]]:
    lines = (line.partition("=") for line in extra.splitlines())
    pairs = [(name.strip(), value.strip()) for name, equals, value in lines if equals]
    return [(name, value) for name, value in pairs if not name.startswith("#")]


def folder(name: str, neo4j_home: Path, extra: str) -> Path:
    """Return where Neo4j keeps its "logs" or its "data"."""
    return neo4j_home / dict(_own_settings(extra)).get(f"server.directories.{name}", name)


def java_options(extra: str) -> list[str]:
    """Return the options that Neo4j's start script would give Java, since we take its place."""
    options = []
    for name, value in _own_settings(extra):
        if flag := _HEAP_SETTINGS.get(name):
            size = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *(?:([kmgt])i?)?b?", value.lower())
            if size is None:
                raise InputError(f"In extra.conf, {name} is {value!r}. Give a size such as 4g.")
            unit = 1024 ** " kmgt".index(size[2] or " ")
            options.append(f"{flag}{int(float(size[1]) * unit) // 1024}k")
        elif name == "server.jvm.additional":
            options.append(value)
    return options


def server_settings(version: str, bolt_port: int, http_port: int, extra: str) -> str:
    """Write `neo4j.conf`: our defaults, the user's own lines, and what keeps it on loopback."""
    settings = {
        "server.memory.pagecache.size": "1g",
        "db.tx_log.rotation.retention_policy": "keep_none",
        "db.tx_log.preallocate": "false",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
    }
    settings |= _own_settings(extra)
    settings |= {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.https.enabled": "false",
    }
    for connector, port in (("bolt", bolt_port), ("http", http_port)):
        settings[f"server.{connector}.listen_address"] = f"{LOOPBACK}:{port}"
        settings[f"server.{connector}.advertised_address"] = f"{LOOPBACK}:{port}"
    if not version.startswith("5."):
        settings["server.fleet_discovery.enabled"] = "false"  # it would broadcast on the LAN
    return "".join(f"{name}={value}\n" for name, value in settings.items())
