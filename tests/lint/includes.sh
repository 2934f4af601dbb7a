#!/bin/sh
# includes.sh [FOLDER]: checks that the includes of ext/ run one way, that the plain C folders use
# no SQLite header, and that each file begins with a comment.
set -eu
cd "${1:-ext}"

# The folders that a folder may include from, besides itself. "." is the top of ext/.
may_use() {
  case $1 in
  filter) echo ;;
  text) echo filter ;;
  formats) echo filter text ;;
  host) echo filter formats text ;;
  store) echo filter host ;;
  functions) echo filter formats text host ;;
  source | segments) echo filter host store ;;
  table) echo filter host store source ;;
  index) echo filter host store source segments ;;
  search/state) echo filter text host store source segments ;;
  search/schema) echo "$(may_use search/state)" search/state ;;
  search/groups) echo "$(may_use search/schema)" search/schema ;;
  search/query) echo "$(may_use search/groups)" search/groups ;;
  search) echo "$(may_use search/query)" search/query ;;
  .) echo functions source table index search ;;
  esac
}

# Only the folders of search/ have an order of their own.
folder_of() {
  case $1 in
  search/*/*) echo "${1%/*}" ;;
  */*) echo "${1%%/*}" ;;
  *) echo . ;;
  esac
}

check() {
  from=$(folder_of "$1")
  head -n 1 "$1" | grep -q '^/\* ' || echo "$1: the first line must say what the file is for"
  case $from in
  filter | formats | text) ! grep -q '^#include <sqlite' "$1" || echo "$1: $from/ may not use SQLite" ;;
  esac
  sed -n 's/^#include "\(.*\)".*/\1/p' "$1" | while read -r header; do
    to=$(folder_of "$(realpath -m --relative-to=. "$(dirname "$1")/$header")")
    case " $from $(may_use "$from") " in
    *" $to "*) ;;
    *) echo "$1: $from/ may not include $header" ;;
    esac
  done
}

complaints=$(find . -name '*.[ch]' | sort | while read -r file; do check "${file#./}"; done)
[ -z "$complaints" ] || { echo "$complaints" >&2 && exit 1; }
