import subprocess

import pytest

from connectors.errors import InputError
from connectors.mqtt.client import Client
from monitor.daemon.routing import broker_options
from tests.broker import Mosquitto, wait_until
from tests.monitor.daemon.routing.rig import station
from tests.product import free_port, program

PASSWORD = "s3cret пароль"
LOGIN = 'username = "hut"\npassword = "${HUT_PASSWORD}"\n'
CERTIFIED = 'ca_file = "ca.crt"\ncert_file = "hut.crt"\nkey_file = "hut.key"\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")

    def run(name, arguments, *more):
        subprocess.run(
            [program(name), *arguments.split(), *more], cwd=folder, check=True, capture_output=True
        )

    new = "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    new += " -subj /CN={0} -keyout {0}.key -out {0}.crt"
    signed = " -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1"
    for name in ("ca", "stranger"):
        run("openssl", new.format(name) + " -addext keyUsage=critical,keyCertSign")
    for name in ("broker", "hut"):
        run("openssl", new.format(name) + signed)
    run("openssl", "pkey -in hut.key -aes128 -passout pass:word -out locked.key")
    run("mosquitto_passwd", "-b -c passwords hut", PASSWORD)
    (folder / "password.txt").write_bytes(f"\ufeff{PASSWORD}\r\n".encode())
    return folder


@pytest.fixture(scope="module")
def ports(folder):
    ports = {"tls": free_port(), "mutual": free_port()}
    keys = f"cafile {folder}/ca.crt\ncertfile {folder}/broker.crt\nkeyfile {folder}/broker.key\n"
    extra = (
        f"password_file {folder}/passwords\nlistener {ports['tls']} 127.0.0.1\n{keys}"
        f"listener {ports['mutual']} 127.0.0.1\n{keys}require_certificate true\nuse_identity_as_username true"
    )
    with Mosquitto(folder, extra, anonymous=False) as broker:
        wait_until(lambda: "running" in broker.log)
        yield ports | {"plain": broker.port}


@pytest.fixture(autouse=True)
def _password(monkeypatch):
    monkeypatch.setenv("HUT_PASSWORD", PASSWORD)


def connect(folder, table):
    return Client(broker_options(station(tables=f"[mqtt]\n{table}", folder=folder)), ["hut/#"])


@pytest.mark.parametrize("version", ['"3.1.1"', "5"])
@pytest.mark.parametrize(
    ("listener", "table"),
    [
        ("plain", LOGIN),
        ("tls", 'ca_file = "ca.crt"\nusername = "hut"\npassword_file = "password.txt"'),
        ("mutual", CERTIFIED),
    ],
)
def test_messages_of_any_size_pass_with_the_right_credentials(folder, ports, listener, table, version):
    sent, got = [b"9" * size for size in (1, 300_000, 2, 20_000)], []
    with connect(folder, f"port = {ports[listener]}\nversion = {version}\n{table}") as client:
        for payload in sent:
            client.publish("hut/echo", payload)
        wait_until(lambda: got.extend(client.poll(1)) or len(got) == len(sent) or client.fault)
        client.acknowledge()
        assert (client.fault, [message.payload for message in got]) == (None, sent)
        assert "s3cret" not in repr(client.options)


@pytest.mark.parametrize(
    ("listener", "table", "cause"),
    [
        ("plain", "", "refused the connection: not authorized"),
        (
            "plain",
            'version = 5\nusername = "hut"\npassword = "s3cret"',
            "refused the connection: not authorized",
        ),
        ("tls", LOGIN + "tls = true", "certificate is not trusted"),
        ("tls", LOGIN + 'ca_file = "stranger.crt"', "certificate is not trusted"),
        ("tls", LOGIN + 'ca_file = "ca.crt"\nhost = "localhost"', "Hostname mismatch"),
        ("tls", LOGIN, "TLS"),
        ("plain", LOGIN + 'ca_file = "ca.crt"', "TLS"),
        ("mutual", 'ca_file = "ca.crt"', "client certificate"),
    ],
)
def test_a_connection_that_cannot_be_trusted_or_is_refused_says_why(folder, ports, listener, table, cause):
    with connect(folder, f"port = {ports[listener]}\n{table}") as client:
        wait_until(lambda: client.poll(0.1) or client.fault or client.subscribed)
        assert cause in client.fault
        assert "s3cret" not in client.fault


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('username = "hut"\npassword = "${UNSET_PASSWORD}"', "UNSET_PASSWORD is not set"),
        ('username = "hut"\npassword_file = "absent"', "absent: No such file"),
        ('username = "hut"\npassword_file = "ca.crt"', "the password alone, on one line"),
        ('password = "s3cret"', "a password needs a username"),
        ('ca_file = "passwords"', "passwords: not a certificate"),
        ('cert_file = "hut.crt"\nkey_file = "broker.key"', "not a certificate with its own key"),
        ('cert_file = "hut.crt"\nkey_file = "locked.key"', "the key has a passphrase"),
        ('tls = false\nca_file = "ca.crt"', "contradicts"),
        ('host = "mqtt://hut:s3cret@127.0.0.1"', "the name or address alone"),
        ('embedded = true\nhost = "0.0.0.0"', "127.0.0.1 only"),
        ("embedded = true\ntls = true", "has no TLS"),
        ('untimed = ["hut/#/x"]', "# the last one"),
    ],
)
def test_unusable_settings_are_refused_before_connecting(folder, table, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        connect(folder, table)
    assert "s3cret" not in str(refusal.value)


def test_the_port_follows_tls_and_the_client_id_follows_the_station(tmp_path):
    plain, encrypted, elsewhere = (
        broker_options(station(tables=f"[mqtt]\n{table}", folder=folder))
        for table, folder in (("", tmp_path), ("tls = true", tmp_path), ("", tmp_path / "other"))
    )
    assert (plain.port, encrypted.port) == (1883, 8883)
    assert plain.client_id == encrypted.client_id != elsewhere.client_id
