"""Judges SPARQL answers, by the W3C's expected results or by pyoxigraph's own.

    judge.py list FOLDER     the tests in the manifests below FOLDER
    judge.py w3c CASES       the names of the cases whose answers are wrong
    judge.py store CASES FILE...   the same, by pyoxigraph on the N-Triples in the files

CASES is a file with a list of objects, each with a `name`, a `query` and an `answer`.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import pyoxigraph as ox

MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
NUMERIC = {XSD + name for name in ("decimal", "double", "float", "integer")}
TRIPLE = ("subject", "predicate", "object")

Term = ox.NamedNode | ox.BlankNode | ox.Literal
Row = dict[str, Term]
Answer = bool | list[Row]


class Graph:
    """The triples of a file, with literals exactly as they are written."""

    def __init__(self, path: Path) -> None:
        self.triples = list(ox.parse(path=path, base_iri=path.as_uri()))

    def all(self, subject: object, predicate: str) -> list[Term]:
        found = (it for it in self.triples if it.predicate.value == predicate)
        return [it.object for it in found if subject in (None, it.subject)]

    def one(self, subject: object, predicate: str) -> Term | None:
        return next(iter(self.all(subject, predicate)), None)


def local(node: ox.NamedNode | None) -> str | None:
    return node and url2pathname(urlparse(node.value).path)


def tests(manifest: Path) -> Iterator[dict[str, Any]]:
    graph = Graph(manifest)
    entries = graph.one(None, MF + "entries")
    while (entry := graph.one(entries, RDF + "first")) is not None:
        entries = graph.one(entries, RDF + "rest")
        action = graph.one(entry, MF + "action")
        query = Path(local(graph.one(action, QT + "query") or action) or "")
        text = query.read_text()
        names_graph = re.search(r"(?i)\b(graph|from)\s+[<?$:]", re.sub(r"(?m)^\s*#.*", "", text))
        yield {
            "name": f"{manifest.parent.name}/{entry.value.rsplit('#')[-1]}",
            "query": text,
            "base": query.as_uri(),
            "data": [local(data) for data in graph.all(action, QT + "data")],
            "result": local(graph.one(entry, MF + "result")),
            "needs_named_graphs": bool(graph.one(action, QT + "graphData") or names_graph),
        }


def rows_of(results: ox.QueryBoolean | ox.QuerySolutions | Iterable[ox.Triple | ox.Quad]) -> Answer:
    if isinstance(results, ox.QueryBoolean):
        return bool(results)
    if isinstance(results, ox.QuerySolutions):
        names = [variable.value for variable in results.variables]
        return [{name: row[name] for name in names if row[name] is not None} for row in results]
    return [{place: getattr(triple, place) for place in TRIPLE} for triple in set(results)]


def expected_in(path: Path) -> Answer:
    if path.suffix in (".srx", ".srj"):
        return rows_of(ox.parse_query_results(path=path))
    graph = Graph(path)
    if ox.NamedNode(RS + "ResultSet") not in graph.all(None, RDF + "type"):
        return rows_of(graph.triples)
    if (verdict := graph.one(None, RS + "boolean")) is not None:
        return verdict.value == "true"
    solutions = graph.all(None, RS + "solution")
    if graph.one(None, RS + "index") is not None:
        solutions.sort(key=lambda it: int(graph.one(it, RS + "index").value))
    return [
        {
            graph.one(binding, RS + "variable").value: graph.one(binding, RS + "value")
            for binding in graph.all(solution, RS + "binding")
        }
        for solution in solutions
    ]


def by_value(term: Term) -> Term:
    """No spelling is prescribed for a computed number."""
    if not isinstance(term, ox.Literal) or term.datatype.value not in NUMERIC:
        return term
    try:
        return ox.Literal(str(Decimal(term.value).normalize()), datatype=term.datatype)
    except InvalidOperation:
        return term


def canonical(answer: Answer, is_ordered: bool) -> object:
    """The same for two answers if they differ only in the labels of blank nodes."""
    if isinstance(answer, bool):
        return answer
    rows = Counter(
        (at if is_ordered else 0, frozenset((name, by_value(it)) for name, it in row.items()))
        for at, row in enumerate(answer)
    )
    if not any(isinstance(term, ox.BlankNode) for row in answer for term in row.values()):
        return rows
    dataset = ox.Dataset()
    for (at, cells), count in rows.items():
        node = ox.BlankNode()
        for name, term in [*cells, ("-", ox.Literal(f"{at} {count}"))]:
            dataset.add(ox.Quad(node, ox.NamedNode(f"urn:variable:{name}"), term))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def is_right(case: dict[str, Any], expected: Answer) -> bool:
    ours = rows_of(ox.parse_query_results(case["answer"], ox.QueryResultsFormat.JSON))
    is_ordered = re.search(r"(?i)order\s+by[^}]*$", case["query"]) is not None
    is_same = canonical(ours, is_ordered) == canonical(expected, is_ordered)
    if not is_same:
        print(f"{case['name']}\n  ours {ours!s:.900}\n  right {expected!s:.900}", file=sys.stderr)
    return is_same


def wrong(cases: Iterable[tuple[dict[str, Any], Answer]]) -> list[str]:
    return [case["name"] for case, expected in cases if not is_right(case, expected)]


def main(mode: str, path: str, *files: str) -> object:
    if mode == "list":
        return [test for it in sorted(Path(path).rglob("manifest.ttl")) for test in tests(it)]
    cases = json.loads(Path(path).read_text())
    if mode == "w3c":
        return wrong((case, expected_in(Path(case["result"]))) for case in cases)
    store = ox.Store()
    for file in files:
        store.bulk_load(path=file)
    return wrong((case, rows_of(store.query(case["query"]))) for case in cases)


if __name__ == "__main__":
    json.dump(main(*sys.argv[1:]), sys.stdout)
