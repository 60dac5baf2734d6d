import sys

from pprz_gvf.cli import main

sys.exit(main())
