"""Test a value against a type annotation, and say in words what the annotation takes."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from inspect import Parameter
from numbers import Integral, Number, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

_WORDS: dict[Any, str] = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    Fraction: "a number",
    str: "text",
    os.PathLike: "a path",
    Callable: "a function",
    NoneType: "None",
    type: "a class",
}


def _choices(hint: Any) -> list[tuple[Any, tuple[Any, ...]]]:
    """The class and type arguments of each member of a union; ``object`` if anything will do."""
    hint = get_args(hint)[0] if get_origin(hint) is Annotated else hint
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kinds = [(get_origin(member) or member, get_args(member)) for member in members]
    return [
        (k if isinstance(k, type) and k not in (Any, Parameter.empty) else object, args)
        for k, args in kinds
    ]


def classes_of(hint: Any) -> tuple[type, ...]:
    """The classes whose instances are as annotated, whatever their value and their members."""
    kinds = tuple(kind for kind, _ in _choices(hint))
    return (*kinds, int) if float in kinds or Fraction in kinds else kinds


def _is_collection(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str)


def _is_a(value: Any, kind: type) -> bool:
    if kind is bool:
        return isinstance(value, Integral) or getattr(value, "dtype", None) == "bool"
    if kind in (int, float, Fraction):
        return isinstance(value, Integral if kind is int else Real)
    return isinstance(value, kind)


def fits(value: Any, hint: Any) -> bool:
    """Whether ``value`` is as annotated, with all its members. An iterator is not read.

    >>> fits({"a": [1]}, Mapping[str, list[int]]), fits(["1"], Iterable[int] | None)
    (True, False)
    """
    return any(
        _is_a(value, kind) and _members_fit(value, kind, args) for kind, args in _choices(hint)
    )


def _members_fit(value: Any, kind: type, args: tuple[Any, ...]) -> bool:
    if not (args and _is_collection(kind) and isinstance(value, Collection)):
        return True
    if isinstance(value, Mapping) and len(args) == 2:
        return all(fits(k, args[0]) and fits(v, args[1]) for k, v in value.items())
    if kind is tuple and args[-1] is not ...:
        return len(value) == len(args) and all(map(fits, value, args))
    return all(fits(member, args[0]) for member in value)


def may_fit(value: Any, hint: Any) -> bool:
    """Whether ``value`` is of the annotated class, or of one that commonly stands for it.

    That is any number or numeral for a number, a number or a path for a label, and one item or
    any collection for a collection. Takes constant time.
    """
    kinds = classes_of(hint)
    if any(_is_a(value, kind) for kind in kinds):
        return True
    if os.PathLike in kinds and isinstance(value, Number):  # open() would take it for a descriptor
        return False
    numeral = isinstance(value, str) and any(map(str.isdigit, value))
    numeric = numeral or isinstance(value, Number) or getattr(value, "shape", None) == ()
    listable = isinstance(value, Iterable | Number | os.PathLike) or hasattr(value, "__getitem__")
    return (
        (numeric and int in kinds)
        or (isinstance(value, Number | os.PathLike) and str in kinds)
        or (listable and any(map(_is_collection, kinds)))
    )


def as_annotated(value: Any, hint: Any) -> Any:
    """``value``, with 3.0 or a NumPy integer made an ``int`` where just that is wanted."""
    wants_int = {int, float, Fraction}.intersection(classes_of(hint)) == {int}
    if wants_int and isinstance(value, Real) and not isinstance(value, int) and value % 1 == 0:
        return int(value)  # type: ignore[call-overload]
    return value


def in_words(hint: Any) -> str:
    """What an annotation takes.

    >>> in_words(Iterable[int] | None)
    'a collection (each a whole number) or None'
    """
    words = []
    for kind, args in _choices(hint):
        if kind in _WORDS:
            words.append(_WORDS[kind])
        elif _is_collection(kind) and not kind.__module__.startswith("invmine"):
            mapping = issubclass(kind, Mapping)
            member = in_words(args[-1 if mapping else 0]) if args else "anything"
            each = f" (each {'value ' * mapping}{member})" * (member != "anything")
            words.append(("a mapping" if mapping else "a collection") + each)
        else:
            article = "an" if kind.__name__[0] in "AEIOU" else "a"
            words.append("anything" if kind is object else f"{article} {kind.__name__}")
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} or {last}" if others else last
