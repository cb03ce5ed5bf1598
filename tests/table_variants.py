"""One profile table in many spellings, for both the Python reader and the driver's."""

import numpy as np

R = np.round(np.linspace(0, 4, 81), 2)
PHI = np.round(38 / np.cosh(2.8 * R) ** 1.6 - 1e-4 * (R > 3.9), 6)


def table(form="{0},{1}", header="r,phi\n", rows=None):
    return header + "".join(form.format(*row) + "\n" for row in rows or zip(R, PHI, strict=True))


CLEAN = table()
ROWS = list(zip(R, PHI, strict=True))
_TEXTS = {
    "clean": CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.strip(),
    "no header": table(header=""),
    "semicolons and decimal commas": table("{0};{1}", "r;phi\n").replace(".", ","),
    "tabs": table("{0}\t{1}", "r\tphi\n"),
    "tabs and decimal commas": table("{0}\t{1}", "r\tphi\n").replace(".", ","),
    "aligned spaces": table("  {0:8}   {1:12} ", "   r     phi\n"),
    "comma and space": table("{0}, {1}", "r, phi\n"),
    "quotes": table('"{0}","{1}"', '"r","phi"\n'),
    "comments": table("{0},{1} # note", "# made by a script, 2026\nr,phi\n! more\n"),
    "title and empty rows": "Bubble profile, run 3\n\n" + CLEAN.replace("\n", "\n\n").replace("\n0.5,", "\n,\n0.5,"),
    "header in a comment, other order": table("{1} {0}", "# phi r\n"),
    "header in another case and order": table("{1},{0}", "PHI,R\n"),
    "units": table(header="r [1/GeV],φ (GeV)\n"),
    "a row of units": table(header="r,phi\n1/GeV,GeV\n"),
    "extra column": table("7,{0},{1}", "n,r,phi\n"),
    "Fortran": table("{0:.10E} {1:.10E}", "").replace("E", "D"),
    "Mathematica": table("{0:.10e}\t{1:.10e}", "").replace("e", "*^"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "descending": table(rows=ROWS[::-1]),
    "duplicates": table(rows=ROWS[:9] + ROWS[4:]),
}
SAME = {name: text.encode() for name, text in _TEXTS.items()} | {
    encoding: ("# Sürig\n" + CLEAN).encode(encoding)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
}


def _with_line_5(text, base=CLEAN):
    lines = base.split("\n")
    return "\n".join([*lines[:4], text, *lines[5:]]).encode()


BROKEN = {
    "NaN": (_with_line_5("0.15,NaN"), "line 5: phi is 'NaN'"),
    "NaN first": (table(header="0.0,nan\n").encode(), "line 1: phi is 'nan'"),
    "spreadsheet error first": (table(header="r,phi\n#DIV/0!,38\n").encode(), "line 2: r is '#DIV/0!'"),
    "text first": (table(header="r,phi\nabout 0,38\n").encode(), "line 2: (r is 'about|3 column)"),
    "gap": (_with_line_5("0.15,"), "line 5: (phi is missing|1 column)"),
    "gap first": (_with_line_5(",3.0"), "line 5: r is"),
    "text": (_with_line_5("0.15,3.x"), "line 5: phi is '3.x'"),
    "conflict": (_with_line_5("0.1,1.0"), "line 5: .* another .* on line 4"),
    "extra cell": (_with_line_5("0.15,3,5"), "line 5: 3 column"),
    "mixed marks": (_with_line_5("0,15;3,5", table("{0};{1}", "r;phi\n")), "line 5: .*decimal point"),
    "unknown names": (table(header="alpha,beta\n").encode(), "line 1: cannot tell the columns"),
    "three columns": (table("{0},{1},1", "").encode(), "line 1: 3 column"),
    "empty": (b"", "no rows"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
}
