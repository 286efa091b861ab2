#!/bin/sh
# record.sh RECORDER TRACE: records the Python job's one-process, one-thread part.
set -eu
# python3 may be a wrapper script, whose calls must stay out of the trace.
python=$(python3 -c 'import sys; print(sys.executable)')
PYTHONMALLOC=malloc PYTHONHASHSEED=0 LD_PRELOAD=$1 \
    "$python" "$(dirname "$0")/../software/job.py" 0 3>"$2" >/dev/null
test -s "$2"
