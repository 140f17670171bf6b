import json
import os
import re
import signal
import subprocess
import sys

import pytest

from balldesign.cli.commands import commands

PROGRAM = [sys.executable, "-m", "balldesign"]
KEYS = {
    "design logit --beta -0.5,1 -k 3": "k orbits log_det case points certificate intensity beta region",
    "design --mean exp(x) --variance mu+a*mu^2 --set a=2 --beta 0,1 --center 1 --radius 2": "orbits",
    "design -x+5 --beta 0 1 -1 --shape 2,1;1,2": "orbits",
    "runs logit --beta 0,1,0 -n 4": "runs efficiency",
    "derive negative-binomial": "expressions",
    "check poisson": "conditions",
    "limit logit -k 6 --slope 2": "beta0_to_minus_infinity beta0_to_plus_infinity",
    "sweep logit -k 3 --slope 1 --beta0 -1:1:3": "rows thresholds",
    "models": "models",
}


def floats(value):
    if isinstance(value, dict | list):
        return any(map(floats, value.values() if isinstance(value, dict) else value))
    return isinstance(value, float)


@pytest.mark.parametrize("line", KEYS)
def test_json_is_one_object_with_real_numbers_as_text(command, line):
    status, output, _ = command(*line.split(), "--json")
    record = json.loads(output)
    assert status == 0 and record["format"] == 1 and set(KEYS[line].split()) <= set(record) and not floats(record)
    status, output, _ = command(*line.split())
    assert status == 0 and output.isascii() and not output.startswith("{")


def test_the_table_shows_the_digits_asked_for(command):
    assert (
        "0.42392450994680939485666137892178202451309440780458 "
        in command("design", "logit", "--beta", "0.1,1,0,0", "--digits", 50)[1]
    )


def test_a_sheet_is_verified_extended_and_never_overwritten(command, tmp_path):
    problem, sheet = (
        ["logit", "--beta", "-4,0.05,0.2", "--factor", "T=20:80", "--factor", "pH=5:8"],
        tmp_path / "runs.csv",
    )
    made = json.loads(command("runs", *problem, "-n", 5, "--decimals", "0,1", "--out", sheet, "--json")[1])
    judged = json.loads(command("verify", *problem, "--design", sheet, "--json")[1])
    assert float(judged["efficiency"]) == float(made["efficiency"]) and "optimal_log_det" in judged
    before = sheet.read_bytes()
    status, _, error = command("runs", *problem, "-n", 3, "--keep", sheet, "--out", sheet)
    assert status == 2 and "would overwrite" in error and sheet.read_bytes() == before
    assert "to add to 5 already made" in command("runs", *problem, "-n", 3, "--keep", sheet)[1]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("design logit", 2, "--beta"),
        ("design --beta 0,1", 2, "MODEL or --mean"),
        ("design logit --beta 0,nan", 2, "finite"),
        ("design logit --beta 0,1 --set a", 2, "NAME=VALUE"),
        ("design logit --beta 0,1 --factor a=1", 2, "LOW:HIGH"),
        ("design logit --beta 0,1 --factor a=0:1 --radius 2", 2, "cannot be combined"),
        ("design logit --beta 0,1 --plot picture.txt", 2, ".png"),
        ("design logit --beta 0,1 --timeout nan", 2, "timeout"),
        ("runs logit --beta 0,1 -n 2 --out no/such/folder.csv", 2, "does not exist"),
        ("verify --design missing.json", 2, "cannot read"),
        ("design cloglog --beta 1e6,1", 1, "too extreme"),
    ],
)
def test_failures_have_a_status_and_a_cause(command, line, status, message):
    result = command(*line.split(), "--json")
    assert result[:2] == (status, "") and message in result[2]


@pytest.mark.parametrize("name", commands.commands)
def test_help_has_an_example(command, name):
    status, output, _ = command(name, "--help")
    assert status == 0 and f"balldesign {name}" in output.partition("Example:")[2]


def test_help_does_not_import_sympy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, text=True
    )
    assert "click" in result.stderr and "sympy" not in result.stderr


def test_a_terminal_without_unicode_gets_its_answer():
    line = [*PROGRAM, "design", "φ(x)", "--beta", "0,1", "--factor", "°C=0:2"]
    result = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0 and b"Proved optimal" in result.stdout


def test_a_closed_pipe_ends_quietly():
    line = [*PROGRAM, "design", "logit", "--beta", "0,1", "-k", "50", "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_ends_quietly():
    line = [*PROGRAM, "sweep", "probit", "-k", "3", "--slope", "1", "--beta0", "0:1:100000", "--digits", "30"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        assert "rows" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert not process.stderr.read().strip() and process.wait() == 130


@pytest.mark.parametrize("name", commands.commands)
def test_help_lists_every_option_once_and_the_simple_use_first(command, name):
    output = command(name, "--help")[1]
    flags = [option.opts[0] for option in commands.commands[name].params if option.opts[0].startswith("-")]
    listed = re.findall(r"^  (-[-\w]+)", output, re.MULTILINE)
    assert "  [MODEL]" not in output and sorted(listed) == sorted([*flags, "-h"])
    assert name not in ("design", "runs", "verify") or listed[:2] == ["--beta", "-k"]
