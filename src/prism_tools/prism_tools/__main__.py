import sys

from prism_tools.cli import main

sys.exit(main())
