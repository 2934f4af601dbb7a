#!/bin/sh
# run.sh FOLDER SECONDS TARGET...: runs each fuzzer for so long. Its corpus, and any input that
# fails, stay in the folder.
set -eu

folder=$1
seconds=$2
shift 2
for target in "$@"; do
  corpus=$folder/corpus-$target
  mkdir -p "$corpus"
  [ "$target" != parquet ] || cp sql/recipes/lake/*.parquet "$corpus"
  FUZZ_SEEDS=$corpus "$folder/fuzz-$target" -runs=1 2>"$corpus.log"
  if ! "$folder/fuzz-$target" -max_total_time="$seconds" -max_len=4200 -timeout=20 \
    -artifact_prefix="$folder/" "$corpus" 2>"$corpus.log"; then
    tail -n 60 "$corpus.log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$corpus.log")"
done
