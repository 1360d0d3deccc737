"""Sets, tables with keys, conditions and definitions."""

import json
import unicodedata
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import refusal

from admm4pop_cli.formats.load import load_problem, problem_from_text

MODEL = {
    "parameters": {"price": {"heavy": 4, "light": 3}, "home": "'north'", "T": 2},
    "sets": {"products": ["light", "heavy"], "hours": "0..T", "depots": [10, 20]},
    "tables": {
        "plants": {
            "key": "name",
            "rows": [
                {"name": "north", "Unit Cost": 2, "open": 1},
                {"name": "São Paulo, SP", "Unit Cost": 5, "open": 0},
            ],
        },
        "routes": {
            "columns": ["from", "to", "km"],
            "rows": [["north", 20, 7], ["São Paulo, SP", "10", 9], ["north", "010", 1]],
        },
        "tariff": {
            "key": "plant",
            "columns": ["plant", "heavy", "light"],
            "rows": [["São Paulo, SP", 1, 2], ["north", 3, 4]],
        },
    },
    "variables": {
        "make": {"over": ["plants", "products"]},
        "ship": {"over": "routes", "upper": "routes.km"},
        "stock": {"over": "hours"},
        "held": {"over": "depots"},
    },
    "define": {
        "total": "sum(sent)",
        "sent": "sum(ship[r] for r in routes if r.from == p) for p in plants",
        "step": "stock[t] - stock[t-1] for t in 1..T",
        "pair": "held[a]*stock[t] for a in depots, t in hours if a > 10*t",
    },
}
# make = ((1, 2), (3, 4)), ship = (5, 6, 7), stock = (8, 10, 13), held = (20, 30)
POINT = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 20, 30.0])


def read(given=None, **sections):
    return problem_from_text(json.dumps(MODEL | sections), parameters=given)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('make["north", "heavy"] + make[\'São Paulo, SP\', “light”]', 5),
        (unicodedata.normalize("NFD", 'make["São Paulo, SP", "heavy"]'), 4),
        ("sum(p.unit_cost*make[p, k] for p in plants, k in products)", 2 * 3 + 5 * 7),
        ("sum(price[k]*make[home, k] for k in products)", 3 + 8),
        ("price @ make[home, :] + sum(price*make[home, :])", 22),
        ("sum(tariff[p, k]*make[p, k] for p in plants, k in products)", 4 + 6 + 6 + 4),
        ("sum(tariff[:, :]*make)", 4 + 6 + 6 + 4),
        ("sum(tariff[plants, products]*make[plants, products])", 4 + 6 + 6 + 4),
        ("routes.km @ ship", 35 + 54 + 7),
        ("sum(held[r.to]*plants[r.from].unit_cost for r in routes)", 60 + 100 + 40),
        ('sum(held[routes.to]*plants."unit cost"[routes.from])', 60 + 100 + 40),
        ('sum(d*held[j]*make[i, "light"] for (i, j, d) in routes)', 210 + 540 + 20),
        ("stock[0] + sum(stock[1..T]) + sum(t*stock[t] for t in hours)", 8 + 23 + 36),
        ("sum(ship[r + 1] for r in routes if r < len(routes))", 13),
        ("sent[home] + total + step[2] + pair[20, 1] + sum(pair)", 12 + 18 + 3 + 300 + 160 + 240 + 300),
        ("sum(ship[r] for r in routes if not (r.km < 2 or r.to == 20) and r.from != home)", 6),
        ('sum(ship[r] for r in routes if r.from in ["north", "east"] if r.to in depots)', 12),
        ("sum(held[d] for p in plants, d in depots if (p, d) not in routes)", 30),
        ('sum(make[a, "light"]*make[b, "heavy"] for a in plants, b in plants if a < b)', 4),
        ("sum(sent[p] for p in plants if p.open)", 12),
        ("sum(stock[t] - (stock[t-1] if t > 0 else 1) for t in hours)", 12),
        ('sum(make[home, "light" if t % 2 == 0 else "heavy"] for t in hours)', 4),
        ("stock[7 // 3] + stock[-1 % 3 - floor(1.5)] + stock[ceil(0.2) - 1]", 13 + 10 + 8),
        ("max(r.km*ship[r] for r in routes) + min(routes.km)", 55),
        ("sum(ship[r] for r in routes if 1 < r.km <= 7 or r in 3..5)", 12),
    ],
)
def test_value(text, value):
    assert read(minimize=text).evaluate(POINT)[0] == value


def test_entries_and_rows_are_named_by_their_keys():
    problem = read(
        constraints={"cap": "sent[p] <= 9 for p in plants", "each": "make[home, :] <= 1", "link": "ship <= 8"}
    )
    assert problem.entry_names()[:5] == [
        "make[north,light]",
        "make[north,heavy]",
        "make[São Paulo, SP,light]",
        "make[São Paulo, SP,heavy]",
        "ship[1]",
    ]
    assert list(problem.constraint_names) == [
        "cap[north]",
        "cap[São Paulo, SP]",
        "each[light]",
        "each[heavy]",
        "link[1]",
        "link[2]",
        "link[3]",
    ]
    assert problem.named(POINT) == {
        "make": {"north": {"light": 1, "heavy": 2}, "São Paulo, SP": {"light": 3, "heavy": 4}},
        "ship": [5, 6, 7],
        "stock": {"0": 8, "1": 10, "2": 13},
        "held": {"10": 20, "20": 30},
    }


@pytest.mark.parametrize(
    ("members", "names"),
    [
        ("routes.from", ["north", "São Paulo, SP"]),
        ("routes.to, depots, [30]", ["20", "10", "30"]),
        ("p for p in plants if p.open == 0", ["São Paulo, SP"]),
        ("2*i for i in 1..2", ["2", "4"]),
    ],
)
def test_a_set_can_be_drawn_from_others(members, names):
    problem = read(sets=MODEL["sets"] | {"chosen": members}, variables={"v": {"over": "chosen"}}, define={})
    assert problem.entry_names() == [f"v[{name}]" for name in names]


@pytest.mark.parametrize(
    ("start", "values"),
    [
        ({"north": {"heavy": 2}, "São Paulo, SP": {"light": 3}}, [np.nan, 2, 3, np.nan]),
        ("tariff[:, :]", [4, 3, 2, 1]),
        ("p.unit_cost*price[k] for p in plants, k in products", [6, 8, 15, 20]),
        ("1 for p in plants, k in products if p.open", [1, 1, np.nan, np.nan]),
        ([[1, 2], [3, 4]], [1, 2, 3, 4]),
    ],
)
def test_values_for_a_variable_go_by_key(start, values):
    problem = read(variables={"make": {"over": ["plants", "products"], "start": start}}, define={})
    assert problem.start == pytest.approx(values, nan_ok=True)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ({}, 3 + 8 + 2 + 7),
        ({"price[light]": "10"}, 10 + 8 + 2 + 7),
        ({'plants.unit_cost["north"]': 6, "routes[1].km": "2.5"}, 3 + 8 + 6 + 2.5),
        ({"home": '"São Paulo, SP"', "plants.unit cost[São Paulo, SP]": 1}, 9 + 16 + 1 + 7),
        ({"price": {"light": 1, "heavy": np.float64(1)}, "products": "[heavy, light]"}, 3 + 2 + 7),
    ],
)
def test_entries_and_cells_can_be_set(given, value):
    text = "sum(price[k]*make[home, k] for k in products) + plants[home].unit_cost + routes.km[1]"
    problem = read(given, minimize=text)
    assert problem.evaluate(POINT)[0] == value
    assert read(minimize=text, solver={"set": problem.overrides}).evaluate(POINT)[0] == value


def test_a_matrix_as_a_spreadsheet_saves_it(write):
    write("km.csv", ',Malmö,"Paris, 11e"\nKöln,1,2\n"Washington, DC",3,4\n')
    text = "tables: {km: {csv: km.csv, key: 1}}\nvariables: {x: {over: km}}\n"
    text += "minimize: x @ km[:, 'Paris, 11e']"
    problem = load_problem(write("p.yaml", text), {"km[Washington, DC,Paris, 11e]": 7})
    assert problem.evaluate(np.array([1.0, 10]))[0] == 72


def test_expect_takes_maps_and_names_of_entries():
    expected = {"make": {"north": {"light": 1}}, 'make["São Paulo, SP", heavy]': 4, "held[20]": 30, "ship": 0}
    assert read(expect={"solution": expected}).expect.solution == {
        "make[north,light]": 1,
        "make[São Paulo, SP,heavy]": 4,
        "held[20]": 30,
        "ship": [0, 0, 0],
    }


def test_no_word_is_reserved():
    problem = problem_from_text(
        "parameters: {len: 2, T: 3, else: 5}\nvariables: [max, and, abs]\n"
        "minimize: len max + T and + abs(1 + max) + else + sum(not*or for not in 1..2, or in 1..1)"
    )
    assert problem.evaluate(np.array([1.0, 10, 100]))[0] == 2 + 30 + 200 + 5 + 3


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"minimize": 'make["nort", "light"]'}, "Did you mean 'north'"),
        ({"minimize": "make[north, light]"}, '"north"'),
        ({"minimize": "sum(tariff[:, :]*transpose(make))"}, "transpose()"),
        ({"minimize": "sum(tariff*make)"}, "table[:, :]"),
        ({"minimize": "sum(make[k, p] for p in plants, k in products)"}, "'light' is not a key of 'plants'"),
        (
            {"minimize": "sum(sent[p] for p in plants if p != 'sao paulo, SP')"},
            "Did you mean 'São Paulo, SP'",
        ),
        (
            {
                "minimize": "sum(price*make[home, :])",
                "sets": MODEL["sets"] | {"products": ["ligth", "heavy"]},
            },
            "Is it 'ligth'",
        ),
        ({"variables": {"v": {"over": ["plants", "2"]}}}, "1..2"),
        ({"minimize": "held[30]"}, "30 is not a key of 'depots'"),
        ({"minimize": "sum(ship[p] for p in plants)"}, "numbered from 1 to 3"),
        ({"minimize": "sum(r.kms for r in routes)"}, "Did you mean 'km'"),
        ({"minimize": "sum(r.from for r in routes)"}, "row 1, column 'from' holds 'north'"),
        ({"minimize": "sum(k*held[10] for k in products)"}, "is text"),
        ({"minimize": "sum(k.cost for k in products)"}, "not a table"),
        ({"minimize": "sum(ship[r] for r in routes if r.from == 1)"}, "compared with a number"),
        ({"minimize": "sum(ship[r] for r in routes if ship[r] > 0)"}, "cannot hold a variable"),
        ({"minimize": "sum(ship[r] if r > 1 for r in routes)"}, "after the 'for'"),
        ({"minimize": "sum(ship[r] for r in routes if r > 1 && r < 3)"}, "'and'"),
        ({"minimize": "sum(a for (a, b, c, d) in routes)"}, "4 names for 3 columns"),
        ({"minimize": "sum(stock[t] for t in T)"}, "1..n"),
        ({"minimize": "pair[10, 1]"}, "no such entry"),
        ({"minimize": "max(ship[r] for r in routes if r.km > 99)"}, "nothing to choose from"),
        ({"minimize": "held[10] % 2"}, "constants"),
        ({"minimize": "5% * held[10]"}, "0.05"),
        ({"parameters": {"T": 2, "p": "2*held[10]"}}, "'held' is a variable"),
        ({"parameters": {"T": 2, "p": "total"}}, "'total' is a definition"),
        ({"define": {"a": "b + 1", "b": "a*held[10]"}}, "depends on itself"),
        ({"define": {"w[i]": "ship[i] for i in 1..2"}}, "w: x[i]^2 for"),
        ({"sets": {"products": ["a", "a"]}}, "listed twice"),
        ({"sets": {"hours": ["1..3"]}}, "without brackets"),
        ({"variables": {"v": {"size": "plants"}}}, "over: plants"),
        ({"variables": {"v": {"over": "plants", "upper": "price"}}}, "'heavy' is not a key"),
        ({"variables": {"v": {"over": "plant"}}}, "Did you mean 'plants'"),
        ({"tables": {"t": {"key": "a", "rows": [{"a": 1}, {"a": "01"}]}}}, "row 2, column 'a'"),
        ({"tables": {"t": {"rows": [[1, 2], [3]]}}}, "has 1 cells"),
        ({"tables": {"t": "t.csv"}}, "{csv: FILE.csv}"),
        ({"expect": {"solution": {"make[nort,light]": 1}}}, "Did you mean 'make[north,light]'"),
    ],
)
def test_faults_are_named(sections, words):
    error = refusal(read, **sections)
    assert error.line == 1 and words in f"{error.cause} {error.remedy}"


NETWORK = """
tables:
  towns: {csv: towns.csv, key: town name}
  roads: {csv: roads.csv}
variables:
  level: {over: towns}
minimize: sum(r.length*level[r.to] for r in roads if r.from == "Łódź") + sum(level)
"""
TOWNS, ROADS = 'Town Name\nŁódź\n"Washington, D.C."\nNew York\n', "from,to,length\nŁódź,New York,1.5\n"


@pytest.mark.parametrize(
    ("towns", "roads"),
    [
        (TOWNS, ROADS),
        (
            "town_name\nŁódź\nWashington, D.C.\nNew York\n",
            "From;To;Length\r\nŁódź; New York ;1,5\r\nNew York;Łódź;n/a\r\n",
        ),
        (
            "\ufeffOur towns\n\nid\tTOWN NAME\n1\tŁódź\n# note\n2\tWashington, D.C.\n3\tNew\u00a0York\n",
            f"sep=,\n{ROADS},,\n",
        ),
    ],
)
def test_messy_tables_with_text(write, towns, roads):
    write("towns.csv", towns), write("roads.csv", roads)
    problem = load_problem(write("network.yaml", NETWORK))
    assert problem.entry_names()[:2] == ["level[Łódź]", "level[Washington, D.C.]"]
    assert problem.evaluate(np.array([1.0, 10, 100]))[0] == 261


@pytest.mark.parametrize(
    ("towns", "roads", "file", "line", "words"),
    [
        (TOWNS, ROADS + "Łódź,New Yorc,2\n", "roads.csv", 3, "column 'to' holds 'New Yorc'"),
        (TOWNS, ROADS + "Łódź,,2\n", "roads.csv", 3, "column 'to' is empty"),
        (TOWNS, ROADS + "Łódź,Łódź,\n", "roads.csv", 3, "column 'length' is empty"),
        (TOWNS + "Łódź\n", ROADS, "towns.csv", 5, "earlier row"),
        ("town name,size\nŁódź,1\n,2\n", ROADS, "towns.csv", 3, "column 'town name' is empty"),
        (TOWNS, "Łódź,New York,1.5\nŁódź,Łódź,2\n", "roads.csv", 1, "no header"),
    ],
)
def test_a_faulty_cell_is_named_by_file_row_and_column(write, towns, roads, file, line, words):
    write("towns.csv", towns), write("roads.csv", roads)
    error = refusal(load_problem, write("network.yaml", NETWORK))
    assert error.file.endswith(file) and error.line == line and words in error.cause


@pytest.mark.parametrize(
    ("table", "content"),
    [
        ("{csv: e.csv}", "An edge list\n\ni,j,w\n1,2,5\n2,3,7\n"),
        ("{csv: e.csv}", "1 2 5\n2 3 7\n"),
        ("{csv: e.csv, columns: [i, j, w]}", "1,2,5\n2,3,7\n"),
        ("{csv: e.csv, columns: [i, j, w]}", "i,j,w\n1,2,5\n2,3,7\n"),
    ],
)
def test_an_edge_list_without_a_header_loses_no_edge(write, table, content):
    write("e.csv", content)
    text = (
        f"tables:\n  e: {table}\nvariables:\n  x: {{size: 3}}\nminimize: sum(w*x[i]*x[j] for (i, j, w) in e)"
    )
    assert load_problem(write("p.yaml", text)).evaluate(np.ones(3))[0] == 12


@pytest.mark.parametrize(
    "balance",
    [
        "sum(f[l] for l in lines if l.from == b) <= 1 for b in buses",
        "sum(f[l] for l in lines if l.from == b or l.to == b) <= 1 for b in buses",
        "sum(f[l] for l in lines if b in [l.from, l.to] and l.from != l.to) <= 1 for b in buses",
        "f[l] <= f[m] for l in lines, m in lines, k in 1..1 if l.to == m.from",
    ],
)
def test_a_join_does_not_try_every_pair(write, balance):
    """All pairs would be forty times the limit on index values."""
    count = 20_000
    write("buses.csv", "name\n" + "".join(f"B{n}\n" for n in range(count)))
    write("lines.csv", "from,to\n" + "".join(f"B{n},B{(n + 1) % count}\n" for n in range(count)))
    head = "tables: {buses: {csv: buses.csv, key: name}, lines: {csv: lines.csv}}\n"
    head += "variables: {f: {over: lines}}\n"
    problem = load_problem(write("p.yaml", f"{head}constraints:\n  - {balance}"))
    assert len(problem.constraints) == count and len(problem.constraints.coefficient) <= 2 * count


def condition(random, depth):
    """It reads the same in Python, where a row is an object."""
    if depth == 0:
        return random.choice(
            [
                "a.k == b.k",
                "b.n == a.n + 1",
                "b.k == a.j",
                "a.n < b.n",
                "b.n % 2 == 0",
                'b.k != "u"',
                "a.j in [b.k, b.j]",
                "a.n == b.n",
            ]
        )
    first, second = (condition(random, random.randrange(depth)) for _ in range(2))
    return random.choice(
        [f"{first} and {second}", f"{first} or {second}", f"({first}) and ({second})", f"not ({first})"]
    )


@settings(max_examples=150)
@given(st.integers())
def test_joins_admit_the_pairs_that_python_does(seed):
    random = Random(seed)
    test, keys = condition(random, 3), ["u", "v", "w", "7"]
    rows = [
        {
            "k": "u" if n == 0 else random.choice(keys),
            "j": "v" if n == 0 else random.choice(keys),
            "n": random.randrange(4),
        }
        for n in range(6)
    ]
    objects = [type("Row", (), row) for row in rows]
    pairs = [
        (i, j)
        for i, a in enumerate(objects, 1)
        for j, b in enumerate(objects, 1)
        if eval(test, {"a": a, "b": b})
    ]
    document = {
        "tables": {"t": {"rows": rows}},
        "variables": {"x": {"over": "t"}},
        "constraints": [f"x[a] <= x[b] for a in t, b in t if {test}"],
    }
    assert list(problem_from_text(json.dumps(document)).constraint_names) == [
        f"c1[{i},{j}]" for i, j in pairs
    ]
