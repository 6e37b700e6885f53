"""Steers schemathesis's requests past 404, checks GraphQL's answers, and counts what was answered."""

import atexit
import json
import os
import random
from collections import Counter
from pathlib import Path

import graphql
import schemathesis
from hypothesis import strategies as st

from examples import ALIAS, GRAPHQL, PATH_VALUES, REST, VARIANTS, fresh_name, settle

# The share of requests that get real names, and of those, the share that also borrow the example's fields.
NAMED, BORROWING = 0.7, 0.7
# What no generated request may move or revoke, should it come upon the name.
SEEDED_ALIASES = ("production", "staging")
OWN_KEY = "schemas"

sent, answered = Counter(), Counter()


@atexit.register
def write_counts():
    counts = {label: {"sent": count, "answered": answered[label]} for label, count in sent.items()}
    Path(f"{os.environ['SCHEMAS_RUN']}.json").write_text(json.dumps(counts))


def blend(generated, example, chance):
    """The example with a few generated fields. All of them together would nearly always be refused."""
    names = chance.sample(sorted(generated), min(len(generated), chance.randint(1, 2)))
    return {**example, **{name: generated[name] for name in names}}


def steer_rest(case, chance, is_exact, variant):
    path = case.operation.path
    usual = next((values for start, values in PATH_VALUES.items() if path.startswith(start)), {})
    wanted = {name: value for name, value in usual.items() if f"{{{name}}}" in path}
    example = settle({**wanted, **REST.get(case.operation.label, {}), **variant}, chance)
    body, query = example.pop("body", None), example.pop("query", {})
    case.headers.update(example.pop("headers", {}))
    case.path_parameters = example
    if is_exact:
        case.query = query
        if body is not None:
            case.body = body
            case.media_type = "application/octet-stream" if isinstance(body, bytes) else "application/json"
            case.headers.pop("content-type", None)
    elif chance.random() < BORROWING:
        case.query = blend(case.query or {}, {}, chance)
        if isinstance(body, dict) and isinstance(case.body, dict):
            case.body = blend(case.body, body, chance)
        elif isinstance(body, bytes):
            case.body = body


def literal(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {literal(inner)}" for name, inner in value.items()) + "}"
    return "[" + ", ".join(map(literal, value)) + "]" if isinstance(value, list) else json.dumps(value)


def fields_of(nodes):
    return {node.name.value: node.value for node in nodes or ()}


def steer_field(field, chance, is_exact):
    """The arguments for one field at the top of a query."""
    example = fields_of(
        graphql.parse_value(literal(settle(GRAPHQL.get(field.name.value, {}), chance))).fields
    )
    generated = {} if is_exact else fields_of(field.arguments)
    if isinstance(generated.get("spec"), graphql.ObjectValueNode):
        spec = blend(fields_of(generated.pop("spec").fields), fields_of(example["spec"].fields), chance)
        example["spec"] = graphql.parse_value(f"{{{written(spec)}}}")
    if chance.random() < BORROWING:
        generated = {name: value for name, value in generated.items() if name not in example}
    return blend(generated, example, chance)


def written(values):
    return ", ".join(f"{name}: {graphql.print_ast(value)}" for name, value in values.items())


def steer_graphql(case, chance, is_exact):
    operation = graphql.parse(case.body).definitions[0]
    field = operation.selection_set.selections[0]
    arguments = written(steer_field(field, chance, is_exact))
    selection = graphql.print_ast(field.selection_set) if field.selection_set else ""
    call = f"{field.name.value}({arguments})" if arguments else field.name.value
    case.body = f"{operation.operation.value} {{ {call} {selection} }}"


def is_graphql(case):
    return not case.operation.label.count(" ")


def protect(case):
    if is_graphql(case):
        if case.operation.label.startswith("Mutation."):
            for name in (*SEEDED_ALIASES, OWN_KEY):
                case.body = case.body.replace(f'"{name}"', f'"{ALIAS}"')
    elif case.method.upper() != "GET" and case.path_parameters:
        if case.path_parameters.get("alias") in SEEDED_ALIASES:
            case.path_parameters["alias"] = ALIAS
        if case.path_parameters.get("name") == OWN_KEY:
            case.path_parameters["name"] = fresh_name()


@schemathesis.hook
def before_call(context, case, kwargs):
    label = case.operation.label
    sent[label] += 1
    chance = random.Random(f"{os.environ['SCHEMAS_SEED']} {label} {sent[label]}")
    # Until an operation has been answered, it gets its example as it is.
    variants = [{}, *VARIANTS.get(label, [])][answered[label] :]
    is_exact = bool(variants)
    if is_graphql(case):
        if is_exact or chance.random() < NAMED:
            steer_graphql(case, chance, is_exact)
    elif is_own_method(case) and (is_exact or chance.random() < NAMED):
        steer_rest(case, chance, is_exact, variants[0] if variants else {})
    protect(case)


def is_own_method(case):
    return case.method.upper() == case.operation.method.upper()


@schemathesis.hook
def after_call(context, case, response):
    if response.status_code < 300 and is_own_method(case):
        answered[case.operation.label] += not (is_graphql(case) and response.json().get("errors"))


@schemathesis.check
def graphql_conformance(context, response, case):
    """Schemathesis's own check takes every error for a fault, and does not look at the data."""
    assert response.status_code < 500, f"The status is {response.status_code}."
    answer = response.json()
    for error in answer.get("errors", []):
        assert error.get("extensions", {}).get("code") not in (None, "INTERNAL"), error
    if answer.get("errors"):
        return
    # Another implementation runs the query over the answer, and must give the answer back.
    again = graphql.execute_sync(
        case.operation.schema.client_schema,
        graphql.parse(case.body),
        answer["data"],
        field_resolver=lambda parent, info, **arguments: parent[info.path.key],
    )
    assert (again.errors, again.data) == (None, answer["data"]), again.errors


names = st.sampled_from(
    ["tenure", "Contract", "genres", "t", "k", "maxIter", "min", "__proto__", "constructor"]
)
scalars = (
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
)
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner), max_leaves=5
)
schemathesis.graphql.scalar("JSON", values.map(literal).map(graphql.parse_value))
