import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

import fjneo

ROOT = Path(__file__).parent.parent
INSTALLED_AS = {"fjneo": "fjneo", "cli": "fjneo_cli", "cypher": "fjneo_cypher"}


def test_what_the_dockerfile_copies_builds_a_complete_wheel(tmp_path):
    for sources in re.findall(r"(?m)^COPY (.*) \S+$", (ROOT / "docker/Dockerfile").read_text()):
        for name in sources.split():
            if (ROOT / name).is_dir():
                shutil.copytree(
                    ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__")
                )
            else:
                shutil.copy(ROOT / name, tmp_path)
    files = [file.relative_to(tmp_path).parts for file in tmp_path.glob("*/**/*") if file.is_file()]
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    assert packed == {"/".join([INSTALLED_AS[top], *rest]) for top, *rest in files}


def test_the_compose_file():
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    server, client = services["neo4j"], services["fjneo"]
    assert all(port.startswith("127.0.0.1:") for port in server["ports"])
    assert "FJNEO_THREADS" in client["environment"]
    assert not set(server["environment"]) & set(client["environment"])
    assert server["healthcheck"]["test"][:2] == ["CMD", "wget"]
    assert client["depends_on"]["neo4j"]["condition"] == "service_healthy"
    assert (ROOT / "docker" / client["build"]["context"] / client["build"]["dockerfile"]).is_file()


def test_each_user_of_the_image_has_caches_of_their_own(tmp_path):
    def caches(user):
        for name, script in (
            ("id", f"echo {user}"),
            ("fjneo", "echo $NUMBA_CACHE_DIR $MPLCONFIGDIR"),
        ):
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        command = [shutil.which("sh"), ROOT / "docker/entrypoint.sh"]
        folders = subprocess.check_output(command, env={"PATH": str(tmp_path)}, text=True).split()
        return {Path(folder).parts[2] for folder in folders}

    assert (caches(1000), caches(1001)) == ({"user-1000"}, {"user-1001"})


@pytest.mark.parametrize(("password", "status"), [("s3cret/word", 1), ("s3cret-word", 0)])
def test_a_password_that_neo4js_image_would_print_is_refused_first(password, status):
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    (check,) = services["neo4j"]["depends_on"]
    command = [word.replace("$$", "$") for word in services[check]["entrypoint"]]
    done = subprocess.run(command, env=os.environ | {"PASSWORD": password}, capture_output=True)
    assert done.returncode == status
    assert b"s3cret" not in done.stdout + done.stderr


@pytest.mark.parametrize(("folder", "warns"), [("data", True), ("/data", False), ("", False)])
def test_a_relative_folder_of_files_is_pointed_out(tmp_path, folder, warns):
    command = [shutil.which("sh"), ROOT / "docker/entrypoint.sh"]
    environment = {"PATH": str(tmp_path), "FJNEO_FILES": folder}
    assert (
        b"relative" in subprocess.run(command, env=environment, capture_output=True).stderr
    ) is warns


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == fjneo.__version__
