"""Builds one extension for each binding in cext/bindings, with the C that it wraps."""

from glob import glob

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

C_FOLDERS = {  # the one that is compiled, then those that only lend headers
    "_detect": ["cext/detect"],
    "_judge": ["cext/judge", "cext/detect"],
    "_track": ["cext/track"],
    "_wire": ["firmware_io", "cext/pipeline", "cext/track"],
}
# No fused multiply-add, so that every processor rounds alike.
FLAGS = ["-O3", "-g0", "-std=c99", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
MORE_FLAGS = {
    # Python's own flags make signed sums wrap, which keeps loops over indices scalar: up to a tenth slower.
    "_detect": ["-fno-wrapv", "-fstrict-overflow"],
    # Packing a track's few floats into vectors costs more than it saves: a step is a tenth slower with it.
    "_track": ["-fno-trapping-math", "-fno-tree-slp-vectorize"],
}

extensions = [
    Extension(
        f"edgetrack.{name}",
        [f"cext/bindings/{name}.pyx", *sorted(glob(f"{folders[0]}/*.c"))],
        depends=[header for folder in folders for header in glob(f"{folder}/*.h")],
        include_dirs=[*folders, numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=FLAGS + MORE_FLAGS.get(name, []),
    )
    for name, folders in C_FOLDERS.items()
]

setup(
    ext_modules=cythonize(extensions, build_dir="build", include_path=["cext/bindings"], language_level=3),
    # So that Python started in the checkout finds the extensions after any kind of install.
    options={"build_ext": {"inplace": True}},
)
