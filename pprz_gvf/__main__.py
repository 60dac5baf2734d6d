from pprz_gvf.cli import program

program()
