"""The public interface as a flat list of lines: `python -m tests.interface` prints it."""

import contextlib
import inspect
import io
import json
import tempfile
from enum import Enum
from pathlib import Path

import balldesign as bd
from balldesign.cli.commands import commands
from balldesign.cli.main import run

PROBLEM = "logit --beta 0,1,0 --factor a=-1:1 --factor b=0:2"
COMMANDS = [
    f"design {PROBLEM}",
    "verify --design {folder}/design.json",
    f"runs {PROBLEM} -n 3",
    f"runs {PROBLEM} -n 1 --keep {{folder}}/runs.json",
    f"design {PROBLEM} --terms interactions --beta 0,1,0,0 --criterion A --target b1 --box",
    "design logit --beta -1:1,1 --maximin",
    "design logit --beta 0~1,1",
    "runs logit --beta -1:1,1 -n 2",
    "verify --design {folder}/runs.json",
    "design logit --prior {folder}/links.csv --maximin --box",
    "design logit --prior {folder}/links.csv --terms x1+x2 --digits 2",
    "design logit --beta -1:1,1~0.1",
    "design logit --beta 0:1,1,0:1 --maximin --digits 2",
    "design logit --beta 0~0.1,1~0.1,0~0.1,0~0.1,0~0.1,0~0.1 --digits 1",
    "design logit --beta 0,1,0 --shape 2,1;1,2",
    "design logit --prior {folder}/one.csv",
    "design --mean plogis(a*t) --set a=2 --beta 0,1",
    "design --link log(mu) --variance mu --beta 0,1",
    "design gev --set xi=0.1 --beta 0,1",
    "runs logit --beta 0,1 -n 2 --criterion c --target b1",
    "verify --design {folder}/runs.json",
    "design logit --beta 0,1 --criterion A",
    "verify --design {folder}/design.json",
    "check negative-binomial --assume a>0",
    "derive logit",
    "sweep logit -k 3 --slope 1 --beta0 0:1:2 --digits 5",
    "derive poisson",
    "check logit",
    "limit logit",
    "sweep logit -k 3 --slope 1 --beta0 0:1:2",
    "models",
]


def _arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"in place {place}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"argument {name}: {parameter.name} {where}"  # one that was required may get a default
        yield f"argument {name}: {parameter.name} {where}{default}"


def _attributes(name, value):
    inherited = dir(float) if isinstance(value, float) else ()
    for attribute in dir(value):
        if not attribute.startswith("_") and attribute not in inherited:
            yield f"attribute {name}.{attribute}"
            if inspect.ismethod(member := getattr(value, attribute)):
                yield from _arguments(f"{name}.{attribute}", member)


def _keys(path, value):
    if isinstance(value, list):
        for entry in value:
            yield from _keys(path + "[]", entry)
    elif isinstance(value, dict):
        for key, entry in value.items():
            key = "*" if path.endswith(("prior.typed", "parameters")) else key  # a formula, or a name in one
            yield f"key {path}.{key}"
            yield from _keys(f"{path}.{key}", entry)


def python_lines():
    for name in bd.__all__:
        value = getattr(bd, name)
        yield f"name {name}"
        if inspect.isfunction(value) or value in (bd.Intensity, bd.Region):
            yield from _arguments(name, value)
        elif isinstance(value, type) and issubclass(value, Enum):
            yield from (f"member {name}.{member.name} = {member.value}" for member in value)
    yield from (f"model {name}" for name in bd.MODELS)
    design, conditions, limits = (
        bd.optimal_design("logit", [0, 1]),
        bd.check("poisson"),
        bd.inner_point_limit("poisson"),
    )
    examples = {
        "Design": design,
        "Orbit": design.orbits[0],
        "Point": design.points[0],
        "Certificate": design.certificate,
        "Intensity": design.intensity,
        "Region": design.region,
        "Prior": bd.Prior.uniform([0, 1], [1, 1]),
        "Model": bd.MODELS["logit"],
        "Efficiency": bd.verify(design),
        "ExactDesign": bd.exact_design("logit", [0, 1], 2),
        "Sweep": bd.sweep("logit", 3, 1, [0]),
        "Derivation": bd.derive("poisson"),
        "Conditions": conditions,
        "Conditions.same_c": conditions.same_c,
        "Limits": limits,
        "Limits.beta0_to_minus_infinity": limits.beta0_to_minus_infinity,
    }
    for name, value in examples.items():
        yield from _attributes(name, value)


def command_lines():
    for name, command in commands.commands.items():
        yield from (f"flag {name} {flag}" for option in command.params for flag in option.opts)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "links.csv").write_text("beta0,beta1,beta2,model\n0,1,0,logit\n0,1,1,probit\n")
        Path(folder, "one.csv").write_text("beta0,beta1\n0,1\n")
        for line in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                assert run([part.format(folder=folder) for part in line.split()] + ["--json"]) == 0
            with open(f"{folder}/{line.split()[0]}.json", "w") as file:
                file.write(output.getvalue())
            yield from _keys(line.split()[0], json.loads(output.getvalue()))


def lines():
    return sorted({*python_lines(), *command_lines()})


if __name__ == "__main__":
    print("\n".join(lines()))
