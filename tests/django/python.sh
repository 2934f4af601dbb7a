#!/bin/sh
# python.sh 4.2|6.0: prints the path of a Python that has that Django. It comes from conda-forge, once.
# The oldest Django gets the oldest Python that we support, and an older SQLite.
set -eu

case $1 in
4.2) packages="django=4.2 python=3.9 libsqlite=3.40 psycopg2" ;;
6.0) packages="django=6.0" ;;
*) echo "no packages are known for Django $1" >&2 && exit 1 ;;
esac
folder=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/django-$1
if [ "$(cat "$folder/installed" 2>/dev/null)" != "$packages" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "Missing: micromamba, which fetches Django $1 from conda-forge. Install it, and run this again." >&2
    exit 1
  fi
  echo "Installing with micromamba: $packages" >&2
  rm -rf "$folder"
  # shellcheck disable=SC2086 # a list of words
  micromamba create -q -y -p "$folder" --override-channels -c conda-forge $packages >&2
  echo "$packages" >"$folder/installed"
fi
echo "$folder/bin/python"
