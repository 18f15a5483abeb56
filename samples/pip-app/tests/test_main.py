from click.testing import CliRunner

from pip_app import main


def test_names_the_unit():
    assert CliRunner().invoke(main, ["2000"]).output == "2000 bytes are 2.0 kB\n"
