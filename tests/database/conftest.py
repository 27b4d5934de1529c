import datetime
import ipaddress

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from support import scratch_server


def write_self_signed(folder):
    key = rsa.generate_private_key(65537, 2048)
    name, now = x509.Name.from_rfc4514_string("CN=fjneo test"), datetime.datetime.now(datetime.UTC)
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate, pem = (
        builder.add_extension(address, False).sign(key, hashes.SHA256()),
        serialization.Encoding.PEM,
    )
    (folder / "public.crt").write_bytes(certificate.public_bytes(pem))
    (folder / "private.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


@pytest.fixture(scope="session")
def _strict_server(version, tmp_path_factory):
    home = tmp_path_factory.mktemp("strict")
    write_self_signed(home)
    (home / "extra.conf").write_text(
        "server.memory.heap.max_size=700MiB\n"
        "db.memory.transaction.max=3m\n"
        "dbms.memory.transaction.total.max=12m\n"
        "server.directories.logs=elsewhere\n"
        "initial.dbms.default_database=a1b2c3d4\n"
        "server.bolt.tls_level=OPTIONAL\n"
        "dbms.ssl.policy.bolt.enabled=true\n"
        f"dbms.ssl.policy.bolt.base_directory={home.as_posix()}\n"
    )
    with scratch_server(home, version) as managed:
        yield managed


@pytest.fixture
def strict_server(_strict_server, monkeypatch):
    """With TLS, little transaction memory, and a database that is not named neo4j."""
    monkeypatch.setenv("FJNEO_HOME", str(_strict_server.home))
    return _strict_server
