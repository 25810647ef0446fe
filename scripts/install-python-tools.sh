#!/bin/sh
# Installs the oracles and data generators that come from PyPI into .venv. The package itself needs none of them.
# With the argument `spark`, installs Spark alone.
set -e
[ -x .venv/bin/pip ] || python3 -m venv .venv
install() { .venv/bin/pip install --quiet --disable-pip-version-check "$@"; }
install pyspark==4.1.1
[ "$1" = spark ] || install tpchgen-cli==4.0.0 tpcgen-cli==4.0.0 'moto[server]==5.2.7' pyarrow pandas
