"""``python -m qukf_ros`` is the qukf command."""

import sys

from qukf_ros._cli.main import main

sys.exit(main())
