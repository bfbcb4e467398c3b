import pytest

from uav_beamforming.cli.main import main
from uav_beamforming.errors import InputError
from uav_beamforming.radio.gnuradio_setup import gnuradio_python


def test_copying_twice_is_harmless_but_a_changed_flowgraph_is_kept(tmp_path, capsys):
    folder = tmp_path / "my radio"
    assert main(["gnuradio", str(folder)]) == main(["gnuradio", str(folder)]) == 0
    assert f"cd '{folder}' &&" in capsys.readouterr().out
    (folder / "transmitter.grc").write_text("mine")
    assert main(["gnuradio", str(folder)]) == 2
    assert "transmitter.grc: already there" in capsys.readouterr().err
    assert (folder / "transmitter.grc").read_text() == "mine"


def test_a_file_in_the_way_is_named(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["gnuradio", str(tmp_path / "taken")]) == 2
    assert "taken: cannot be written" in capsys.readouterr().err


def test_a_python_without_gnu_radio_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("GNURADIO_PYTHON", str(tmp_path / "python"))
    with pytest.raises(InputError, match=r"GNURADIO_PYTHON: .*python cannot import"):
        gnuradio_python.__wrapped__()
