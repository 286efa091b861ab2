#!/bin/sh
# Prints a checksum of the assembly. The file comes on standard input to keep its path out of that.
set -eu
assembly=$(g++ -std=c++17 -O1 -Wall -Wextra -Werror -frandom-seed=1 -S -o - -x c++ - < "$(dirname "$0")/job.cpp")
printf '%s\n' "$assembly" | cksum
