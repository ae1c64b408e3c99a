import pytest
from click.testing import CliRunner

from ems.cli import main


def output(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize("command", [(), ("table",), ("papers",)])
def test_help_may_be_asked_for_as_a_word(command):
    assert output("help", *command) == output(*command, "--help")


def test_no_summary_of_a_command_is_cut_short():
    assert "..." not in output("--help").partition("Commands:")[2]
