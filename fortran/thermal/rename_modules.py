"""For the build: copies a Fortran source, with `_avx2` after the names of some modules."""

import re
import sys
from pathlib import Path

source, target, *names = sys.argv[1:]
pattern = rf"\b(module|use) ({'|'.join(names)})\b"
Path(target).write_text(re.sub(pattern, r"\1 \2_avx2", Path(source).read_text("utf-8")), "utf-8")
