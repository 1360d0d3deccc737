"""CSV as people save it gives the clean table's numbers, or a message that names the cell."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import refusal

from admm4pop_cli.formats.table import read_table, table_from_text


def column(text, name="w"):
    table = table_from_text(text, "run.csv", [name])
    return table.numbers(table.find_column(name)).tolist()


def matrix(text):
    table = table_from_text(text, "run.csv", headed=False)
    return [table.numbers(position).tolist() for position in range(len(table.header))]


SAME_TABLE = {
    "clean": "u,w\n1,0.5\n2,-1250.25\n",
    "no last line end": "u,w\n1,0.5\n2,-1250.25",
    "semicolons": "u;w\n1;0.5\n2;-1250.25\n",
    "decimal commas": "u;w\n1;0,5\n2;-1250,25\n",
    "quoted decimal commas": 'u,w\n1,"0,5"\n2,"-1250,25"\n',
    "tabs": "u\tw\n1\t0,5\n2\t-1250,25\n",
    "aligned with spaces": "u    w\n1    0.5\n2   -1250.25\n",
    "declared delimiter": "sep=;\nu;w\n1;0,5\n2;-1250,25\n",
    "thousands": 'u,w\n1,0.5\n2,"-1,250.25"\n',
    "German thousands": "u;w\n1;0,5\n2;-1.250,25\n",
    "French thousands": "u;w\n1;0,5\n2;−1\u202f250,25\n",
    "exponents": "u;w\n1;5E-01\n2;-1,25025E+03\n",
    "title": "Run 7; pump, valve\n\nu,w\n1,0.5\n2,-1250.25\n",
    "padded title": "Run 7;;\nDate;2024;\n;;\nu;w;\n1;0,5;\n2;-1250,25;\n",
    "empty rows": "\nu,w\n\n1,0.5\n,\n2,-1250.25\n\n\n",
    "comments": "# by the logger\n# u,w\n1,0.5\n# pause\n2,-1250.25\n",
    "header case and padding": " U , W \n1 , 0.5\n2, -1250.25 \n",
    "text columns": 'u,w,note\n02.01.2024,0.5,"a; b,\nc"\n03.01.2024,-1250.25\n',
    "another column's mark": "u;w\n12.30;0,5\n12.45;-1250,25\n",
    "one column": "w\n0.5\n-1250.25\n",
    "one column with decimal commas": "Measured data\nw\n0,5\n-1250,25\n",
    "one column with delimiters": "w;\n0,5;\n-1250,25;\n",
    "the same with empty rows": "w;\n\n0,5;\n\n-1250,25;\n\n",
    "the same with padding": "w; \n0,5; \n-1250,25 ; \n",
    "the same below a title": "Run 7\nPump\nw\n0,5;\n-1250,25;",
    "the same with bars": "w|\n0,5|\n-1250,25|\n",
}


@pytest.mark.filterwarnings("ignore:run.csv.5. row 5 is empty")
@pytest.mark.parametrize("case", SAME_TABLE)
def test_saved_form(case):
    assert column(SAME_TABLE[case]) == [0.5, -1250.25]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    (tmp_path / "run.csv").write_bytes(line_end.join(["t;Höhe", "", "1;0,5", ""]).encode(encoding))
    table = read_table(tmp_path / "run.csv")
    assert (table.header, table.rows) == (["t", "Höhe"], [(3, ["1", "0,5"])])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("w\n1.234\n", 1.234),
        ("u;w\n1;1,234\n", 1.234),
        ("u;w\n0,5;1.234\n", 1234),
        ('u,w\n0.5,"1,234"\n', 1234),
    ],
)
def test_three_decimals_or_thousands_is_settled_by_the_rest(text, value):
    assert column(text) == [value]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("u,w\n1,2\n3,\n4,5\n", 3, "row 3, column 'w' is empty"),
        ("u,w\n1,2\n3\n", 3, "row 3, column 'w' is empty"),
        ("Title\n\nu,w\n1,n/a\n", 4, "row 4, column 'w' holds 'n/a'"),
        ("u,w\n1,nan\n", 2, "not a finite number"),
        ("u,w\n1,1e999\n", 2, "not a finite number"),
        ("u,w\n1,1_0\n", 2, "not a finite number"),
        ("w,u\n#N/A,1\n2,3\n", 2, "'#N/A'"),
        ("u,w\ns,V\n1,2\n", 2, "units"),
        ("u;w\n1;0,5\n2;0.5\n", 3, "one decimal mark"),
        ("u;w\n1;1.234\n", 2, "decimals or thousands"),
        ('u,w\n1,"1,234"\n', 2, "decimals or thousands"),
        ("u,w\n1,0,5\n", 2, "3 cells"),
        ("u,w\n1,2\n3,4\nTotal,6\n", 4, "'Total'"),
        ('w,note\n1,"open\n2,b\n3,c\n', 2, "unclosed quote"),
        ("u,ww\n1,2\n", 1, "Did you mean 'ww'"),
        ("w,w\n1,2\n", 1, "2 columns"),
        ("u,w\n", None, "no rows"),
        ("\n", None, "empty"),
    ],
)
def test_faulty_table(text, line, words):
    error = refusal(column, text)
    assert (error.file, error.line) == ("run.csv", line)
    assert words in f"{error.cause} {error.remedy}"


def test_case_counts_where_it_tells_columns_apart():
    assert (column("W,w\n1,2\n", "W"), column("W,w\n1,2\n", "w")) == ([1], [2])


@pytest.mark.parametrize(
    "text", ["1,2\n3,4\n", "a,b\n1,2\n3,4\n", "Gains of 2024\n\na;b\n1;2\n3;4,0\n", "1 2\n3 4\n"]
)
def test_a_matrix_begins_at_its_numbers(text):
    assert matrix(text) == [[1, 3], [2, 4]]


@pytest.mark.parametrize("text", ["NaN,NaN\n3,4\n", "1,x\n3,4\n", "1\n3,4\n", "1.2x\n3\n"])
def test_a_faulty_first_row_is_not_taken_for_a_header(text):
    assert "row 1" in refusal(matrix, text).cause


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", "\t.", "\t,", "|."]),
    st.sampled_from(["", "Title\n", "Run 3, May\n\n"]),
)
def test_numbers_survive_any_dialect(values, dialect, title):
    delimiter, mark = dialect
    rows = "".join(f"{k}{delimiter}{f'{value:.17e}'.replace('.', mark)}\n" for k, value in enumerate(values))
    assert column(f"{title}k{delimiter}w\n{rows}") == values
