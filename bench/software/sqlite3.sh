#!/bin/sh
exec sqlite3 -batch -bail -init /dev/null :memory: < "$(dirname "$0")/job.sql"
