#!/bin/sh
# Lists what some headers declare, in the format of declarations.awk.
# Usage: declarations.sh INCLUDE_FOLDER HEADER...
set -eu
include=$1
shift
# os2.h declares little without its switches.
preprocessed=$(for header; do echo "#include <${header##*/}>"; done |
    ${CC:-cc} -E -dD -DINCL_PM -DINCL_BASE -I"$include" -x c -)
printf '%s\n' "$preprocessed" | awk -v folder="$include/" -f "$(dirname "$0")/declarations.awk"
