"""Teach a network your own footage, and write it as an ONNX file."""

import argparse

from edgetrack.cli.train import detector, embedder, faces, paths, scorer, shared

_KINDS = {"detector": detector, "embedder": embedder, "scorer": scorer, "paths": paths, "faces": faces}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    for name, kind in _KINDS.items():
        about = str(kind.__doc__)
        kind.add_arguments(kinds.add_parser(name, help=about[0].lower() + about[1:-1], description=about))


def run(args: argparse.Namespace) -> int:
    shared.check_flags(args)
    _KINDS[args.kind].run(args)
    return 0
