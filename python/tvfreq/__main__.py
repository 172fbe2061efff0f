import sys

from tvfreq._cli import main

sys.exit(main())
