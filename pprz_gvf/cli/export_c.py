"""Write your own path's φ, gradient and Hessian as a C function for the firmware."""

import argparse
import sys

from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.paths.c_source import export_c
from pprz_gvf.messages.files import writing

EXAMPLE = 'pprz-gvf export-c --path "(x/r)^2 + (y/r)^2 - 1" --param r=80 --name ring -o gvf_ring_info.h'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_custom_path(parser)
    parser.add_argument("--name", default="custom", help="the function is gvf_NAME_info")
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> int:
    path = options.custom_path(arguments)
    if path is None:
        raise GvfError('give the path, such as --path "(x/r)^2 + (y/r)^2 - 1" --param r=80')
    code = export_c(path, arguments.name)
    if arguments.output:
        with writing(arguments.output) as file:
            file.write(code)
    else:
        output.write(code, sys.stdout)
    return 0
