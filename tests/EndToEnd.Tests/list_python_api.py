"""Prints each public name of the Python package, and each argument with its position and default."""

import inspect
import re
import sys

sys.path.insert(0, sys.argv[1])
import mssvae  # noqa: E402


def describe(name, thing):
    print(name)
    if inspect.isfunction(thing):
        for position, argument in enumerate(inspect.signature(thing).parameters.values()):
            place = position if argument.kind == argument.POSITIONAL_OR_KEYWORD else argument.kind.name.lower()
            default = "" if argument.default is argument.empty else f" = {argument.default!r}"
            print(f"{name}({place}: {argument.name}{default})")
    elif inspect.isclass(thing):
        for base in thing.__mro__[1:-1]:
            print(f"{name} is a {base.__name__}")
        fields = re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(thing))
        for member in sorted({*vars(thing), *getattr(thing, "__annotations__", ()), *fields}):
            if not member.startswith("_") or member in ("__init__", "__enter__", "__exit__", "_repr_html_"):
                describe(f"{name}.{member}", vars(thing).get(member))


for exported in mssvae.__all__:
    describe(exported, getattr(mssvae, exported))
