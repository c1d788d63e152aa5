"""Exported headers, compiled on the host."""

import ctypes
import itertools
import subprocess

STRICT = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-fPIC"]
FAST_MATH = [["-Ofast"], ["-O2", "-ffinite-math-only"]]
_NUMBERS = itertools.count()


def c_library(folder, sources, *flags):
    """It is linked without the `flags`, with which it would set this process to flush to zero."""
    for source in sources:
        compiler = ["c++", "-std=c++11"] if source.endswith(".cpp") else ["cc", "-std=c99"]
        command = [*compiler, *STRICT, *flags, "-c", source, "-o", f"{source}.o"]
        subprocess.run(command, cwd=folder, check=True)
    library = folder / f"{next(_NUMBERS)}.so"
    objects = [f"{source}.o" for source in sources]
    subprocess.run(["cc", "-shared", *objects, "-o", library], cwd=folder, check=True)
    return ctypes.CDLL(str(library))


def assert_one_copy(folder, header):
    """For a table of floats with the name t and four axes, whose users are in C and in C++."""
    (folder / "t.h").write_text(header)
    use = "(void) { float point[4] = {1, 1, 1, 1}, v[9]; return t_lookup(point, v) ? 0 : v[0]; }\n"
    (folder / "a.c").write_text(f'#include "t.h"\nfloat first{use}')
    (folder / "b.cpp").write_text(f'#include "t.h"\nextern "C" float second{use}')
    (folder / "t.c").write_text('#define t_IMPLEMENTATION\n#include "t.h"\n')
    values = set()
    for sources, flags, copies in [([], [], 2), (["t.c"], ["-Dt_EXTERN"], 1)]:
        library = c_library(folder, ["a.c", "b.cpp", *sources], *flags)
        library.first.restype = library.second.restype = ctypes.c_float
        values |= {library.first(), library.second()}
        assert subprocess.check_output(["nm", library._name], text=True).count("t_cores") == copies
    assert len(values) == 1 and values != {0}
