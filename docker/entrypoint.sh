#!/bin/sh
# The installed package is read-only, so compiled kernels and caches go to a volume. Each user gets
# a folder of their own there, since one cannot replace another's files.
own="/cache/user-$(id -u)"
export NUMBA_CACHE_DIR="$own/kernels" MPLCONFIGDIR="$own/plots" FJNEO_HOME="${FJNEO_HOME:-$own/home}"
if [ -d /opt/kernels ]; then  # those that the image came with
  mkdir -p "$own" && cp -Ru /opt/kernels "$own/"
fi
case "${FJNEO_FILES:-/}" in
  /* | '~'* | ?:*) ;;
  *) echo 'Warning: FJNEO_FILES is relative, so it starts from the folder docker/.' \
       'Give a whole path, such as "$PWD/data".' >&2 ;;
esac
exec fjneo "$@"
