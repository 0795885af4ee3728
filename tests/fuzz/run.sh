#!/bin/sh
# run.sh BUILD SECONDS [PARSER...]: fuzzes each parser. Its corpus, log and any finding stay in
# BUILD/fuzz/PARSER. Once a finding is mended, add it to that parser's tests.
set -eu
root=$PWD
build=$(cd "$1" && pwd)
seconds=$2
shift 2
[ $# -gt 0 ] || set -- net ctmc edges market prism sm dft properties drn table list graph sample faults

mgre() { "$build/mgre" "$@"; }

write_seeds() {
    case $1 in
    net) cp "$root"/schemes/*.mspn "$root"/examples/*.mspn . ;;
    ctmc)
        mgre gen --scheme arce -n 2 --prune 0.01 >pruned
        mgre gen --scheme supercomputer --set SB=14 >cycles
        printf 'a,b,1\nb,c,2\n' | mgre gen - --unit h --initial a=0.5,c=0.5 >named
        ;;
    edges)
        mgre gen --scheme rr --format csv >plain
        printf 'Title\n\nRate;To;From\n"1,5";"b;";a\n2e-3;a;"b;"\n' >saved
        printf 'from,to,rate (FIT),unit\nok,down,1/8,1/y\ndown,ok,2 per h,\n' >units
        printf ',a,b,c\na,-2,2,0\nb,0.5,-1.5,1\nc,0,0,0\n' >named
        printf '0 1 2\n0 0.5 0\n1 0 2\n0 0 0\n' >dense
        ;;
    market)
        printf '%%%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 -1\n1 2 1\n' >sparse
        printf '%%%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n' >dense
        ;;
    prism)
        mgre gen --scheme rr -o rr.tra
        for file in rr.tra rr.lab rr.sta rr.srew; do cat $file && printf '\f'; done >joined
        printf '2 3\n0 1 1 a\n0 1 9 b\n1 0 2\n\f0="init"\n0: 0\n\f(x)\n0:(0)\n1:(1)\n' >actions
        printf '\f2 0\n\f2 2\n0 1 1\n0 2:1:b\n' >>actions
        ;;
    sm)
        cp "$root"/tests/data/prism/*.sm .
        sed 's/const int N;/const int N = 2;/' "$root/examples/rack.sm" >rack
        ;;
    dft)
        cp "$root"/examples/*.dft .
        printf 'param x; toplevel T; T 2of3 P Q "a b"; P pand-excl A B; Q por B C; F fdep C A B;\n' >dynamic
        printf 'A lambda=2*(x+1) phases=2; B prob=.1; C lambda=1 res=0.5; "a b" lambda=1; M mutex A C;' >>dynamic
        printf 'toplevel T; T and S U; S wsp A M; U csp B M; M or N C; N hsp D E; /* */ Q seq A B;\n' >spares
        for event in A B C D E; do echo "$event lambda=1 dorm=0.5;"; done >>spares
        printf 'toplevel T; T vot2 A B C; A lambda=1 repair=2; B mean=0 stddev=1; C lambda=0; P pdep=.5 B C;' >static
        ;;
    properties)
        printf 'const double T;\nconst bool b = true;\nlabel "l" = x>1;\n"p": P>0.5 [ "a" U[T,2] !"l" ]\n' >named
        printf 'filter(forall, "p" => S<0.9 [ x=2 ], b);\nR{"r"}=? [ C<=T ] / R{1}=? [ I=T {x=1}{min} ]\n' >>named
        printf '1 - P=? [ G<=T x>0 ]; P=? [ X>=1 "init" ]; R=? [ F "deadlock" ]; Rmin=? [ S ]; R=? [ C ]' >plain
        printf 'filter(print, filter(argmax, P=? [ x<2 W P>=1 [ x>0 R "a" ] ])); E [ F x=2 ] ? 2^3 : log(2, 3)' >nested
        printf 'filter(range, mod(x, 2)); filter(avg, floor(P=? [ F=1 "a" ]), x>0); P=? [ F G x=1 ]' >filters
        ;;
    drn) mgre gen --scheme supercomputer --set SB=14 --format drn >cycles ;;
    table) cp "$root/examples/bursts.tsv" . ;;
    list) printf '0:0.3:0.1,1e-3:1:x10,7,2:5,0:1y:73d,1/8/h,5FIT' >ranges ;;
    graph)
        cp "$root/examples/five-modules.csv" .
        printf '1,2,samples bus-delays.csv\n2,3,weibull 0.8 2\n3,4,erlang 2 1\n' >mixed
        printf '1,4,uniform 1 2\n4,1,fixed 3\n2,4,values 1 2\n\f1\n2.5\n' >>mixed
        ;;
    sample) head -n 80 "$root/examples/bus-delays.csv" >delays ;;
    faults) cp "$root/examples/faults.txt" . ;;
    esac
}

failed=0
for parser in "$@"; do
    home=$build/fuzz/$parser
    mkdir -p "$home/corpus"
    (cd "$home/corpus" && write_seeds "$parser")
    scratch=$(mktemp -d)
    if (cd "$scratch" && PARSER=$parser "$build/fuzz/fuzzer" -max_total_time="$seconds" -max_len=4096 \
        -timeout=20 -artifact_prefix="$home/" "$home/corpus" </dev/null >"$home/log" 2>&1); then
        echo "$parser: $(tail -n 1 "$home/log")"
    else
        echo "$parser: a finding; see $home/log"
        failed=1
    fi
    rm -rf "$scratch"
done
exit $failed
