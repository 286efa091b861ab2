#!/bin/sh
# Without PYTHONMALLOC, Python serves small objects from its own pools.
PYTHONMALLOC=malloc PYTHONHASHSEED=0 exec python3 "$(dirname "$0")/job.py"
