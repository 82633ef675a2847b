"""The [web] table. Nothing here opens a socket."""

import pytest

from connectors.errors import InputError
from monitor.station import load_station


def load(folder, table):
    (folder / "station.toml").write_text(f"[web]\n{table}\n")
    return load_station(folder / "station.toml").web


@pytest.mark.parametrize("listen", ["127.0.0.1:80", "127.8.0.1:0", "localhost:8080", "[::1]:8080"])
def test_loopback_needs_no_token(tmp_path, listen):
    assert load(tmp_path, f'listen = "{listen}"').listen == listen


@pytest.mark.parametrize("listen", ["0.0.0.0:80", "[::]:80", "192.0.2.7:80", "hut.example:80", "0:80"])
def test_any_other_address_needs_a_token(tmp_path, listen):
    with pytest.raises(InputError, match=r"web: listen .* needs a token"):
        load(tmp_path, f'listen = "{listen}"')
    assert load(tmp_path, f'listen = "{listen}"\ntoken_file = "token"').listen == listen


@pytest.mark.parametrize("listen", ["8080", ":8080", "localhost", "localhost:70000", "http://localhost:80"])
def test_a_malformed_address_is_refused_by_its_key(tmp_path, listen):
    with pytest.raises(InputError, match=r"web\.listen: .* is not an address and a port"):
        load(tmp_path, f'listen = "{listen}"')


def test_the_token_shows_in_no_message(tmp_path):
    assert "sesame" not in repr(load(tmp_path, 'token = "open sesame"'))
    with pytest.raises(InputError, match="not both") as refusal:
        load(tmp_path, 'token = "open sesame"\ntoken_file = "token"')
    assert "sesame" not in str(refusal.value)
