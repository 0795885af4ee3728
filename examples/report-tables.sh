#!/bin/sh
# Prints Tables 3.4 to 5.3 of Lopez-Benitez and Fortes, Purdue TR-EE 89-31 (1989), as the models
# give them. docs/errata.md says where the printed figures differ.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"
sizes="1 2 4 8 16 32 64"
schemes="rr rcr dr"

# curve LABEL MODEL...: R at five times and the MTTF, and below them the RIF.
curve() {
    label=$1
    shift
    "$mgre" sweep "$@" --vary n=4 --times 0.1:0.5:0.1 --measure rif --format csv |
        awk -F, -v label="$label" '
            NR > 1 { r = r sprintf(" %9.6f", $4); rif = rif sprintf(" %9.3f", $6); mttf = $2 }
            END { printf "%-12s R  %s %9.6f\n%-12s RIF%s\n", label, r, mttf, "", rif }'
}

curves() {
    printf '\n%s\n%-16s' "$1" "time"
    printf ' %9s' 0.1 0.2 0.3 0.4 0.5 MTTF
    echo
}

# field NAME: that summary field of the JSON on standard input.
field() {
    sed -n "s/^ *\"$1\": *\([^,]*\),*\$/\1/p"
}

# reduction ZETA OPTION...
reduction() {
    zeta=$1
    shift
    result=$("$mgre" reduce --scheme arce "$@" --zeta "$zeta" --paper --format json 2>/dev/null)
    for name in states mttf_lower mttf_upper; do echo "$result" | field "$name"; done |
        awk -v zeta="$zeta" '{ x[NR] = $1 } END { printf "%-8s %6d %10.6f %10.6f\n", zeta, x[1], x[2], x[3] }'
}

reductions() {
    printf '\n%s\n%-8s %6s %10s %10s\n' "$1" zeta states lower upper
}

# hierarchies SUPPORT: a row for each inner size, and a column for each pair of schemes.
hierarchies() {
    "$mgre" hierarchy --search 64 --rate PE=0.01 --set support="$1" --format csv 2>/dev/null |
        tr -d '"' | awk -F'[:,]' -v sizes="$sizes" -v schemes="$schemes" '
            NR > 1 { mttf[$1, $3, $2] = $5 }
            END {
                count = split(sizes, size, " "); split(schemes, scheme, " ")
                printf "%-11s", "inner,outer"
                for (o = 1; o <= 3; o++) for (i = 1; i <= 3; i++) printf " %8s", scheme[i] "," scheme[o]
                for (k = 1; k <= count; k++) {
                    printf "\n%-11s", size[k] "," 64 / size[k]
                    for (o = 1; o <= 3; o++) for (i = 1; i <= 3; i++)
                        printf " %8.6f", mttf[scheme[i], scheme[o], size[k]]
                }
                print ""
            }'
}

curves "Table 3.4: SRE and ARCE, n = 4"
curve "SRE b" --scheme sre --set support=0
curve "SRE c" --scheme sre --set support=0 --rate IOL=0.01 --rate HL=0.01
curve "SRE d" --scheme sre
curve "SRE e" --scheme sre --rate S=0.1
curve "SRE f" --scheme sre --rate BL=0.1 --rate SBL=0.1
curve "d, printed" "$here/sre-printed.mspn"
curve "e, printed" "$here/sre-printed.mspn" --rate S=0.1
curve "f, printed" "$here/sre-printed.mspn" --rate BL=0.1 --rate SBL=0.1
curve "ARCE b" --scheme arce --set support=0
curve "ARCE c" --scheme arce --set support=0 --rate IOL=0.01 --rate RBL=0.01 --rate CBL=0.01
curve "ARCE d" --scheme arce
curve "ARCE e" --scheme arce --rate CS=0.1 --rate RS=0.1
curve "ARCE f" --scheme arce --rate RBL=0.1 --rate CBL=0.1 --rate SBL=0.1

curves "Table 3.6: DR, n = 4"
curve "a" --scheme dr --set support=0
curve "b" --scheme dr
curve "c" --scheme dr --rate IL=0.1
curve "d" --scheme dr --rate IMX=0.1 --rate OMX=0.1 --rate SMX=0.1

curves "Table 3.7: SRE, n = 4, with bypass links that do not fail"
curve "simplified" "$here/sre-simplified.mspn"
curve "detailed" --scheme sre --rate BL=0 --rate SBL=0

reductions "Chapter 4: MTTF of the reduced ARCE, n = 4, with the rates of column f"
for zeta in 0.01 0.005; do reduction "$zeta" --rate RBL=0.1 --rate CBL=0.1 --rate SBL=0.1; done

reductions "Section 4.5: MTTF of the reduced ARCE, n = 10"
for zeta in 0.001 0.0005 0.0001; do reduction "$zeta" -n 10; done
"$mgre" mttf --scheme arce -n 10 | awk '{ printf "%-15s %10.6f\n", "not reduced", $1 }'

printf '\nTable 5.1: MTTF of one array, PE rate 0.01\n%-12s' "n"
for size in $sizes; do printf ' %10s' "$size"; done
"$mgre" sweep --vary support=0,0.0001 --vary scheme=rr,rcr,dr --vary n=1:64:x2 \
    --rate PE=0.01 --rate SBL=0 --format csv |
    awk -F, 'NR > 1 { if ($3 == 1) printf "\n%-4s %-7s", $2, $1; printf " %10.6g", $4 } END { print "" }'

printf '\nTable 5.2: MTTF of two levels, 64 by 64, support rate 0\n'
hierarchies 0
printf '\nTable 5.3: the same with support rate 0.0001\n'
hierarchies 0.0001
