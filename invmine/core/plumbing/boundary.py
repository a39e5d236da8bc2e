"""The boundary between a user's program and invmine: the decorator ``public``."""

import inspect
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, wraps
from inspect import Parameter
from typing import Any, TypeVar, get_args

from invmine.core.errors import InputError, InvmineError
from invmine.core.plumbing.annotations import as_annotated, classes_of, fits, in_words, may_fit
from invmine.core.plumbing.docstrings import completed

T = TypeVar("T", bound=Callable[..., Any])
_STRAY = Parameter("stray", Parameter.KEYWORD_ONLY)
"""It takes any value, so that Python itself complains of an argument too many."""


def public(target: T) -> T:
    """Mark a function, or a class with its constructor and methods, as one that users call.

    An argument that cannot be what its annotation says raises ``InputError`` at once. One that
    may be, such as a list with a wrong member, is blamed if the call then fails. A function's
    docstring gains the text of the shared arguments.
    """
    if not isinstance(target, type):
        guarded = _guarded(target)
        if guarded.__doc__ and "." not in target.__qualname__:
            guarded.__doc__ = completed(guarded.__doc__, arguments_of(target))
        return guarded
    for name, method in list(vars(target).items()):
        if inspect.isfunction(method) and (name == "__init__" or not name.startswith("_")):
            code = method.__code__
            if code.co_argcount + code.co_kwonlyargcount > 1 or code.co_flags & inspect.CO_VARARGS:
                setattr(target, name, _guarded(method))
    return target


@cache
def arguments_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """The parameters by name, with ``**options: Unpack[...]`` spelt out."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is not Parameter.VAR_KEYWORD:
            found[name] = parameter
        elif unpacked := get_args(parameter.annotation):
            for key, hint in unpacked[0].__annotations__.items():
                found[key] = Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=hint)
    return found


def _guarded(function: T) -> T:
    # Solvers call the methods of a model or a database in their inner loops. So the classes of a
    # call's arguments are looked up first: once they have passed as they are, they pass again.
    passed: set[tuple[Any, ...]] = set()

    @wraps(function)
    def guarded(*args: Any, **keywords: Any) -> Any:
        classes = (*map(type, args), *keywords, *map(type, keywords.values()))
        if classes not in passed:
            given = list(_paired(function, args, keywords))
            if all(isinstance(value, classes_of(p.annotation)) for p, value in given):
                passed.add(classes)
            else:
                values = [_admitted(parameter, value) for parameter, value in given]
                keywords = dict(zip(keywords, values[len(args) :], strict=True))
                args = tuple(values[: len(args)])
        try:
            return function(*args, **keywords)
        except InvmineError:
            raise
        except (TypeError, AttributeError, ValueError, LookupError, ArithmeticError) as error:
            for parameter, value in _paired(function, args, keywords):
                if not fits(value, parameter.annotation):
                    raise _wrong_type(parameter, value) from error
            raise

    return guarded  # type: ignore[return-value]


def _paired(
    function: Callable[..., Any], args: Sequence[Any], keywords: Mapping[str, Any]
) -> Iterator[tuple[Parameter, Any]]:
    """Each argument with its parameter, or with ``_STRAY`` if the function has none for it."""
    parameters = arguments_of(function)
    slots = [p for p in parameters.values() if p.kind is not Parameter.KEYWORD_ONLY]
    rest = slots[-1] if slots and slots[-1].kind is Parameter.VAR_POSITIONAL else _STRAY
    yield from zip([*slots, *[rest] * len(args)], args, strict=False)
    yield from ((parameters.get(name, _STRAY), value) for name, value in keywords.items())


def _admitted(parameter: Parameter, value: Any) -> Any:
    """``value`` as the function should get it, unless it cannot be what is annotated."""
    if value is None and parameter.default is not Parameter.empty:
        return value
    if not may_fit(value, parameter.annotation):
        raise _wrong_type(parameter, value)
    return as_annotated(value, parameter.annotation)


def _wrong_type(parameter: Parameter, value: Any) -> InputError:
    wanted = in_words(parameter.annotation)
    return InputError(f"{parameter.name} must be {wanted}, not {reprlib.repr(value)}")
