#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# check-compiler.sh COMPILER...: fails, and says what to do, unless the command
# is GCC 16 or later, or the clang that the fuzzers are built with.
set -euo pipefail

"$@" -E -x c - >/dev/null 2>&1 <<'END' && exit
#if __GNUC__ < 16 && __clang_major__ < 22
#error
#endif
END

cat >&2 <<END
UTS needs GCC 16 or later, but CC=$* is: $("$@" --version 2>&1 | head -n 1)
Name a newer compiler, as in "make CC=gcc-16". docs/installing.md says how to get one.
END
exit 1
