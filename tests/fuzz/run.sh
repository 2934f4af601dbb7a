#!/bin/sh
# run.sh FOLDER SECONDS TARGET...: checks that each fuzzer's seeds open, and runs it for so long.
# Its corpus, and any input that fails, stay in the folder.
set -eu

folder=$1
seconds=$2
shift 2
for target in "$@"; do
  corpus=$folder/corpus-$target
  mkdir -p "$corpus"
  rm -f "$corpus"/seed-*
  if [ "$target" = parquet ]; then
    for file in sql/recipes/lake/*.parquet; do cp "$file" "$corpus/seed-${file##*/}"; done
  fi
  fuzzer=$folder/fuzz-$target
  if ! { FUZZ_SEEDS=$corpus "$fuzzer" -runs=1 -artifact_prefix="$folder/" &&
    FUZZ_CHECK=1 "$fuzzer" "$corpus"/seed-* &&
    "$fuzzer" -max_total_time="$seconds" -max_len=4200 -timeout=20 -artifact_prefix="$folder/" \
      "$corpus"; } 2>"$corpus.log"; then
    tail -n 60 "$corpus.log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$corpus.log")"
done
