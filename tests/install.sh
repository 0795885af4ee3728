#!/bin/sh
# Installs mgre as a stranger would, from the tarball and from a clone, and uses it once the sources
# are gone. Run from the project's root; the clone holds only what is committed.
set -eu

root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
unset MAKEFLAGS MAKELEVEL BUILD PREFIX DESTDIR
jobs=$(getconf _NPROCESSORS_ONLN)

fail() {
    echo "install.sh: $*" >&2
    exit 1
}

# build SOURCES MAKE-ARGUMENTS...
build() {
    sources=$1
    shift
    make -s -j"$jobs" -C "$sources" "$@" >/dev/null 2>"$work/warnings" || :
    [ ! -s "$work/warnings" ] || fail "make $*: $(cat "$work/warnings")"
}

check_command() {
    mgre=$1/bin/mgre
    "$mgre" gen --scheme sre -n 10 | "$mgre" mttf - | grep -q '^0\.200533821' || fail "wrong MTTF"
    "$mgre" solve --scheme arce -n 10 --times 0.5 --plot plot.svg | grep -q ' 0\.85932656' ||
        fail "wrong reliability"
    grep -q '</svg>' plot.svg || fail "no plot"
    grep -q '^\.TH MGRE 1' "$1/share/man/man1/mgre.1" || fail "no manual page"
    bash -n "$1/share/bash-completion/completions/mgre"
}

check_names() {
    { nm -D --defined-only "$1/lib/libmgre.so"; nm -g --defined-only "$1/lib/libmgre.a"; } |
        awk 'NF == 3 { print $3 }' | sort -u >exported
    cat "$1"/include/mgre/*.h | tr '\n' ' ' | grep -o 'MGRE_API [a-z_][^(;#]*(' |
        grep -o 'mgre_[a-z0-9_]*($' | tr -d '(' | sort -u >declared
    diff declared exported || fail "the libraries export other names than the headers declare"
    ! grep -vxFf exported "$root/tests/release/symbols.txt" || fail "released names are missing"
}

# shellcheck disable=SC2046 # pkg-config gives several words
check_library() {
    export PKG_CONFIG_PATH="$1/lib/pkgconfig"
    [ "mgre $(pkg-config --modversion mgre)" = "$("$1/bin/mgre" --version)" ] || fail "wrong version"
    for header in "$1"/include/mgre/*.h; do
        echo "#include <mgre/${header##*/}>" >header.cpp
        c++ -std=c++11 -Wall -Wextra -pedantic -Werror -fsyntax-only \
            $(pkg-config --cflags mgre) header.cpp
    done
    {
        echo '#include <mgre/mgre.h>'
        echo 'int main() { const void *volatile function;'
        sed 's/.*/function = (const void *)&;/' declared
        echo 'return !function; }'
    } >all.cpp
    c++ all.cpp $(pkg-config --cflags --libs mgre) -o all
    for example in "$1"/share/doc/mgre/examples/*.c; do
        cc -std=c11 "$example" $(pkg-config --cflags --libs mgre) -o shared
        cc -std=c11 -static "$example" $(pkg-config --static --cflags --libs mgre) -o static
        readelf -d shared | grep -q 'NEEDED.*libmgre\.so\.[0-9]' || fail "no versioned library"
        LD_LIBRARY_PATH="$1/lib" ./shared >shared.txt
        ./static >static.txt
        [ -s static.txt ] || fail "$example printed nothing"
        cmp shared.txt static.txt
    done
}

check_examples() {
    for script in "$1"/share/doc/mgre/examples/*.sh; do
        env -u MGRE "$script" >printed || fail "$script does not run where it is installed"
        [ -s printed ] || fail "$script printed nothing"
    done
}

check() {
    cd "$work"
    check_command "$1"
    check_examples "$1"
    check_names "$1"
    check_library "$1"
}

build "$root" dist BUILD="$work/staging" DISTDIR="$work"
tar -C "$work" -xzf "$work"/mgre-*.tar.gz
mv "$work"/mgre-*/ "$work/tarball"
build "$work/tarball" install PREFIX="$work/first"
build "$work/tarball" install PREFIX=/usr DESTDIR="$work/a package"
grep -qx 'prefix=/usr' "$work/a package/usr/lib/pkgconfig/mgre.pc" || fail "DESTDIR leaked"
build "$work/tarball" uninstall PREFIX=/usr DESTDIR="$work/a package"
[ -z "$(find "$work/a package" ! -type d -o -name mgre)" ] || fail "uninstall left files"
rm -rf "$work/tarball"
check "$work/first"
echo "ok: from the tarball"

if [ -e "$root/.git" ]; then
    git -c advice.detachedHead=false clone -q "file://$root" "$work/clone"
    build "$work/clone" install PREFIX="$work/second" CC="$(command -v clang || echo cc)"
    rm -rf "$work/clone"
    check "$work/second"
    echo "ok: from a clone"
fi
