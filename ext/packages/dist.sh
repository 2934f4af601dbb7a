#!/bin/sh
# dist.sh VERSION FOLDER: makes every package. All are built from the source tarball, which shows
# that it is complete.
set -eu

version=$1
name=sqlite-bloom-$version
python=${PYTHON:-/usr/bin/python3}
rm -rf "$2"
mkdir -p "$2"
dist=$(cd "$2" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
unset MAKEFLAGS BUILD # the tarball is built in its own folder, whatever ours is

# archive NAME FILE...: writes a tarball, with everything in the folder NAME.
archive() {
  top=$1
  shift
  tar -cz --owner=0 --group=0 --exclude=__pycache__ --transform "s,^,$top/," "$@"
}

make_deb() {
  make -s -j2 install PREFIX=/usr DESTDIR="$work/deb" >/dev/null
  architecture=$(dpkg --print-architecture)
  mkdir "$work/deb/DEBIAN"
  cat >"$work/deb/DEBIAN/control" <<END
Package: sqlite-bloom
Version: $version
Architecture: $architecture
Maintainer: sqlite-bloom maintainers
Section: database
Priority: optional
Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d ' ' -f 2))
Suggests: sqlite3, libsqlite3-dev
Description: Bloom filters for SQLite
 A loadable extension, and a static library for programs that link it in.
END
  dpkg-deb --root-owner-group --build "$work/deb" "$dist/sqlite-bloom_${version}_$architecture.deb" >/dev/null
}

# wheel_tag BUILD TARGET: with glibc, the tag names the newest release whose symbols the library needs.
wheel_tag() {
  case $2 in
  x86_64-w64-*) echo win_amd64 ;;
  *-musl) echo "musllinux_1_2_${2%%-*}" ;;
  *)
    minor=$(readelf -V "$1/bloom.so" | sed -n 's/.*Name: GLIBC_2\.\([0-9]*\).*/\1/p' | sort -n | tail -n 1)
    echo "manylinux_2_${minor}_${2%%-*}"
    ;;
  esac
}

# add_library BUILD TARGET PLATFORM: makes its wheel, and puts it in the npm package.
add_library() {
  rm -rf ext/packages/python/build # it holds another platform's library
  BLOOM_PREBUILT=$1 BLOOM_TAG=$(wheel_tag "$1" "$2") \
    "$python" -m pip -q wheel --no-build-isolation --no-deps --no-index -w "$dist/python" ext/packages/python
  library=$(echo "$1"/bloom.*)
  install -D -m 644 -t "ext/packages/node/lib/$3" "$library" "$1/NOTICE"
  cp "$library" "ext/packages/node/lib/$3/bloom-files.${library##*.}"
}

# cross_compile TARGET PLATFORM PACKAGES: PLATFORM is Node's name for it, and PACKAGES are Debian's.
cross_compile() {
  [ "$2" != "$native" ] || return 0
  if ! echo '#include <math.h>' | "$1-gcc" -E - >/dev/null 2>&1; then
    echo "No library for $2: its compiler is missing. To get it: sudo apt-get install $3" >&2
    return
  fi
  make -s -j2 BUILD="build/$2" CC="$1-gcc" CPPFLAGS=-Ibuild/include CFLAGS=-O2 LDFLAGS=-s all "build/$2/NOTICE"
  add_library "build/$2" "$1" "$2"
}

archive "$name" ext sql tests Makefile README.md \
  .ci .clang-format .clang-tidy .flake8 .mypy.ini .gitattributes .gitignore >"$dist/$name.tar.gz"
tar -xzf "$dist/$name.tar.gz" -C "$work"
cd "$work/$name"

make_deb
cp build/sqlite-bloom.c "$dist"
native=$(node -p 'process.platform + "-" + process.arch')
add_library build "$(uname -m)-linux-gnu" "$native"
cp "$dist"/python/*.whl "$dist"

# These headers suit every platform, but their neighbours in the system's folder do not.
mkdir build/include
for header in sqlite3.h sqlite3ext.h xxhash.h; do cp "$(ext/packages/find-header.sh $header)" build/include; done
cross_compile x86_64-linux-gnu linux-x64 "gcc-x86-64-linux-gnu libc6-dev-amd64-cross"
cross_compile aarch64-linux-gnu linux-arm64 "gcc-aarch64-linux-gnu libc6-dev-arm64-cross"
cross_compile x86_64-linux-musl linux-x64-musl musl-dev
cross_compile x86_64-w64-mingw32 win32-x64 gcc-mingw-w64-x86-64-win32

# Python's source package, which pip builds where no wheel fits. It has the package's files at its top.
archive "sqlite_bloom-$version" --exclude=node --exclude=ext/packages/python ext tests/tests.mk Makefile \
  -C ext/packages/python pyproject.toml setup.py sqlite_bloom \
  -C sqlite_bloom.egg-info PKG-INFO >"$dist/python/sqlite_bloom-$version.tar.gz"

cp build/NOTICE ext/packages/node
cd ext/packages/node
npm pkg set version="$version"
npm pack --silent --pack-destination "$dist" >/dev/null

cd "$dist"
find . -type f | cut -c 3- | sort
