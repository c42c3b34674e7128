"""help() is enough to use the library: every public name has a true signature, a full docstring and an example."""

import doctest
import inspect
import pydoc
import re
from dataclasses import fields, is_dataclass

import pytest

from rvlib.measures.kernels import realized_kernel
from tests.library.public import PUBLIC

each_name = pytest.mark.parametrize("name", PUBLIC)


def entries(value, *titles):
    """The names that these numpy-style sections list, each with a description below it."""
    found = []
    for title in titles:
        section = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value) or "", re.M | re.S)
        for heading in re.findall(r"^(\S.*)\n    \S", section[1], re.M) if section else ():
            found += heading.split(" : ")[0].split(", ")
    return found


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def check_function(function):
    assert entries(function, "Parameters") == arguments(function), function.__qualname__
    assert entries(function, "Returns"), function.__qualname__


@each_name
def test_every_argument_and_field_is_described(name):
    value = PUBLIC[name]
    if not inspect.isclass(value):
        check_function(value)
        return
    assert set(arguments(value)) <= set(entries(value, "Parameters", "Attributes"))
    stored = [field.name for field in fields(value)] if is_dataclass(value) else getattr(value, "_fields", ())
    for member in (getattr(value, own) for own in vars(value) if own[0] != "_" and own not in stored):
        if callable(member):
            check_function(member)
        else:
            assert member.__doc__


@each_name
def test_help_shows_a_true_and_readable_signature(name):
    value = PUBLIC[name]
    signature = inspect.signature(value)
    assert inspect.isclass(value) or inspect.isfunction(value)
    assert "numpy._typing" not in str(signature) and "numpy.dtype" not in str(signature)
    if inspect.isfunction(value):
        assert pydoc.render_doc(value).startswith(f"Python Library Documentation: function {value.__name__}")
        assert "Sample" not in str(signature)


@each_name
@pytest.mark.filterwarnings("error")
def test_the_example_runs_on_its_own(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    assert "\nExamples\n--------\n" in example.docstring and any(step.want for step in example.examples)
    report = []
    assert doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed == 0, "".join(report)


def test_an_estimator_shows_what_it_takes_and_returns():
    assert str(inspect.signature(realized_kernel)).replace("'", "") == (
        "(returns: ArrayLike, /, *, bandwidth: int | None = None, guard: bool = True) -> Estimate"
    )
    assert arguments(realized_kernel.of_sample) == ["sample", "bandwidth", "guard"]
