"""Fetches the server's jars once, pinned by SHA-256. They are GPL-3.0, so never bundled."""

import base64
import functools
import hashlib
import http.client
import os
import re
import shutil
import ssl
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import unquote

import platformdirs
from filelock import FileLock

from fjneo.errors import InputError, ServerError
from fjneo.progress import Progress

MAIN_CLASSES = {
    "2026.08.1": "org.neo4j.server.Neo4jCommunity",
    "5.26.30": "org.neo4j.server.CommunityEntryPoint",
}
DEFAULT_VERSION = "2026.08.1"
_ATTEMPTS = 4


@dataclass(frozen=True)
class Jar:
    group: str
    name: str
    version: str
    classifier: str
    size: int
    sha256: str

    def path(self, cache: Path) -> Path:
        stem = "-".join(filter(None, (self.name, self.version, self.classifier)))
        return cache.joinpath(*self.group.split("."), self.name, self.version, f"{stem}.jar")

    def is_intact(self, cache: Path) -> bool:
        try:
            with self.path(cache).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return False


def cache_folder() -> Path:
    return Path(os.environ.get("FJNEO_CACHE") or platformdirs.user_cache_dir("fjneo")) / "jars"


def pinned(version: str) -> list[Jar]:
    if version not in MAIN_CLASSES:
        raise InputError(f"Neo4j {version} is not pinned. Choose from {', '.join(MAIN_CLASSES)}.")
    jars = []
    for line in (resources.files(__package__) / f"jars-{version}.txt").read_text().splitlines():
        coordinate, size, sha256 = line.split()
        group, name, release, classifier = coordinate.split(":")
        jars.append(Jar(group, name, release, classifier, int(size), sha256))
    return jars


def fetch(jars: list[Jar], cache: Path, progress: Progress) -> list[Path]:
    """Download whatever is missing or damaged. Returns the class path."""
    cache = cache.absolute()
    try:
        cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(cache / "fetch.lock").acquire()
    except OSError as error:
        raise InputError(
            f"Cannot write to {cache} ({error.strerror}). Set FJNEO_CACHE to another folder."
        ) from None
    with lock:
        missing = [jar for jar in jars if not jar.is_intact(cache)]
        done = 0
        total = sum(jar.size for jar in missing)
        pool = ThreadPoolExecutor(4)
        try:
            for size in pool.map(lambda jar: _download(jar, cache), missing):
                done += size
                progress(f"Fetching Neo4j, once ({total / 1e6:.0f} MB)", done, total)
        finally:
            pool.shutdown(cancel_futures=True)
    return [jar.path(cache) for jar in jars]


def _login_and_place(address: str) -> tuple[str, str]:
    """Split off a login. Where the address starts with a host and a path, an @ is in the path."""
    # A password may hold a slash, so the first slash alone does not show where the host ends.
    start = re.search(r"(^|@)(\[[0-9a-fA-F:]+\]|[^@:/]+)(:[0-9]+)?(/|$)", address)
    return (address[: start.start()], address[start.start(2) :]) if start else ("", address)


def _request(jar: Jar) -> urllib.request.Request:
    mirror = os.environ.get("FJNEO_MAVEN_MIRROR", "").rstrip("/")
    if not mirror:
        from packageurl.contrib.purl2url import get_download_url  # every connection loads this file

        package = f"pkg:maven/{jar.group}/{jar.name}@{jar.version}?classifier={jar.classifier}"
        return urllib.request.Request(get_download_url(package), headers={"User-Agent": "fjneo"})
    scheme, _, rest = mirror.partition("://")
    login, place = _login_and_place(rest)
    request = urllib.request.Request(f"{scheme}://{place}/{jar.path(Path()).as_posix()}")
    if login:
        token = base64.b64encode(unquote(login).encode()).decode()
        request.add_unredirected_header("Authorization", f"Basic {token}")
    return request


@functools.cache
def _trust() -> ssl.SSLContext:
    import certifi

    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # Python on macOS may trust nobody
    return context


def _download(jar: Jar, cache: Path) -> int:
    jar.path(cache).parent.mkdir(parents=True, exist_ok=True)
    for attempt in range(_ATTEMPTS):
        time.sleep(0.5 * attempt)
        try:
            with (
                urllib.request.urlopen(_request(jar), timeout=60, context=_trust()) as response,
                jar.path(cache).open("wb") as file,
            ):
                shutil.copyfileobj(response, file)
            cause = "its SHA-256 is not the pinned one"
        except HTTPError as error:
            cause = f"HTTP status {error.code}"
        except (OSError, ValueError, http.client.HTTPException) as error:
            # Only its kind, since its text may quote a mirror's login.
            cause = type(error.reason if isinstance(error, URLError) else error).__name__
        if jar.is_intact(cache):
            return jar.size
    jar.path(cache).unlink(missing_ok=True)
    raise ServerError(
        f"Could not fetch {jar.path(cache).name} ({cause}). Check the network and run this again, "
        "or set FJNEO_MAVEN_MIRROR to a Maven repository that you can reach."
    )
