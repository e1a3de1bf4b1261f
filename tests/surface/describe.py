"""Describes the public surface as it is now: a list of facts for each name, option, route and metric."""

import asyncio
import dataclasses
import enum
import importlib
import inspect
import re
import typing
from unittest import mock

import aiohttp
from aiohttp import web
from prometheus_client.parser import text_string_to_metric_families
from typer.core import TyperOption

from matchstream.worker.cli._app import build_command
from matchstream.worker.http import serve
from tests.http.harness import CROSSED, HandFedWorker, graph

MODULES = ("matchstream.schemas", "matchstream.solver", "matchstream.worker.client")
PROTOCOLS = {
    f"__{name}__"
    for name in ("aenter", "aexit", "aiter", "anext", "bool", "contains", "getitem", "iter", "len")
}
NOT_BUILT_BY_USERS = {
    "matchstream.solver.Network",
    "matchstream.solver.Correction",
}  # its arguments are the kernels' arrays
INTERNAL = {
    *("Format", "MAX_EVENTS_PER_RECORD", "Refusal", "advice_on_field", "check_event", "decode_record"),
    *(
        "encode_dead_letter",
        "encode_diff",
        "client_options",
        "edge_list",
        "nearest_nodes",
        "file",
        "geometry",
        "notes",
    ),
}
"""They have no underscore because our other packages use them, but the manual does not show them."""
EXAMPLE_QUERIES = {"/api/explanation": {"task": "t1"}}


def describe():
    surface = dict(describe_commands()) | asyncio.run(describe_http())
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            surface |= describe_python(f"{module.__name__}.{name}", getattr(module, name))
    return {name: facts for name, facts in surface.items() if name.rpartition(".")[2] not in INTERNAL}


def describe_python(name, thing):
    if inspect.isclass(thing):
        return describe_class(name, thing)
    if members := typing.get_args(thing):
        return {name: [f"includes {getattr(member, '__name__', member)}" for member in members]}
    return {name: list(call_facts(thing)) if callable(thing) else [f"equals {thing!r}"]}


def describe_class(name, cls):
    facts = [f"is a {base.__name__}" for base in cls.__mro__[1:-1] if not base.__module__.count("._")]
    facts += [f"has {attribute}" for attribute in sorted(attributes(cls))]
    if issubclass(cls, tuple):
        facts.append(f"unpacks into {len(cls._fields)}")
    if hasattr(cls, "__struct_config__"):
        facts += [f"is sent with {field}" for field in cls.__struct_encode_fields__]
        facts += [f"is sent as {tag}"] if (tag := cls.__struct_config__.tag) else []
    is_plain_error = issubclass(cls, BaseException) and not inspect.isfunction(cls.__init__)
    if not is_plain_error and name not in NOT_BUILT_BY_USERS:
        facts += call_facts(cls)
    surface = {name: facts}
    for method in filter(is_public, dir(cls)):
        if is_method(function := getattr(cls, method)):
            surface[f"{name}.{method}"] = list(call_facts(function))
    return surface


def is_public(name):
    return not name.startswith("_") or name in PROTOCOLS


def is_method(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def attributes(cls):
    """Fields, properties and what the methods assign: one may become another without a break."""
    names = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in (base for base in cls.__mro__ if base.__module__.startswith(cls.__module__.split(".")[0])):
        names |= {name for name in vars(base) if not is_method(getattr(cls, name, None))}
        names |= set(re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?::[^=\n]+)? = )", inspect.getsource(base)))
    return set(filter(is_public, names)) - INTERNAL


def call_facts(function):
    body = inspect.unwrap(function)
    yield "is awaited" if inspect.iscoroutinefunction(body) else "is called"
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield "takes any keywords" if each.kind == each.VAR_KEYWORD else f"takes any from {position}"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{each.name} is argument {position}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{each.name} is a keyword"
        if each.default is each.empty:
            yield f"{each.name} is required"
        elif isinstance(each.default, str | int | float | tuple | None):
            yield f"{each.name} defaults to {plain(each.default)}"
        else:
            yield f"{each.name} is optional"


def plain(value):
    """20 and 20.0 are the same default, as are a string and its enum."""
    return repr(str(value)) if isinstance(value, str) else repr(value).removesuffix(".0")


def describe_commands():
    root = build_command()
    commands = {f"matchstream {name}": command for name, command in root.commands.items()}
    for name, command in {"matchstream": root, **commands}.items():
        options = [each for each in command.params if isinstance(each, TyperOption)]
        arguments = [each for each in command.params if each not in options]
        facts = [f"{option.opts[0]} is required" for option in options if option.required]
        for position, argument in enumerate(arguments, 1):
            facts += [f"takes argument {position}"] + argument.required * [f"argument {position} is required"]
        yield name, facts
        for option in options:
            facts = [
                "is a flag" if option.is_flag else "takes a value",
                f"defaults to {plain(option.default)}",
            ]
            facts += [f"is also {option.envvar}"] if option.envvar else []
            facts += ["can be repeated"] if option.multiple else []
            facts += [f"can be {choice}" for choice in choices(option.type_descriptor.annotation)]
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{name} {flag}", facts


def choices(annotation):
    listed = annotation if isinstance(annotation, enum.EnumType) else typing.get_args(annotation)
    return [choice for choice in listed if isinstance(choice, str)]


async def describe_http():
    worker, surface = HandFedWorker(), {}
    worker.feed(*graph(CROSSED))
    with mock.patch.object(web, "AppRunner", wraps=web.AppRunner) as runner:
        async with (
            serve(worker, worker.monitor, "127.0.0.1", 0) as url,
            aiohttp.ClientSession(url) as session,
        ):
            for route in runner.call_args.args[0].router.routes():
                path = route.resource.canonical
                if route.method != "HEAD" and not path.startswith(
                    "/page/"
                ):  # those serve the live page alone
                    surface[f"{route.method} {path}"] = await route_facts(session, path)
            async with session.get("/metrics") as response:
                return surface | dict(describe_metrics(await response.text()))


async def route_facts(session, path):
    async with session.get(path, params=EXAMPLE_QUERIES.get(path)) as response:
        facts = [f"answers {response.status} with {response.content_type}"]
        if response.content_type == "application/json":
            facts += [f"gives {field}" for field in dict.fromkeys(field_paths(await response.json()))]
    async with session.get(path, params={"unknown": ""}) as response:
        taken = re.search(r"This route takes ([\w, ]+)", await response.text())
    return facts + [f"takes {parameter}" for parameter in (taken[1].split(", ") if taken else ())]


def field_paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from field_paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from field_paths(item, f"{prefix}{key}.")


def describe_metrics(exposition):
    for family in text_string_to_metric_families(exposition):
        if family.name.startswith("matchstream_"):
            labels = sorted({label for sample in family.samples for label in sample.labels})
            yield f"metric {family.name}", [f"is a {family.type}", f"has the labels {labels}"]
