"""Runs the examples in the manual and in the docstrings."""

import doctest
import functools
import importlib
import inspect
import io
import pkgutil
import re
import shlex
import sys
from pathlib import Path

import pytest

import mimset as ms
from mimset._cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [path for path in PAGES if re.search("```(pycon|console)", path.read_text(encoding="utf-8"))]


def run_examples(text, name, names):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert not runner.run(doctest.DocTestParser().get_doctest(text, names, name, name, 0)).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_manual(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for line, expected in re.findall(r"\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
            printed = ""
            for command in line.split(" | "):
                monkeypatch.setattr(sys, "stdin", io.StringIO(printed))
                assert main(shlex.split(command)[1:]) in (0, 1)
                printed = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed
    run_examples(text, page.name, {})


def public_things():
    """Each public name, and each public method and property that mimset defines; an inherited one only once."""
    found = {}
    for name in ms.__all__:
        found[thing := getattr(ms, name)] = name
        for base in getattr(thing, "__mro__", ()):
            for key, part in vars(base).items() if base.__module__.startswith("mimset") else ():
                part = getattr(part, "__func__", part)
                is_public = key == "__call__" or not key.startswith("_")
                is_code = inspect.isfunction(part) or isinstance(part, property | functools.cached_property)
                if is_public and is_code and not getattr(part, "__isabstractmethod__", False):
                    found[part] = f"{base.__name__}.{key}"
    return {name: thing for thing, name in found.items()}


def test_the_docstrings():
    things = public_things()
    assert things.keys() >= {"search", "ADMG.kind", "MarkedGraph.from_string", "RankedClass.pag", "Score.__call__"}
    for name, thing in things.items():
        run_examples(thing.__doc__ or "", name, {public: getattr(ms, public) for public in ms.__all__})


def test_every_public_name_explains_its_arguments_and_result_and_gives_an_example():
    wanting = []
    for name, thing in public_things().items():
        text = inspect.cleandoc(thing.__doc__ or "")
        wanting += [f"{name}: an example"] * (">>>" not in text)
        if inspect.isfunction(thing):
            signature = inspect.signature(thing)
            arguments = signature.parameters.keys() - {"self", "cls"}
            wanting += [f"{name}: {a}" for a in arguments if not re.search(rf"^ +\**{a}:", text, re.MULTILINE)]
            if signature.return_annotation not in (None, "None") and not re.search("Returns:|Yields:", text):
                wanting.append(f"{name}: its result")
    assert not wanting


def test_the_source_of_every_public_name_can_be_found():
    for name in ms.__all__:
        assert re.search(rf"(def|class) {name}\b", inspect.getsource(getattr(ms, name)))


def test_every_public_name_is_in_the_reference_and_known_to_type_checkers():
    reference = re.findall(r"::: mimset\.(\w+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    stub = re.findall(r"from (\S+) import (\w+) as", Path(ms.__file__).with_suffix(".pyi").read_text())
    assert sorted(reference) == sorted(name for _, name in stub) == ms.__all__
    assert all(getattr(importlib.import_module(home), name) is getattr(ms, name) for home, name in stub)


def test_every_compiled_module_ships_a_stub_of_its_names():
    found = [m.name for m in pkgutil.walk_packages(ms.__path__, "mimset.") if not m.name.endswith("__main__")]
    compiled = [module for module in map(importlib.import_module, found) if not module.__file__.endswith(".py")]
    assert len(compiled) > 10
    for module in compiled:
        stub = Path(module.__file__).with_name(module.__name__.rpartition(".")[2] + ".pyi").read_text()
        own = {name for name, thing in vars(module).items() if getattr(thing, "__module__", "") == module.__name__}
        assert set(re.findall(r"^(?:def|class) (\w+)", stub, re.MULTILINE)) == own
