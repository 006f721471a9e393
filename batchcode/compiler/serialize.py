"""A graph as JSON data, and back. The data is untrusted, so all of it is checked."""

from typing import Any

from ..arguments import brief, integer
from ..errors import InputError
from ..kernels.graphs.graph import LIMIT, Graph, Node, Op, Range, Table, range_of

MAX_NODES, MAX_ENTRIES = 20_000, 1 << 18
_OPS = {op.value: op for op in Op}
_FIELDS = {Op.INPUT: 1, Op.CONSTANT: 1, Op.SELECT: 3}  # After its name. The others have two.


def document_of(graph: Graph) -> dict[str, Any]:
    def fields(node: Node) -> list[Any]:
        valued = node.op in (Op.INPUT, Op.CONSTANT, Op.LOOKUP)
        return [node.op.value, *node.args, node.value] if valued else [node.op.value, *node.args]

    nodes, tables = [*map(fields, graph.nodes)], [*map(list, graph.tables)]
    return {"nodes": nodes, "tables": tables, "outputs": list(graph.outputs)}


def graph_of(document: Any, inputs: int, size: int) -> Graph:
    """Read a graph whose `inputs` are numbers below `size`. Raises InputError."""
    keys = {"nodes", "tables", "outputs"}
    if set(document) != keys or not all(type(document[key]) is list for key in keys):
        raise InputError("a graph must have the lists nodes, tables and outputs, and nothing else")
    if len(document["nodes"]) > MAX_NODES or not 0 < len(document["outputs"]) <= MAX_NODES:
        raise InputError(f"a graph may have {MAX_NODES:,} nodes, and must have an output")
    tables = _tables(document["tables"])
    extremes = [(min(table), max(table)) for table in tables]
    nodes, ranges = [], list[Range]()
    for number, fields in enumerate(document["nodes"]):
        try:
            node = _node(fields, number, inputs, len(tables))
            _check_arguments(node, [ranges[arg] for arg in node.args], tables)
            low, high = range_of(node, ranges, size, extremes)
            if max(-low, high) >= LIMIT:
                raise InputError("it could reach 2 ** 62")
        except InputError as error:
            raise InputError(
                f"node {number} of a graph, {brief(fields)}, is wrong: {error}"
            ) from None
        nodes.append(node)
        ranges.append((low, high))
    outputs = (integer("a graph's output", each, 0, len(nodes) - 1) for each in document["outputs"])
    return Graph(inputs, size, tuple(nodes), tables, tuple(outputs))


def _tables(tables: list[Any]) -> tuple[Table, ...]:
    if not all(type(table) is list and table for table in tables):
        raise InputError("each of a graph's tables must be a list of numbers")
    if sum(map(len, tables)) > MAX_ENTRIES:
        raise InputError(f"a graph's tables may have {MAX_ENTRIES:,} entries in all")
    return tuple(tuple(_number("a table's entry", entry) for entry in table) for table in tables)


def _number(name: str, value: Any) -> int:
    if type(value) is not int or abs(value) >= LIMIT:
        raise InputError(f"{name} must be a whole number within 2 ** 62 of 0, not {brief(value)}")
    return value


def _node(fields: Any, number: int, inputs: int, tables: int) -> Node:
    name = fields[0] if type(fields) is list and fields else None
    if type(name) is not str or name not in _OPS:
        raise InputError("it must be a list that starts with a known operation")
    op, rest = _OPS[name], fields[1:]
    if len(rest) != _FIELDS.get(op, 2):
        raise InputError(f"{name} takes {_FIELDS.get(op, 2)} numbers")
    if op is Op.CONSTANT:
        return Node(op, (), _number("a constant", rest[0]))
    if op is Op.INPUT:
        return Node(op, (), integer("an input", rest[0], 0, inputs - 1))
    table = integer("a table", rest.pop(), 0, tables - 1) if op is Op.LOOKUP else 0
    return Node(op, tuple(integer("an earlier node", arg, 0, number - 1) for arg in rest), table)


def _check_arguments(node: Node, ranges: list[Range], tables: tuple[Table, ...]) -> None:
    if node.op is Op.LOOKUP and not 0 <= ranges[0][0] <= ranges[0][1] < len(tables[node.value]):
        raise InputError("its index could be outside the table")
    if node.op in (Op.DIVIDE, Op.REMAINDER) and ranges[1][0] < 1:
        raise InputError("its divisor could be below 1")
    if node.op is Op.SELECT and not 0 <= ranges[0][0] <= ranges[0][1] <= 1:
        raise InputError("its flag could be other than 0 and 1")
