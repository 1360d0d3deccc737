"""One small model in every format, and its values worked out directly.

minimize    x^2 - 3 x y + 2 z + 5
subject to  x y + z <= 4,  x + 2 y - z = 1,  -1 <= x <= 2,  y >= 0,  z in {0, ..., 7}
"""

import json
import struct

LOWER, UPPER, INTEGER = [-1, 0, 0], [2, float("inf"), 7], [False, False, True]


def values(x, y, z):
    return x**2 - 3 * x * y + 2 * z + 5, [x * y + z, x + 2 * y - z]


LP = """\
\\ a comment
Minimize
 cost: 0 x + 0 y + 2 z + [ 2 x ^ 2 - 6 x * y ] / 2 + 5
Subject To
 first: z + [ x * y ] <= 4
 second: x + 2 y - z = 1
Bounds
 -1 <= x <= 2
 z <= 7
Generals
 z
End
"""

PIP = """\
min
 x^2 - 3 x
   y + 2
   z + 5
s.t.
 x y + z <= 4
 x + 2 * y - z == 1
bounds
 x >= -1
 x <= 2
 7 >= z
general z
end
"""

MPS = """\
* a comment
NAME          small
ROWS
 N  cost
 L  first
 E  second
COLUMNS
    x         second               1
    y         second               2
    M1        'MARKER'                 'INTORG'
    z         cost                 2   first                1
    z         second              -1
    M2        'MARKER'                 'INTEND'
RHS
    RHS       cost                -5   first                4
    RHS       second               1
BOUNDS
 LO BND       x                   -1
 UP BND       x                    2
 UP BND       z                    7
QUADOBJ
    x         x                    2
    x         y                   -3
QCMATRIX      first
    x         y                  0.5
    y         x                  0.5
ENDATA
"""

FIXED_MPS = MPS.replace("    x    ", "    x 1  ").replace("first ", "row 1 ").replace("first\n", "row 1\n")

GMS = """\
$offlisting
* a comment
Variables x, y, z, objvar;
Positive Variable y;
Integer Variable z;
Equations first, second, cost;
first..  x*y + z =L= 4;
second.. x + 2*y - z =E= 1;
cost..   sqr(x) - 3*x*y + 2*z + 5 - objvar =E= 0;
x.lo = -1; x.up = 2; z.up = 7;
Model m / all /;
$if not set MINLP $set MINLP MINLP
Solve m using %MINLP% minimizing objvar;
"""

QPLIB = """\
! a comment
small
QGQ
minimize
3 # variables
2 # constraints
2 # quadratic terms of the objective
1 1 2.0
2 1 -6.0
0.0 # linear terms of the objective
1
3 2.0
5.0 # constant
1 # quadratic terms of the constraints
1 2 1 2.0
4 # linear terms of the constraints
1 3 1.0
2 1 1.0
2 2 2.0
2 3 -1.0
1.79769313486232E+308 # infinity
-1.79769313486232E+308 # left-hand sides
1
2 1.0
4.0 # right-hand sides
1
2 1.0
0.0 # lower bounds
1
1 -1.0
1.79769313486232E+308 # upper bounds
2
1 2.0
3 7.0
0 # types
1
3 1
0.0 # start
0
0.0 # multipliers of the constraints
0
0.0 # multipliers of the bounds
0
0 # names of variables
0 # names of constraints
"""

POEMA = json.dumps(
    {
        "type": "polynomial",
        "variables": ["x", "y", "z"],
        "nvar": 3,
        "objective": {
            "set": "inf",
            "polynomial": {"terms": [[1, [2], [1]], [-3, [1, 1, 0]], [2, [1], [3]], [5]]},
        },
        "constraints": [
            {"set": "<=0", "polynomial": {"terms": [[1, [1, 1], [2, 1]], [1, [0, 0, 1]], [-4]]}},
            {"set": [1, 1], "polynomial": {"terms": [[1, [1], [1]], [2, [1], [2]], [-1, [1], [3]]]}},
        ],
    }
)

_NL_HEADER = (
    "3 1 1 0 # problem\n 3 2 1 0 1\n 1 1\n 0 0\n 2 2 2\n 0 0 {} 1\n 0 1 0 0 0\n 6 3\n 0 0\n 1 0 0 0 0\n"
)
_NL_RECORDS = [
    *[("S", 4, 1, "scale"), ("", 0, 2.5)],
    *[("V", 3, 0, 0), ("o", 2), ("v", 0), ("v", 1)],
    *[("C", 0), ("v", 3), ("C", 1), ("n", 0.0)],
    *[
        ("O", 0, 0),
        ("o", 54),
        ("", 3),
        ("o", 5),
        ("v", 0),
        ("s", 2),
        ("o", 2),
        ("l", -3),
        ("v", 3),
        ("n", 5.0),
    ],
    *[("d", 1), ("", 0, 1.0), ("x", 1), ("", 1, 0.5)],
    *[("r",), ("1", 4.0), ("4", 1.0), ("b",), ("0", -1.0, 2.0), ("2", 0.0), ("0", 0.0, 7.0)],
    *[("k", 2), ("", 2), ("", 4)],
    *[("J", 0, 3), ("", 0, 0.0), ("", 1, 0.0), ("", 2, 1.0)],
    *[("J", 1, 3), ("", 0, 1.0), ("", 1, 2.0), ("", 2, -1.0)],
    *[("G", 0, 3), ("", 0, 0.0), ("", 1, 0.0), ("", 2, 2.0)],
]
NL = "g" + _NL_HEADER.format(0) + "".join(f"{key}{' '.join(map(str, rest))}\n" for key, *rest in _NL_RECORDS)


def binary_nl(order):
    def packed(key, field):
        if isinstance(field, str):
            return struct.pack(f"{order}i", len(field)) + field.encode()
        return struct.pack(order + ("d" if isinstance(field, float) else "h" if key == "s" else "i"), field)

    body = b"".join(key.encode() + b"".join(packed(key, f) for f in rest) for key, *rest in _NL_RECORDS)
    return b"b" + _NL_HEADER.format(1 if order == "<" else 2).encode() + body


FILES = {
    "model.lp": LP.encode(),
    "model.pip": PIP.encode(),
    "model.mps": MPS.encode(),
    "fixed.qps": FIXED_MPS.encode(),
    "model.gms": GMS.encode(),
    "model.qplib": QPLIB.encode(),
    "model.json": POEMA.encode(),
    "text.nl": NL.encode(),
    "little.nl": binary_nl("<"),
    "big.nl": binary_nl(">"),
}
